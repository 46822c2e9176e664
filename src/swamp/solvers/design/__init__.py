"""The matrix Φ, whether it is stored or known only by its products."""
