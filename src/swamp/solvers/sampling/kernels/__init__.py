"""The compiled loops of the collapsed sampler. Each serves real and complex numbers alike."""
