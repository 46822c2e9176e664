"""The claims of Figure 3."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from swamp.experiments.claims.evidence import Claim, Evidence, Finding, Setting, paired
from swamp.experiments.claims.intervals import Interval, every, mean, means, mostly
from swamp.experiments.published import published
from swamp.theory.one_bit import one_bit_l1

_MARKERS = Setting("gaussian", "bernoulli_gauss", "sign", {"n": 512, "gamma": 20})
_COMPARISON = _MARKERS._replace(fixed=_MARKERS.fixed | {"rho": 0.125})
_TRACES = _MARKERS._replace(fixed={"n": 2048, "rho": 0.125, "alpha": 3}, least_n=1024)
_RATES = [number / 2 for number in range(1, 13)]
_USEFUL_DB = -10


def _markers(evidence: Evidence) -> Finding:
    theirs = published("one_bit").query("method == 'swamp'").set_index(["rho", "alpha"])["mean_error_db"].to_dict()
    rows = evidence.trials(_MARKERS, "swamp", rho=[0.0625, 0.125, 0.25], alpha=_RATES)
    gaps = [mean(errors).minus(theirs[cell]) for cell, errors in rows.groupby(["rho", "alpha"])["error_db"]]
    values, _, highs = np.transpose(gaps)
    distance, margin = np.abs(values).mean(), np.linalg.norm(highs - values) / len(gaps)
    # Sampling noise adds to a distance, on average by no more than its own mean size.
    inflation = np.sqrt(2 / np.pi) * (highs - values).mean() / ndtri(0.975)
    interval = Interval(distance, max(distance - inflation - margin, 0), distance + margin)
    return f"mean distance {interval:.2f} dB", interval.within(most=1)


def _errors(evidence: Evidence, method: str, rates: list[float]) -> "pd.Series[float]":
    return evidence.trials(_COMPARISON, method, alpha=rates)["error_db"]


def _ahead(leads: dict[float, Interval]) -> Finding:
    alpha = min(leads, key=lambda alpha: leads[alpha].low)
    verdict = every(lead.within(least=0) for lead in leads.values())
    return f"least certain lead {leads[alpha]:.1f} dB, at α = {alpha:g}", verdict


def _beats_biht(evidence: Evidence) -> Finding:
    return _ahead(means(paired(_errors(evidence, "biht", _RATES), _errors(evidence, "swamp", _RATES))))


def _beats_l1(evidence: Evidence) -> Finding:
    accuracies = means(-_errors(evidence, "swamp", _RATES[1:]))
    return _ahead({alpha: ours.minus(-one_bit_l1(0.125, alpha)) for alpha, ours in accuracies.items()})


def _gamp_fails(evidence: Evidence) -> Finding:
    rows = evidence.trials(_TRACES, "amp", gamma=[3, 5])
    return mostly(rows["error_db"] > _USEFUL_DB, rows["gamma"])


def _swamp_converges(evidence: Evidence) -> Finding:
    rows = evidence.trials(_TRACES, "swamp", gamma=[10, 20, 30])
    if "n" in evidence.departures:  # the mean's effect on the signs goes as γ/√N
        rows = rows[rows["gamma"] <= 30 * np.sqrt(rows["n"] / 2048)]
        evidence.depart("gamma", rows["gamma"])
    return mostly((rows["status"] == "converged") & (rows["error_db"] < _USEFUL_DB), rows["gamma"])


CLAIMS = [
    Claim("G-SwAMP's 36 markers", "Figure 3a", "within 1 dB on average", _markers),
    Claim("G-SwAMP beats BIHT", "Figure 3a", "none", _beats_biht),
    Claim("G-SwAMP beats the ℓ1 prediction for α ≥ 1", "Figure 3a", "none", _beats_l1),
    Claim("GAMP fails at γ = 3 and 5", "one trace each", "an error above −10 dB in most instances", _gamp_fails),
    Claim(
        "G-SwAMP converges at γ = 10, 20, 30", "one trace each", "to below −10 dB in most instances", _swamp_converges
    ),
]
