"""Time and memory at a usual size and at ten times the non-zeros, and the price of the default solver."""

import subprocess
import sys
import tracemalloc
from pathlib import Path
from statistics import median

import numpy as np
from common import instance, print_table, seconds

import swamp

SIZES = [
    ("dense", (3162, 0.5)),
    ("dense", (10_000, 0.5)),
    ("pooling", (100_000, 0.5, "pooling")),
    ("pooling", (1_000_000, 0.5, "pooling")),
]


def growth(name: str, settings: tuple) -> list[str]:
    matrix, _, y, prior, channel, *_ = instance(*settings)
    entries = getattr(matrix, "nnz", None) or matrix.size

    def solve(iterations: int) -> float:
        return seconds(lambda: swamp.solve(matrix, y, prior, channel, method="swamp", max_iter=iterations, tol=0))

    solve(2)
    iteration = median((solve(11) - solve(1)) / 10 for _ in range(3))
    tracemalloc.start()  # the kernels allocate nothing, so NumPy's allocations are all there is
    solve(3)
    added = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    cells = (
        f"{entries:.1e}",
        f"{1e9 * iteration / entries:.2f}",
        f"{added / 1e6:.1f}",
        f"{added / sum(matrix.shape):.0f}",
    )
    return [f"{name}, N = {settings[0]:,}", *cells]


def large_pooling() -> None:
    """Run in a process of its own, whose peak memory then includes drawing the matrix."""
    matrix, signal, y, prior, channel, *_ = instance(*SIZES[-1][1])
    result = swamp.solve(matrix, y, prior, channel)
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    wrong = np.count_nonzero(np.rint(result.mean) != signal)
    print(f"\nPooling, N = 10⁶, whole process: {int(peak.split()[1]) / 1e3:.0f} MB at the peak (must stay under 1000);")
    print(f"{result.status} in {result.n_iter} sweeps with {wrong} wrong items.")


def default_solver(alpha: float) -> list[str]:
    matrix, _, y, prior, channel, *_ = instance(1024, alpha)

    def solve(method: str) -> float:
        return seconds(lambda: swamp.solve(matrix, y, prior, channel, method=method))

    ratio = median(solve("auto") / solve("swamp") for _ in range(21))
    return [f"i.i.d., N = 1024, α = {alpha}", f"{ratio:.2f}×"]


def main() -> None:
    header = ["case", "non-zeros", "ns per non-zero and sweep", "memory added (MB)", "bytes per row and column"]
    print_table(header, (growth(*size) for size in SIZES))
    if sys.platform == "linux":
        subprocess.run([sys.executable, __file__], check=True)
    print_table(["case", "`auto` against `swamp` (at most 1.2×)"], map(default_solver, (0.5, 0.3)))


if __name__ == "__main__":
    large_pooling()
