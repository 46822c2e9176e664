"""The claims of Figure 1, and those about r-BP."""

from functools import partial

import numpy as np
import pandas as pd

from swamp.experiments.analysis.summary import LEAST_ERROR
from swamp.experiments.claims.evidence import Claim, Evidence, Finding, NotTested, Setting, paired
from swamp.experiments.claims.intervals import Interval, crossing, every, means, mostly, rate
from swamp.experiments.published import published

_SIGNAL = {"rho": 0.2, "noise": 1e-8}
_MEAN = Setting("gaussian", "bernoulli_gauss", "gaussian", {"n": 10_000, "alpha": 0.5, **_SIGNAL}, least_n=1024)
_SMALL = Setting("gaussian", "bernoulli_gauss", "gaussian", {"n": 256, "alpha": 0.6, **_SIGNAL})
_LOW_RANK = Setting("low_rank", "bernoulli_gauss", "gaussian", {"n": 1024, "alpha": 0.6, **_SIGNAL})
_LOW_RANK_LARGE = _LOW_RANK._replace(fixed=_LOW_RANK.fixed | {"n": 10_000}, least_n=2048)
_FLOOR = 1e-7
_NEAR_END = 0.8  # a claim on a range of γ needs a trial at least this far along it


def _log_mse(rows: pd.DataFrame) -> "pd.Series[float]":
    return rows["mse"].clip(lower=LEAST_ERROR).map(np.log10)


def _up_to(evidence: Evidence, rows: pd.DataFrame, last: float) -> pd.DataFrame:
    """The trials with γ up to `last`, which the paper steps to by 20."""
    rows = rows[rows["gamma"] <= last]
    if not rows["gamma"].max() >= _NEAR_END * last:
        raise NotTested(f"needs γ up to {last:.0f}")
    if not set(np.arange(0, last + 1, 20)) <= set(rows["gamma"]) or "n" in evidence.departures:
        evidence.depart("gamma", rows["gamma"])
    return rows


def _amp_threshold(evidence: Evidence) -> Finding:
    rows = evidence.trials(_MEAN, "amp", gamma=None)
    point = crossing(rows, rows["mse"] < _FLOOR, "gamma", rising=False)
    return f"half converge at γ = {point:.2f}", point.within(2 - 0.4, 2 + 0.4)


def _amp_below_threshold(evidence: Evidence) -> Finding:
    passed = evidence.trials(_MEAN, "amp", gamma=[1.8])["mse"] < _FLOOR
    return f"{passed.sum()}/{passed.size}, a rate of {rate(passed):.2f}", rate(passed).within(least=0.5)


def _swamp_mean(evidence: Evidence) -> Finding:
    rows = evidence.trials(_MEAN, "swamp", gamma=None)
    rows = _up_to(evidence, rows, 140 * np.sqrt(rows["n"].max() / 10_000))
    return mostly(rows["mse"] < _FLOOR, rows["gamma"])


def _l1_mean(evidence: Evidence) -> Finding:
    # α is just below ℓ1's threshold, which a smaller N would blur.
    errors = means(_log_mse(_up_to(evidence, evidence.trials(_MEAN._replace(least_n=None), "l1", gamma=None), 180)))
    gamma = min(errors, key=errors.__getitem__)
    verdict = every(error.within(least=-3) for error in errors.values())
    return f"least mean log₁₀ MSE {errors[gamma]:.2f}, at γ = {gamma:g}", verdict


def _amp_low_rank(evidence: Evidence) -> Finding:
    rows = evidence.trials(_LOW_RANK_LARGE, "amp", eta=[1, 3, 5])
    return mostly(rows["status"] == "diverged", rows["eta"])


def _swamp_low_rank(evidence: Evidence) -> Finding:
    rows = evidence.trials(_LOW_RANK_LARGE, "swamp", eta=[0.5, 0.7, 0.9])
    return mostly(rows["mse"] < _FLOOR, rows["eta"])


def _etas(least: float = 0) -> list[float]:
    return sorted({eta for eta in published("low_rank")["eta"] if eta >= least})


def _low_rank_transition(evidence: Evidence) -> Finding:
    errors = means(_log_mse(evidence.trials(_LOW_RANK, "swamp", eta=_etas())))
    # The interval runs from where the lower edge of the curve's band crosses to where its upper edge does.
    point = Interval(*(_last_crossing(list(errors), list(curve), -4.6) for curve in zip(*errors.values(), strict=True)))
    point = point._replace(low=min(point.low, max(errors)), high=max(point.high, min(errors)))
    return f"η = {point:.3f}", point.within(most=0.467 + 0.02)


def _last_crossing(axis: list[float], curve: list[float], level: float) -> float:
    """Where a falling curve drops below `level` for good; infinite if that is outside the axis."""
    above = [place for place, value in enumerate(curve) if value > level]
    if not above or above[-1] == len(axis) - 1:
        return np.inf if above else -np.inf
    last = above[-1]
    if np.isinf(curve[last : last + 2]).any():
        return axis[last + 1] if np.isinf(curve[last]) else axis[last]
    return float(np.interp(level, [curve[last + 1], curve[last]], [axis[last + 1], axis[last]]))


def _lead(method: str, oracle: bool, evidence: Evidence) -> Finding:
    theirs = evidence.trials(_LOW_RANK, method, {"oracle": True} if oracle else None, eta=_etas(0.5))
    leads = means(paired(_log_mse(theirs), _log_mse(evidence.trials(_LOW_RANK, "swamp", eta=_etas(0.5)))))
    eta = min(leads, key=lambda eta: leads[eta].low)
    verdict = every(lead.within(least=0) for lead in leads.values())
    return f"least certain lead in mean log₁₀ MSE {leads[eta]:.2f}, at η = {eta:g}", verdict


def _relaxed_bp_stability(evidence: Evidence) -> Finding:
    sequential, parallel = (
        evidence.trials(_SMALL, "rbp", variant, gamma=None)["mse"] < _FLOOR for variant in (None, {"sequential": False})
    )
    gains = paired(sequential, parallel)
    wins = gains[gains != 0] > 0
    text = f"of {wins.size} instances that just one recovers, sequential has a share of {rate(wins):.2f}"
    return text, rate(wins).within(least=0.5)


def _relaxed_bp_fixed_point(evidence: Evidence) -> Finding:
    relaxed, swept = (evidence.trials(_SMALL, method, gamma=None) for method in ("rbp", "swamp"))
    ratios = 10 ** paired(*(_log_mse(rows[rows["mse"] < _FLOOR]) for rows in (relaxed, swept)))
    close = (ratios - 1).abs() < 0.05
    text = f"{close.sum()} of {close.size} instances that both recover, a rate of {rate(close):.2f}"
    return text, rate(close).within(least=0.5)


CLAIMS = [
    Claim("AMP fails from about γ = 2", "threshold γ ≈ 2", "threshold within 0.4", _amp_threshold),
    Claim("AMP converges at γ = 1.8", "one trace", "most instances", _amp_below_threshold),
    Claim(
        "SwAMP reaches the noise floor up to γ = 140",
        "log₁₀ MSE ≈ −8.2",
        "MSE < 1e-7 in most instances; at a smaller N, up to γ = 1.4 √N",
        _swamp_mean,
    ),
    Claim("ℓ1 stays above MSE 1e-3 for every γ, by SPGL1", "least log₁₀ MSE −2.6, at γ = 0", "none", _l1_mean),
    Claim("AMP diverges at η = 1, 3, 5", "one trace each", "most instances", _amp_low_rank),
    Claim("SwAMP converges at η = 0.5, 0.7, 0.9", "one trace each", "MSE < 1e-7 in most instances", _swamp_low_rank),
    Claim(
        "SwAMP's η transition (mean log₁₀ MSE crosses −4.6)",
        "η = 0.467",
        "no more than 0.02 later",
        _low_rank_transition,
    ),
    *(
        Claim(f"SwAMP is more accurate than {name} for η ≥ 0.5", theirs, "none", partial(_lead, method, oracle))
        for name, theirs, method, oracle in (
            ("ℓ1 by SPGL1", "Figure 1b", "l1", False),
            ("exact ℓ1", "stated of ℓ1 minimisation", "lasso", False),
            ("the adaptive Lasso", "Figure 1b", "adaptive_lasso", True),
            ("ℓp", "least lead 1.07", "lp", True),
        )
    ),
]
RELAXED_BP = [
    Claim("Sequential r-BP is more stable than parallel", "stated, without a figure", "N = 256", _relaxed_bp_stability),
    Claim(
        "Sequential r-BP agrees with SwAMP's fixed point",
        "stated, without a figure",
        "N = 256; MSE within 5% in most instances",
        _relaxed_bp_fixed_point,
    ),
]
