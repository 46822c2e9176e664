"""What the benchmarks share."""

import time
from collections.abc import Callable, Iterable
from typing import Any

from swamp.experiments.running.instance import Instance, draw


def seconds(action: Callable[[], object]) -> float:
    """The time of one call."""
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def problem(
    n: int, alpha: float, ensemble: str = "gaussian", dtype: str = "float64", rho: float = 0.2, sign: bool = False
) -> dict[str, Any]:
    """A cell's problem, with Δ = 1e-8 or noiseless signs."""
    return {
        "seed": 0,
        "m": round(alpha * n),
        "n": n,
        "dtype": dtype,
        "files": {},
        "ensemble": {"name": ensemble, "arguments": {}},
        "prior": {"name": "binary" if ensemble == "pooling" else "bernoulli_gauss", "arguments": {"rho": rho}},
        "channel": {"name": "sign" if sign else "gaussian", "arguments": {"variance": 0 if sign else 1e-8}},
    }


def instance(*arguments: Any, **settings: Any) -> Instance:
    """The first instance of `problem(...)`."""
    return draw(problem(*arguments, **settings), 0)


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def verdict(value: float, must: float, aim: float) -> str:
    """How a figure stands against its two targets, whichever way is better."""
    sign = 1 if aim < must else -1
    return "aim met" if sign * value <= sign * aim else "met" if sign * value <= sign * must else "MISSED"
