"""The evidence ∫ P(y | z) N(z; ω, V) dz of a smooth log-concave likelihood, and its derivatives in ω."""

import math
from typing import Any

from swamp.checks import Array
from swamp.compiled.access import call_row
from swamp.compiled.jit import inner, kernel

# Where z is known to this share of the likelihood's reach, a series about the mode is right to 1e-7.
_NARROW = 0.02
# Otherwise the trapezoid rule is used, whose error falls exponentially with its step. The step is at most this many
# deviations, and this share of the reach. It grows beyond `_CORE` reaches from zero, so that any V takes few nodes.
_DEVIATIONS, _STEP, _CORE = 0.9, 0.35, 3.0
# The rule goes out from the mode until the log of the integrand has fallen by this much.
_NEGLIGIBLE = 25.0
# Limits that only a NaN or an overflow reaches.
_MOST_STEPS, _MOST_NODES = 200, 2000


@kernel
def integrate(table: Any, reach: float, rows: Array) -> None:
    """Replace each row's (y, ω, V) by (ln Z, its slope, its curvature)."""
    for row in range(rows.shape[1]):
        mean, variance = rows[1, row], max(rows[2, row], 1e-300)
        shift, peak = _mode(table, row, reach, mean, variance)
        deviation = math.sqrt(variance / (1 + variance * peak[2]))
        if deviation > _NARROW * reach:
            found = _trapezoid(table, row, reach, mean + shift, shift, variance, deviation, peak)
        else:
            found = _series(table, row, mean + shift, shift, variance, deviation, peak)
        rows[0, row], rows[1, row], rows[2, row] = (
            peak[0] - shift * shift / (2 * variance) + found[0],
            found[1],
            found[2],
        )


@inner
def _mode(table: Any, row: int, reach: float, mean: float, variance: float) -> Any:
    """The integrand's mode, less ω, and the likelihood there.

    Newton's steps at least double until they pass it. After that, one that does not halve gives way to bisection.
    """
    shift, low, high, last = 0.0, -math.inf, math.inf, 0.0
    peak = call_row(table, row, mean)
    for _ in range(_MOST_STEPS):
        step = (variance * peak[1] - shift) / (1 + variance * peak[2])
        if not abs(step) > 1e-6 * min(math.sqrt(variance / (1 + variance * peak[2])), reach) + 1e-15 * abs(shift):
            break
        low, high = (shift, high) if step > 0 else (low, shift)
        if last != 0 and not (abs(step) < abs(last) / 2 and low < shift + step < high):
            step = (low + high) / 2 - shift if high - low < math.inf else math.copysign(2 * last, step)
        shift, last = shift + step, step
        peak = call_row(table, row, mean + shift)
    return shift, peak


@inner
def _series(table: Any, row: int, mode: float, shift: float, variance: float, deviation: float, peak: Any) -> Any:
    """Laplace's method with its first correction, from the curvature on both sides of the mode."""
    below, above = call_row(table, row, mode - deviation)[2], call_row(table, row, mode + deviation)[2]
    skew, bend, square = (above - below) / 2, above + below - 2 * peak[2], deviation * deviation
    share, curvature = square / variance, max(peak[2] + bend / 2 - skew * skew * square, 0.0)
    return (
        math.log(share) / 2 - bend * square / 8 + 5 / 24 * (skew * square) ** 2,
        (peak[1] + peak[2] * shift - skew * deviation / 2) * share,
        curvature / (1 + variance * curvature),
    )


@inner
def _trapezoid(
    table: Any, row: int, reach: float, mode: float, shift: float, variance: float, deviation: float, peak: Any
) -> Any:
    """The trapezoid rule in u, where z = core × sinh(u)."""
    core = _CORE * reach
    step = 1 / math.sqrt(
        (_CORE / _STEP) ** 2 + (core**2 + (abs(mode) + deviation) ** 2) / (_DEVIATIONS * deviation) ** 2
    )
    radius, step_sinh = math.hypot(core, mode), math.sinh(step)
    step_cosh = math.sqrt(1 + step_sinh**2)
    mass, bends, moved, moved_square, pulls, pulls_square = radius, radius * peak[2], 0.0, 0.0, 0.0, 0.0
    for side in (-step_sinh, step_sinh):
        sinh, cosh = 0.0, 1.0
        for _ in range(_MOST_NODES):
            sinh, cosh = sinh * step_cosh + cosh * side, cosh * step_cosh + sinh * side
            offset = radius * sinh + mode * sinh * sinh / (1 + cosh)
            value, slope, curvature = call_row(table, row, mode + offset)
            fall = peak[0] - value + offset * (2 * shift + offset) / (2 * variance)
            if not fall < _NEGLIGIBLE:
                break
            weight, pull = math.exp(min(-fall, 1.0)) * (radius * cosh + mode * sinh), slope - peak[1]
            mass, bends = mass + weight, bends + weight * curvature
            moved, moved_square = moved + weight * offset, moved_square + weight * offset * offset
            pulls, pulls_square = pulls + weight * pull, pulls_square + weight * pull * pull
    log_mass = math.log(mass * step / math.sqrt(2 * math.pi * variance))
    # The derivatives follow from the moments of z, or from those of the likelihood's slope. One of the two cancels.
    kept = (moved_square / mass - (moved / mass) ** 2) / variance
    if kept < 0.9:
        return log_mass, (shift + moved / mass) / variance, (1 - kept) / variance
    return log_mass, peak[1] + pulls / mass, max((bends - pulls_square) / mass + (pulls / mass) ** 2, 0.0)
