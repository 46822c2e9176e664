"""The cost of a whole iteration through `swamp.solve`, in matrix-vector products."""

from statistics import median

import numpy as np
from common import instance, print_table, seconds, verdict
from plain import plain_swamp

import swamp
from swamp.experiments.running.instance import Instance

ITERATIONS = 50  # a typical solve, so the refreshes of Φa and V on the way down to the noise are included

CASES = [
    ("dense, N = 10⁴, float32", "swamp", (10_000, 0.5, "gaussian", "float32"), 2.5, 1.5),
    ("dense, N = 10⁴, float64", "swamp", (10_000, 0.5), 2.5, 1.5),
    ("dense, N = 2048, float32", "swamp", (2048, 0.5, "gaussian", "float32"), 6, 3),
    ("sparse, N = 4096, 25% non-zeros", "swamp", (4096, 0.75, "sparse_gaussian", "float64", 0.25), 2.5, 1.5),
    ("1-bit, N = 512, α = 3, float64", "swamp", (512, 3, "gaussian", "float64", 0.125, True), 12, 6),
    ("AMP, dense, N = 10⁴, float32", "amp", (10_000, 0.5, "gaussian", "float32"), 4, 2),
    ("AMP, dense, N = 10⁴, float64", "amp", (10_000, 0.5), 4, 2),
]


def measure(case: Instance, method: str) -> dict[str, float]:
    """Median seconds. Each round takes the yardstick and the solver in turn, so that drift hits both."""
    matrix, signal, y, prior, channel, *_ = case
    vector = signal.astype(matrix.dtype)

    def solve(iterations: int, matrix: object = matrix) -> float:
        return seconds(lambda: swamp.solve(matrix, y, prior, channel, method=method, max_iter=iterations, tol=0))

    def plain(sweeps: int) -> float:
        return seconds(lambda: plain_swamp(matrix, y, prior.rho, channel.variance, channel.blind_to_scale, sweeps))

    solve(2)
    rounds = []
    for _ in range(5 if signal.size > 5000 else 11):
        product = median(seconds(lambda: matrix @ vector) for _ in range(15))
        first = solve(1)
        iteration = (solve(1 + ITERATIONS) - first) / ITERATIONS
        rounds.append((product, iteration, first - iteration))
    product, iteration, call = np.median(rounds, axis=0)
    by_rows = matrix.tocsr() if hasattr(matrix, "tocsr") else np.ascontiguousarray(matrix)
    times = {"product": product, "iteration": iteration, "call": call}
    times["call by rows"] = median(solve(1, by_rows) for _ in range(3)) - iteration
    if method == "swamp":
        plain(1)
        times["plain"] = median(plain(2) for _ in range(3)) / 2
    return times


def row(name: str, method: str, settings: tuple, must: float, aim: float) -> list[str]:
    times = measure(instance(*settings), method)
    ratios = {key: value / times["product"] for key, value in times.items()}
    return [
        name,
        f"{1e3 * times['product']:.2f}",
        f"**{ratios['iteration']:.2f}×**",
        f"{must}× / {aim}×: {verdict(ratios['iteration'], must, aim)}",
        f"{ratios['plain']:.0f}×" if "plain" in ratios else "",
        f"{ratios['call']:.1f}× / {ratios['call by rows']:.0f}×",
    ]


def main() -> None:
    header = ["case", "product (ms)", "iteration", "must / aim", "plain loops", "one-off: by columns / by rows"]
    print_table(header, (row(*case) for case in CASES))
