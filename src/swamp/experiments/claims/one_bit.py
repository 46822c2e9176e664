"""The claims of Figure 3."""

import pandas as pd

from swamp.experiments.claims.evidence import Claim, Evidence, Setting, tally
from swamp.experiments.published import published
from swamp.theory.one_bit import one_bit_l1

_MARKERS = Setting("gaussian", "bernoulli_gauss", "sign", {"n": 512, "gamma": 20})
_TRACES = _MARKERS._replace(fixed={"n": 2048, "rho": 0.125, "alpha": 3})
_RATES = [number / 2 for number in range(1, 13)]
_USEFUL_DB = -10


def _errors(evidence: Evidence, method: str, least: int, densities: list[float]) -> "pd.Series[float]":
    rows = evidence.trials(_MARKERS, method, least, rho=densities, alpha=_RATES)
    return rows.groupby(["rho", "alpha"])["error_db"].mean()


def _markers(evidence: Evidence) -> tuple[str, bool]:
    theirs = published("one_bit").query("method == 'swamp'").set_index(["rho", "alpha"])["mean_error_db"]
    gaps = _errors(evidence, "swamp", 200, [0.0625, 0.125, 0.25]) - theirs
    return (
        f"mean distance {gaps.abs().mean():.2f} dB; ours − published averages {gaps.mean():+.2f} dB",
        gaps.abs().mean() <= 1,
    )


def _baselines(evidence: Evidence) -> tuple[str, bool]:
    swamp, biht = (
        _errors(evidence, method, least, [0.125]).droplevel("rho") for method, least in (("swamp", 200), ("biht", 20))
    )
    over_biht, over_l1 = (
        (biht - swamp).min(),
        min(one_bit_l1(0.125, alpha) - swamp.loc[alpha] for alpha in _RATES[1:]),
    )
    return f"least lead {over_biht:.1f} dB over BIHT, {over_l1:.1f} dB over the ℓ1 prediction", min(
        over_biht, over_l1
    ) > 0


def _traces(evidence: Evidence) -> tuple[str, bool]:
    gamp, swamp = (
        evidence.trials(_TRACES, "amp", gamma=[3, 5]),
        evidence.trials(_TRACES, "swamp", gamma=[10, 20, 30]),
    )
    failed = tally(gamp["error_db"] > _USEFUL_DB, gamp["gamma"])
    converged = tally((swamp["status"] == "converged") & (swamp["error_db"] < _USEFUL_DB), swamp["gamma"])
    return f"GAMP fails in {failed[0]}; G-SwAMP converges in {converged[0]}", failed[1] and converged[1]


CLAIMS = [
    Claim("G-SwAMP's 36 markers", "Figure 3a", "within 1 dB on average", _markers),
    Claim("G-SwAMP beats BIHT, and the ℓ1 prediction for α ≥ 1", "Figure 3a", "none", _baselines),
    Claim(
        "GAMP fails at γ = 3 and 5; G-SwAMP converges at 10, 20, 30",
        "one trace each",
        "most instances; failure is an error above −10 dB",
        _traces,
    ),
]
