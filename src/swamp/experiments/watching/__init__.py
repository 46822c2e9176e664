"""How far a run is and what the rest will cost, from its files alone."""
