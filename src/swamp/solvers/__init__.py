"""The solvers: one file per algorithm, behind `solve`."""
