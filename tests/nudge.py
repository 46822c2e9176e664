"""`pytest --nudge SEED` changes the last bit of the matrix and the y of every solve.

A test that fails only then hinges on rounding, and so may fail on another processor.
"""

import functools
import importlib
import tracemalloc

import numpy as np
from scipy import sparse

import swamp


def nudged(values, seed):
    """A copy with about half of the last bits changed. Equal sizes stay equal, and round numbers stay round."""
    if sparse.issparse(values) and values.format in ("csc", "csr", "coo"):
        values = values.copy()
        values.data = nudged(values.data, seed)
        return values
    if type(values) is not np.ndarray or values.dtype not in ("f4", "f8", "c8", "c16") or not values.ndim:
        return values
    values = values.copy(order="K")
    for part in (values.real, values.imag) if np.iscomplexobj(values) else (values,):
        fractions = np.abs(np.frexp(np.where(np.isfinite(part), part, 0).astype(np.float64))[0])
        mixed = (fractions.view(np.uint64) + np.uint64(seed)) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        chosen = (mixed >> np.uint64(63) == 1) & (fractions * 2**12 % 1 != 0)
        part[chosen] = np.nextafter(part[chosen], 0)
    return values


def nudge_every_solve(seed):
    module = importlib.import_module("swamp.solvers.solve")
    plain = module.solve

    @functools.wraps(plain)
    def solve(matrix, y, *models, **options):
        if not tracemalloc.is_tracing():  # the copies would count against the solver
            matrix, y = nudged(matrix, seed), nudged(y, seed)
        return plain(matrix, y, *models, **options)

    module.solve = swamp.solve = solve
