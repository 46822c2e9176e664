"""The claims of Figure 2a: group testing."""

from functools import partial

import numpy as np
import pandas as pd

from swamp.experiments.claims.evidence import Claim, Evidence, Finding, NotTested, Setting
from swamp.experiments.claims.intervals import Interval, crossing, difference, every, rate
from swamp.experiments.published import published

# The paper states no N.
_POOLING = Setting("pooling", "binary", "gaussian", {"n": 1024, "noise": 1e-8}, least_n=512, success={"exact": True})
_DENSITIES = [number / 20 for number in range(1, 10)]
_TOLERANCE = 0.02
_NEAR = 1.25  # "near SwAMP's line" is up to this many times its measurements


def _trials(evidence: Evidence, method: str) -> dict[float, pd.DataFrame]:
    rows = evidence.trials(_POOLING, method, rho=_DENSITIES, alpha=None)
    return {float(group["rho"].iloc[0]): group for _, group in rows.groupby("rho")}


def _point(rows: pd.DataFrame) -> Interval:
    return crossing(rows, rows["success"], "alpha", rising=True)


def _side_by_side(evidence: Evidence, method: str) -> dict[float, tuple[pd.DataFrame, pd.DataFrame]]:
    """The method's trials and SwAMP's, at each density that has both."""
    theirs, swamp = _trials(evidence, method), _trials(evidence, "swamp")
    if not theirs.keys() & swamp.keys():
        raise NotTested(f"needs {method} and swamp at the same densities")
    return {rho: (theirs[rho], swamp[rho]) for rho in theirs if rho in swamp}


def _margin(first: pd.DataFrame, second: pd.DataFrame) -> Interval:
    """The distance between two 50% points. An instance that is lucky for both solvers moves both alike."""
    one, other = (rows["success"] - rows.groupby("alpha")["success"].transform("mean") for rows in (first, second))
    spread = np.sqrt((one**2).sum() * (other**2).sum())
    return difference(_point(first), _point(second), (one * other).sum() / spread if spread else 0.0)


def _within_tolerance(gaps: dict[float, Interval]) -> Finding:
    rho = max(gaps, key=lambda rho: max(-gaps[rho].low, gaps[rho].high))
    listed = ", ".join("?" if np.isnan(gap.value) else f"{gap.value:+.3f}" for gap in gaps.values()).replace("-", "−")
    verdict = every(gap.within(-_TOLERANCE, _TOLERANCE) for gap in gaps.values())
    return f"{listed}; at worst {gaps[rho]:+.3f}, at ρ = {rho:g}", verdict


def _against_published(method: str, evidence: Evidence) -> Finding:
    theirs = published("pooling").query("method == @method")
    gaps = {
        rho: _point(rows).minus(np.interp(rho, theirs["rho"], theirs["alpha"]))
        for rho, rows in _trials(evidence, method).items()
        if rho <= theirs["rho"].max()
    }
    text, verdict = _within_tolerance(gaps)
    return f"ours − published: {text}", verdict


def _beside_bp(evidence: Evidence) -> Finding:
    text, verdict = _within_tolerance(
        {rho: _margin(*both[::-1]) for rho, both in _side_by_side(evidence, "bp").items()}
    )
    return f"SwAMP − BP: {text}", verdict


def _below_l1(evidence: Evidence) -> Finding:
    margins = {rho: _margin(*both) for rho, both in _side_by_side(evidence, "l1_nonnegative").items()}
    rho = min(margins, key=lambda rho: margins[rho].low)
    verdict = every(margin.within(least=0) for margin in margins.values())
    return f"least certain margin in α {margins[rho]:.3f}, at ρ = {rho:g}", verdict


def _amp_near_the_line(evidence: Evidence) -> Finding:
    near = [
        amp.loc[(amp["alpha"] / _point(swamp).value).between(1, _NEAR), "success"]
        for amp, swamp in _side_by_side(evidence, "amp").values()
    ]
    passed = pd.concat(near)
    return f"it recovers {passed.sum()} of {passed.size}, a rate of {rate(passed):.2f}", rate(passed).within(most=0.5)


def _amp_anywhere(evidence: Evidence) -> Finding:
    pairs = _side_by_side(evidence, "amp")
    points = {rho: _point(amp) for rho, (amp, _) in pairs.items()}
    ends = {rho: amp["alpha"].max() for rho, (amp, _) in pairs.items()}
    ratios = {rho: point.value / _point(pairs[rho][1]).value for rho, point in points.items() if point.high < ends[rho]}
    text = ", ".join(f"{ratio:.1f} times at ρ = {rho:g}" for rho, ratio in ratios.items() if np.isfinite(ratio))
    rho = min(points, key=lambda rho: points[rho].high)
    return (
        f"it recovers half at α = {points[rho]:.3f} for ρ = {rho:g}" + (text and f"; of SwAMP's α, it needs {text}"),
        every(point.within(least=ends[rho]) for rho, point in points.items()),
    )


CLAIMS = [
    Claim(
        "SwAMP's pooling line, ρ = 0.05 … 0.4", "Figure 2a", "within 0.02 in α", partial(_against_published, "swamp")
    ),
    Claim("BP's pooling line, ρ = 0.05 … 0.45", "Figure 2a", "within 0.02 in α", partial(_against_published, "bp")),
    Claim("SwAMP very closely matches BP's pooling line", "Figure 2a", "within 0.02 in α", _beside_bp),
    Claim("SwAMP's pooling line is below that of ℓ1 (x ≥ 0)", "Figure 2a", "none", _below_l1),
    Claim(
        "AMP does not recover pooled signals near SwAMP's line",
        "stated, without a figure",
        f"most instances, from 1 to {_NEAR} times SwAMP's α",
        _amp_near_the_line,
    ),
    Claim(
        "AMP does not recover pooled signals at any α",
        "stated, without a figure",
        "most instances, on the whole grid",
        _amp_anywhere,
    ),
]
