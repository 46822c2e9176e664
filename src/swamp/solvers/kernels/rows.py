"""The work on the rows between two sweeps. Each loop replaces several NumPy calls, which outweigh a small sweep.

A solver keeps two tables in double precision: `means`, which is complex if the signal is, and `spreads`. The sweep
kernels have arrays of their own, in which `places` holds the stored row of each row that is used.
`noise` is Δ, as a scalar or an array.
"""

from typing import Any

from swamp.checks import Array
from swamp.compiled.access import row_value
from swamp.compiled.jit import kernel

# Φa, ω, y − ω after the sweep, and g.
PROJECTION, OMEGA, MISFIT, SCORE = range(4)
# V, and the largest that it has been since it was last computed afresh.
VARIANCE, PEAK = range(2)

_REFRESH_EVERY = 100


@kernel
def scale_rows(values: Array, factor: float, places: Array, destination: Array) -> None:
    """Scale the values into the sweep's units, and round them to its precision."""
    for row in range(places.size):
        destination[places[row]] = values[row] * factor


@kernel
def load_rows(
    variances: Array,
    residuals: Array,
    earlier_residuals: Array,
    places: Array,
    unit: float,
    means: Array,
    spreads: Array,
    residual: Array,
) -> None:
    """Hand V and the `residual` y − ω to a sweep."""
    scale_rows(spreads[VARIANCE], 1 / unit**2, places, variances)
    for row in range(places.size):
        means[MISFIT, row] = residual[row]
        residuals[places[row]] = earlier_residuals[places[row]] = residual[row] * (1 / unit)


@kernel
def unload_rows(
    variances: Array,
    residuals: Array,
    earlier_residuals: Array,
    places: Array,
    unit: float,
    means: Array,
    spreads: Array,
    noise: Any,
    floor: float,
    onsager: bool,
) -> float:
    """Add a sweep's changes to the tables. Gives the least share of its peak V that a row's Δ + V has kept."""
    kept = 1.0
    for row in range(places.size):
        place = places[row]
        shift = (earlier_residuals[place] * 1.0 - residuals[place]) * unit
        variance = max(variances[place].real * unit**2, floor)
        means[MISFIT, row] -= shift
        if onsager:
            shift += means[SCORE, row] * (variance - spreads[VARIANCE, row])
        means[PROJECTION, row] += shift
        spreads[VARIANCE, row], spreads[PEAK, row] = variance, max(spreads[PEAK, row], variance)
        kept = min(kept, (variance + row_value(noise, row)) / spreads[PEAK, row])
    return kept


@kernel
def needs_refresh(sweeps: int, fall: float, trusted_fall: float) -> bool:
    """Whether Φa and V should be computed afresh, after this many sweeps and the `fall` that `unload_rows` gave."""
    return sweeps % _REFRESH_EVERY == 0 or fall < trusted_fall


@kernel
def react(means: Array, spreads: Array, noise: Any) -> None:
    """Set g = (y − ω)/(Δ + V), and then ω = Φa − Vg."""
    for row in range(means.shape[1]):
        means[SCORE, row] = means[MISFIT, row] * (1 / (row_value(noise, row) + spreads[VARIANCE, row]))
        means[OMEGA, row] = means[PROJECTION, row] - spreads[VARIANCE, row] * means[SCORE, row]


@kernel
def noise_factor(misfit: Array, noise: Any, variance: Array) -> float:
    """Σ |g|² / Σ (Δ + V)⁻¹, given y − ω."""
    observed = expected = 0.0
    for row in range(misfit.size):
        curvature = 1 / (row_value(noise, row) + variance[row])
        score = misfit[row] * curvature
        observed += (score.conjugate() * score).real
        expected += curvature
    return observed / expected
