"""The layer between the solvers and numba."""
