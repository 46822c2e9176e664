"""The claims of Figure 2b: time.

A busy machine only ever adds time. So each size is given its fastest run, and the intervals allow any of those to
have been slowed as much as the worst median of the experiment was.
"""

import numpy as np
import pandas as pd

from swamp.experiments.claims.evidence import Claim, Evidence, Finding, NotTested, Setting
from swamp.experiments.claims.intervals import Interval, every

_TIMING = Setting("sparse_gaussian", "bernoulli_gauss", "gaussian", {"rho": 0.25, "alpha": 0.75, "noise": 1e-8})
_SOLVERS = {"dense SwAMP": ("swamp", "dense"), "sparse SwAMP": ("swamp", "sparse"), "AMP": ("amp", "sparse")}
_SIZES = [1024, 2048, 4096]
_LEAST_RUNS = 3  # fewer cannot show how noisy the machine is


def _log_times(evidence: Evidence, names: list[str]) -> tuple[pd.DataFrame, float]:
    """The log of each solver's fastest run, by N, and the log of the most that noise may have added."""
    fastest, noise = {}, 0.0
    for name in names:
        method, storage = _SOLVERS[name]
        rows = evidence.trials(_TIMING, method, {"storage": storage, "timing": True}, n=_SIZES)
        if (rows["n_iter"] != 500).any():
            raise NotTested("needs exactly 500 iterations")
        times = rows["seconds"].map(np.log).groupby(rows["n"])
        fastest[name] = times.min()
        noise = max(noise, (times.median() - times.min()).max() if times.size().min() >= _LEAST_RUNS else np.inf)
    return pd.DataFrame(fastest).dropna(), noise


def _growth(evidence: Evidence) -> Finding:
    times, noise = _log_times(evidence, list(_SOLVERS))
    if len(times) < 2:
        raise NotTested("needs at least two of N = 1024, 2048 and 4096")
    span = np.log(times.index[-1] / times.index[0])
    exponents = {
        name: Interval(rise / span, (rise - noise) / span, (rise + noise) / span)
        for name, rise in (times.iloc[-1] - times.iloc[0]).items()
    }
    listed = ", ".join(f"{exponent:.2f} for {name}" for name, exponent in exponents.items())
    return f"exponents {listed}", every(exponent.within(2 - 0.3, 2 + 0.3) for exponent in exponents.values())


def _against_amp(evidence: Evidence) -> Finding:
    times, noise = _log_times(evidence, ["sparse SwAMP", "AMP"])
    if times.empty:
        raise NotTested("needs both solvers at the same N")
    swamp, amp = times.iloc[-1]
    ratio = Interval(*np.exp(swamp - amp + np.array([0, -noise, noise])))
    return f"it takes {ratio:.2f} of AMP's time at N = {times.index[-1]}", ratio.within(0.5, 2)


CLAIMS = [
    Claim("Time grows as N²", "exponent 2", "exponent within 0.3 for N = 1024 … 4096", _growth),
    Claim("Sparse SwAMP is about as fast as AMP", "Figure 2b", "time within a factor of 2", _against_amp),
]
