"""The arithmetic of message_passing/annealing.py, on its array `levels`. `noise` is the least of the rows' own."""

from swamp.checks import Array
from swamp.compiled.jit import kernel

# The assumed level and the one before it, the level's two limits, and the level below which a run is late.
LEVEL, LAST, LOWEST, HIGHEST, LATE = range(5)

# The Onsager term carries a sweep's error into the next, like a momentum, which overshoots once the error falls fast.
# So where a run is late and its level has just fallen under _FAST times its last value, g is computed with _BRAKE
# times that last value.
_FAST, _BRAKE = 0.6, 1.5


@kernel
def cool(levels: Array, noise: float, factor: float) -> None:
    """Multiply the level in use by `factor`. Limits that leave no room hold it, which switches annealing off."""
    if levels[LOWEST] < levels[HIGHEST]:
        levels[LAST] = max(noise, levels[LEVEL])
        level = levels[LAST] * factor
        levels[LEVEL] = max(levels[LOWEST], level) if level < levels[HIGHEST] else levels[HIGHEST]


@kernel
def level_in_score(levels: Array, noise: float) -> float:
    """The level with which to compute g for the next sweep. At a fixed point it is the assumed one."""
    late_and_fast = levels[LAST] < levels[LATE] and max(levels[LEVEL], noise) < _FAST * levels[LAST]
    return float(_BRAKE * levels[LAST] if late_and_fast else levels[LEVEL])
