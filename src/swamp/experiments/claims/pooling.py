"""The claims of Figure 2: group testing, and time."""

from functools import partial

import numpy as np
import pandas as pd

from swamp.experiments.analysis.statistics import fit_transition
from swamp.experiments.claims.evidence import Claim, Evidence, NotTested, Setting
from swamp.experiments.published import published

_POOLING = Setting("pooling", "binary", "gaussian", {"n": 1024, "noise": 1e-8})
_TIMING = Setting("sparse_gaussian", "bernoulli_gauss", "gaussian", {"rho": 0.25, "alpha": 0.75, "noise": 1e-8})
_DENSITIES = [number / 20 for number in range(1, 10)]
_LARGE = [1024, 2048, 4096]


def _trials(evidence: Evidence, method: str) -> pd.DataFrame:
    rows = evidence.trials(_POOLING, method, rho=_DENSITIES, alpha=None)
    if rows["rho"].nunique() < len(_DENSITIES):
        raise NotTested
    return rows


def _line(evidence: Evidence, method: str) -> np.ndarray:
    """The 50% α at each density; NaN where the grid does not bracket it."""
    points = []
    for _, rows in _trials(evidence, method).groupby("rho"):
        counts = rows.groupby("alpha")["success"].agg(["sum", "size"])
        points.append(fit_transition(counts.index.to_numpy(float), *counts.to_numpy().T).point)
    return np.array(points)


def _against_published(method: str, evidence: Evidence) -> tuple[str, bool]:
    theirs = published("pooling").query("method == @method")
    covered = np.array(_DENSITIES) <= theirs["rho"].max()
    gaps = (_line(evidence, method) - np.interp(_DENSITIES, theirs["rho"], theirs["alpha"]))[covered]
    text = f"ours − published: {', '.join(f'{gap:+.3f}' for gap in gaps)}"
    if not covered.all():
        text += f" (the published line ends at ρ = {theirs['rho'].max():.2f})"
    return text, bool(np.abs(gaps).max() <= 0.02)


def _below_l1(evidence: Evidence) -> tuple[str, bool]:
    margins, amp = _line(evidence, "l1_nonnegative") - _line(evidence, "swamp"), _trials(evidence, "amp")
    text = (
        f"lower by {margins.min():.3f} to {margins.max():.3f} in α; AMP recovers {amp['success'].sum()} of {len(amp)}"
    )
    return text, bool(margins.min() > 0 and amp.groupby(["rho", "alpha"])["success"].mean().max() < 0.5)


def _timing(evidence: Evidence) -> tuple[str, bool]:
    times = {}
    for name, method, storage in (
        ("dense SwAMP", "swamp", "dense"),
        ("sparse SwAMP", "swamp", "sparse"),
        ("AMP", "amp", "sparse"),
    ):
        rows = evidence.trials(_TIMING, method, 3, {"storage": storage, "timing": True}, n=_LARGE)
        if (rows["n_iter"] != 500).any():
            raise NotTested
        times[name] = rows.groupby("n")["seconds"].median().to_numpy()
    exponents = {name: np.polyfit(np.log(_LARGE), np.log(seconds), 1)[0] for name, seconds in times.items()}
    ratio = times["sparse SwAMP"][-1] / times["AMP"][-1]
    listed = ", ".join(f"{exponent:.2f} ({name})" for name, exponent in exponents.items())
    quadratic = all(abs(exponent - 2) <= 0.3 for exponent in exponents.values())
    return (
        f"exponents {listed}; sparse SwAMP takes {ratio:.2f} of AMP's time",
        quadratic and 0.5 <= ratio <= 2,
    )


CLAIMS = [
    *(
        Claim(
            f"{name}'s pooling line, ρ = 0.05 … 0.45",
            "Figure 2a",
            "within 0.02 in α",
            partial(_against_published, method),
        )
        for name, method in (("SwAMP", "swamp"), ("BP", "bp"))
    ),
    Claim(
        "SwAMP's pooling line is below that of ℓ1 (x ≥ 0); AMP does not recover",
        "Figure 2a",
        "none",
        _below_l1,
    ),
    Claim(
        "Time grows as N², and sparse SwAMP is about as fast as AMP",
        "exponent 2",
        "exponent within 0.3 for N = 1024 … 4096; time within a factor of 2",
        _timing,
    ),
]
