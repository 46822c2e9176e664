"""The claims of Figure 1, and those about r-BP."""

import numpy as np

from swamp.experiments.analysis.statistics import fit_transition
from swamp.experiments.claims.evidence import Claim, Evidence, NotTested, Setting, mean_log_mse, tally
from swamp.experiments.published import published

_SIGNAL = {"rho": 0.2, "noise": 1e-8}
_MEAN = Setting("gaussian", "bernoulli_gauss", "gaussian", {"n": 10_000, "alpha": 0.5, **_SIGNAL})
_SMALL = _MEAN._replace(fixed={"n": 256, "alpha": 0.6, **_SIGNAL})
_LOW_RANK = Setting("low_rank", "bernoulli_gauss", "gaussian", {"n": 1024, "alpha": 0.6, **_SIGNAL})
_LOW_RANK_LARGE = _LOW_RANK._replace(fixed=_LOW_RANK.fixed | {"n": 10_000})
_FLOOR = 1e-7


def _amp_threshold(evidence: Evidence) -> tuple[str, bool]:
    rows = evidence.trials(_MEAN, "amp", gamma=None)
    groups = (rows["mse"] < _FLOOR).groupby(rows["gamma"])
    successes, trials = groups.sum(), groups.size()
    if not {1.8, 2, 2.4} <= set(trials.index):
        raise NotTested
    fit = fit_transition(trials.index.to_numpy(float), successes.to_numpy(), trials.to_numpy())
    where = fit.status if np.isnan(fit.point) else f"50% at γ = {fit.point:.2f} [{fit.low:.2f}, {fit.high:.2f}]"
    converges = successes.loc[1.8] > trials.loc[1.8] / 2
    return f"{successes.loc[1.8]}/{trials.loc[1.8]} converge at γ = 1.8; {where}", converges and abs(
        fit.point - 2
    ) <= 0.4


def _swamp_mean(evidence: Evidence) -> tuple[str, bool]:
    rows = evidence.trials(_MEAN, "swamp", gamma=range(0, 141, 20))
    counts, most = tally(rows["mse"] < _FLOOR, rows["gamma"])
    return f"{counts} at γ = 0, 20 … 140", most


def _l1_mean(evidence: Evidence) -> tuple[str, bool]:
    rows = evidence.trials(_MEAN, "l1", gamma=range(0, 181, 20))
    errors = mean_log_mse(rows, "gamma")
    unfinished = f"{(rows['status'] != 'converged').sum()} of {len(rows)} runs stopped at SPGL1's iteration limit"
    return (
        f"least mean log₁₀ MSE {errors.min():.2f}, at γ = {errors.idxmin()}; {unfinished}",
        errors.min() > -3,
    )


def _low_rank_traces(evidence: Evidence) -> tuple[str, bool]:
    amp = evidence.trials(_LOW_RANK_LARGE, "amp", eta=[1, 3, 5])
    swamp = evidence.trials(_LOW_RANK_LARGE, "swamp", eta=[0.5, 0.7, 0.9])
    diverged, recovered = (
        tally(amp["status"] == "diverged", amp["eta"]),
        tally(swamp["mse"] < _FLOOR, swamp["eta"]),
    )
    return f"AMP diverges in {diverged[0]}; SwAMP reaches MSE < 1e-7 in {recovered[0]}", diverged[1] and recovered[1]


def _etas() -> list[float]:
    return sorted(set(published("low_rank")["eta"]))


def _low_rank_transition(evidence: Evidence) -> tuple[str, bool]:
    errors = mean_log_mse(evidence.trials(_LOW_RANK, "swamp", 500, eta=_etas()), "eta")
    above = np.flatnonzero(errors.to_numpy() > -4.6)
    if not above.size or above[-1] == errors.size - 1:
        return "the grid does not bracket the crossing", not above.size
    pair = errors.iloc[[above[-1] + 1, above[-1]]]
    crossing = float(np.interp(-4.6, pair.to_numpy(), pair.index.to_numpy()))
    return f"η = {crossing:.3f}", crossing <= 0.467 + 0.02


def _low_rank_baselines(evidence: Evidence) -> tuple[str, bool]:
    etas = [eta for eta in _etas() if eta >= 0.5]
    swamp = evidence.trials(_LOW_RANK, "swamp", eta=etas)
    leads = {}
    for method, variant in (("l1", {}), ("adaptive_lasso", {"oracle": True}), ("lp", {"oracle": True})):
        rows = evidence.trials(_LOW_RANK, method, 3, variant, eta=etas)
        paired = swamp.merge(rows[["eta", "trial"]])
        leads[method] = (mean_log_mse(rows, "eta") - mean_log_mse(paired, "eta")).min()
    text = ", ".join(f"{lead:.2f} over {method}" for method, lead in leads.items())
    return f"least lead in mean log₁₀ MSE, on the same instances: {text}", min(leads.values()) > 0


def _relaxed_bp(evidence: Evidence) -> tuple[str, bool]:
    variants = (("rbp", None), ("rbp", {"sequential": False}), ("swamp", None))
    sequential, parallel, swamp = (
        evidence.trials(_SMALL, method, 10, variant, gamma=None).set_index(["gamma", "trial"])["mse"]
        for method, variant in variants
    )
    rates = [(errors < _FLOOR).groupby("gamma").mean() for errors in (sequential, parallel)]
    reach = [rate[rate > 0.5].index.max() for rate in rates]
    gap = (sequential[sequential < _FLOOR] / swamp[swamp < _FLOOR] - 1).abs().median()
    text = (
        f"recovery up to γ = {reach[0]:g} (sequential) and {reach[1]:g} (parallel); median gap to SwAMP's MSE {gap:.1%}"
    )
    return text, reach[0] > reach[1] and gap < 0.05


CLAIMS = [
    Claim(
        "AMP converges at γ = 1.8 and fails from about γ = 2",
        "threshold γ ≈ 2",
        "threshold within 0.4",
        _amp_threshold,
    ),
    Claim(
        "SwAMP reaches the noise floor up to γ = 140",
        "log₁₀ MSE ≈ −8.2",
        "MSE < 1e-7 in most instances",
        _swamp_mean,
    ),
    Claim("ℓ1 stays above MSE 1e-3 for every γ", "least log₁₀ MSE −2.6, at γ = 0", "none", _l1_mean),
    Claim(
        "AMP diverges at η = 1, 3, 5; SwAMP converges at 0.5, 0.7, 0.9",
        "one trace each",
        "most instances",
        _low_rank_traces,
    ),
    Claim(
        "SwAMP's η transition (mean log₁₀ MSE crosses −4.6)",
        "η = 0.467",
        "no more than 0.02 later",
        _low_rank_transition,
    ),
    Claim(
        "SwAMP is more accurate than the three baselines for η ≥ 0.5",
        "least lead 1.07, over ℓp",
        "none",
        _low_rank_baselines,
    ),
]
RELAXED_BP = Claim(
    "Sequential r-BP is more stable than parallel, and agrees with SwAMP's fixed point",
    "stated, without a figure",
    "N = 256; MSE within 5%",
    _relaxed_bp,
)
