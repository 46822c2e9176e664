"""Seeded, spatially coupled matrices (Krzakala, Mézard, Sausset, Sun and Zdeborová, 2012)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from swamp.checks import Array, check_count, check_number

if TYPE_CHECKING:
    from scipy.sparse import csc_array


@dataclass(frozen=True)
class Design:
    """A band of blocks. The defaults are near the quickest of the search in benchmarks/coupling.py."""

    blocks: int = 12
    window: int = 4
    forward: float = 0.1
    seed_rows: float = 1.5

    def __post_init__(self) -> None:
        check_count("blocks", self.blocks)
        check_number("blocks", self.blocks, "[1, 1000]")
        check_count("window", self.window)
        check_number("forward", self.forward, "[0, inf)")
        check_number("seed_rows", self.seed_rows, "(0, inf)")

    def variances(self) -> Array:
        """N times the variance of the entries in each block. Every row has a mean square norm of 1."""
        behind = np.subtract.outer(np.arange(self.blocks), np.arange(self.blocks))
        band = ((behind >= 0) & (behind < self.window)) + self.forward * (behind == -1)
        return np.asarray(band / band.mean(axis=1, keepdims=True))

    def row_shares(self) -> Array:
        """The share of the rows in each block of rows."""
        sizes = np.array([self.seed_rows] + [1.0] * (self.blocks - 1))
        return np.asarray(sizes / sizes.sum())


def coupled(
    rng: np.random.Generator,
    m: int,
    n: int,
    *,
    blocks: int = Design.blocks,
    window: int = Design.window,
    forward: float = Design.forward,
    seed_rows: float = Design.seed_rows,
    density: float = 1.0,
) -> "csc_array":
    """Gaussian blocks along a band, stored as CSC. The first block is recovered first, and each helps the next.

    Parameters
    ----------
    blocks : int
        The number of blocks of columns, all of one size, and of blocks of rows.
    window : int
        How many blocks of columns a block of rows sees at full strength: its own, and those before it.
    forward : float
        The relative variance with which it sees the next one.
    seed_rows : float
        How many times as many rows as the others the first block has.
    density : float
        The share of each column's entries within the band that are not zero.
    """
    from scipy.sparse import block_array

    design = Design(blocks, window, forward, seed_rows)
    check_number("density", density, "(0, 1]")
    heights = np.diff(np.rint(m * np.cumsum(design.row_shares())).astype(int), prepend=0)
    widths = np.diff(n * np.arange(blocks + 1) // blocks)
    parts = [
        [
            _block(rng, (height, width), variance / n, density) if variance else None
            for width, variance in zip(widths, row, strict=True)
        ]
        for height, row in zip(heights, design.variances(), strict=True)
    ]
    return block_array(parts, format="csc")


def _block(rng: np.random.Generator, shape: tuple[int, int], variance: float, density: float) -> "csc_array":
    """The rows fall into equal runs, and each column has one entry at a random place in each run."""
    from scipy.sparse import csc_array

    height, width = shape
    count = int(np.ceil(density * height))
    edges = height * np.arange(count + 1) // max(count, 1)
    rows = rng.integers(edges[:-1], edges[1:], (width, count), np.int32)
    values = rng.standard_normal((width, count)) * np.sqrt(variance * np.diff(edges))
    return csc_array((values.ravel(), rows.ravel(), count * np.arange(width + 1, dtype=np.int32)), shape)


def _stored_entries(m: int, n: int, density: float = 1.0, **band: Any) -> float:
    design = Design(**band)
    return float(m * n * density * design.row_shares() @ np.mean(design.variances() > 0, axis=1))


# Planning asks for this, to request a job's memory.
vars(coupled).update(stored_entries=_stored_entries)
