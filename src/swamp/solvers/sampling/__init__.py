"""Markov chain samplers of the posterior."""
