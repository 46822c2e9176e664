"""Random matrices. An ensemble is a function (rng, m, n, *, parameters) that returns an M × N matrix."""
