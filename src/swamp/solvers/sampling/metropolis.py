"""The compiled Metropolis-Hastings moves of the sampler for any prior and channel."""

import math
from typing import Any, NamedTuple

import numpy as np

from swamp.checks import Array
from swamp.compiled.access import call_row, call_slab, column, row_number
from swamp.compiled.jit import kernel

Z, LOG_LIKELIHOOD, SLOPE, CURVATURE = range(4)

# A prior has no density of its own. Its `slab` gives one, smoothed over this share of its size.
_SMOOTHING = 1e-5
# A pass picks at most this many effects to exchange, since each may cost a product with the matrix.
_MOST_PICKS = 32
# This share of the proposals comes from the prior. At a step of the likelihood, as where x = 0 under signs, the
# curvature allows only tiny values, and a chain would stay there for hundreds of sweeps.
_BLIND = 0.1
# A column's mode is sought in at most this many steps, and not at all below these log odds of its having an effect.
_MOST_NEWTON_STEPS, _HOPELESS = 6, -3.0


class State(NamedTuple):
    """A chain's place. A move is tried in `trial`, which equals `rows` between moves."""

    storage: Any
    likelihood: tuple[int, Array, Array]  # from `likelihoods.likelihood_table`
    x: Array
    rows: Array  # each row's z, ln P(y | z), slope and curvature
    trial: Array


class Slab(NamedTuple):
    """A prior whose non-zero values are multiplied by `stretch`."""

    address: int
    parameters: Array
    log_odds: float  # of ρ
    size: float  # the root mean square of a stretched value
    alphabet: Array  # empty for a continuous slab
    stretch: float


class Neighbours(NamedTuple):
    """A cache of what some columns, the `owners` of its slots, have in common with all others."""

    norms: Array
    owners: Array
    cosines: Array
    affinities: Array
    scattered: Array  # work space for one column


@kernel
def evaluate_all(likelihood: tuple[int, Array, Array], rows: Array) -> float:
    """Fill `rows` from its z; gives the log likelihood."""
    total = 0.0
    for row in range(rows.shape[1]):
        total += _evaluate(likelihood, rows, row)
    return total


@kernel
def log_density(prior: Slab, values: Array) -> float:
    """The slab's log density, summed over non-zero values."""
    total = 0.0
    for value in values:
        total += _log_slab(prior, value)
    return total


@kernel
def run_passes(
    state: State, prior: Slab, neighbours: Neighbours, count: int, seed: int, sums: Array, members: Array
) -> int:
    """Visit every column, then try exchanges, `count` times. Gives the number of columns that were tried.

    `sums` gathers x, x² and x ≠ 0 after each pass; `members` is work space.
    """
    np.random.seed(seed)  # noqa: NPY002 (numba's own generator, which a kernel can use without allocating)
    x, tried = state.x, 0
    for _ in range(count):
        size = 0
        for i in range(x.size):
            tried += _step_discrete(state, prior, i) if prior.alphabet.size else _step_continuous(state, prior, i)
            members[size] = i
            size += x[i] != 0
        picks = min(2 * size, _MOST_PICKS) if x.size > 1 else 0
        for _ in range(picks):
            place = int(_uniform() * size)
            # A letter cannot fade from one column to another, so exchanges get as much work as the visits.
            for _ in range(1 + x.size // picks if prior.alphabet.size else 1):
                members[place] = _exchange(state, prior, neighbours, members[place])
                tried += 1
        for i in range(x.size):
            sums[0, i] += x[i]
            sums[1, i] += x[i] ** 2
            sums[2, i] += x[i] != 0
    return tried


@kernel
def _step_discrete(state: State, prior: Slab, i: int) -> int:
    """Propose any other letter of the alphabet."""
    old, alphabet = state.x[i], prior.alphabet
    new = alphabet[int(_uniform() * (alphabet.size - 1))]
    new = alphabet[-1] if new == old else new
    odds = _log_slab(prior, new) - _log_slab(prior, old)
    if old == 0 or new == 0:
        odds += prior.log_odds if old == 0 else -prior.log_odds
    _decide(state, i, new, i, new, odds)
    return 1


@kernel
def _step_continuous(state: State, prior: Slab, i: int) -> int:
    """Propose from the posterior that a Gaussian likelihood would give; then let a non-zero take a random step."""
    x, old = state.x, state.x[i]
    if _uniform() < _BLIND:
        (mean, variance, log_evidence), tried = _slab(prior, 0.0, 0.0), 0
    else:
        mean, variance, log_evidence, tried = _conditional(state, prior, i)
    deviation = math.sqrt(max(variance, 1e-300))
    new = mean + deviation * _normal() if _uniform() * (1 + math.exp(-prior.log_odds - log_evidence)) < 1 else 0.0
    if new != old:
        odds = 0.0
        for value, sign in ((new, 1.0), (old, -1.0)):
            if value != 0:
                log_proposal = -(((value - mean) / deviation) ** 2) / 2 - math.log(deviation * math.sqrt(2 * math.pi))
                odds += sign * (_log_slab(prior, value) - log_evidence - log_proposal)
        _decide(state, i, new, i, new, odds)
        tried += 1
    if x[i] != 0:
        new = x[i] + _step_size(deviation, prior.size)
        _decide(state, i, new, i, new, _log_slab(prior, new) - _log_slab(prior, x[i]))
        tried += 1
    return tried


@kernel
def _conditional(state: State, prior: Slab, i: int) -> tuple[float, float, float, int]:
    """The slab's mean, variance and log evidence for column i, given the others; and how often the column was tried.

    The likelihood is expanded about zero, and for a column that may matter about its mode, by Newton's steps and
    bisection. None of this may depend on the column's own value.
    """
    at_zero, precision, field = _expansion(state, i, 0.0)
    mean, variance, log_evidence = _slab(prior, precision, field)
    point, low, high, tried = 0.0, -math.inf, math.inf, int(state.x[i] != 0)
    for _ in range(_MOST_NEWTON_STEPS if prior.log_odds + log_evidence > _HOPELESS else 0):
        if not (mean - point) ** 2 > variance / 4:
            break
        low, high = (point, high) if mean > point else (low, point)
        point = mean if low < mean < high else (low + high) / 2
        gain, precision, pull = _expansion(state, i, point)
        mean, variance, log_evidence = _slab(prior, precision, pull + precision * point)
        log_evidence += gain - at_zero - point * (pull + precision * point / 2)
        tried += 1
    return mean, variance, log_evidence, tried


@kernel
def _expansion(state: State, i: int, value: float) -> tuple[float, float, float]:
    """The change of the log likelihood if column i had this value, with its curvature and its slope there."""
    values, places = column(state.storage, i)
    rows, step, gain, precision, pull = state.rows, value - state.x[i], 0.0, 0.0, 0.0
    if step == 0:
        for position in range(values.size):
            row, entry = row_number(places, position), values[position]
            precision, pull = precision + entry * entry * rows[CURVATURE, row], pull + entry * rows[SLOPE, row]
        return gain, precision, pull
    for position in range(values.size):
        row, entry = row_number(places, position), values[position]
        height, slope, curvature = call_row(state.likelihood, row, rows[Z, row] + step * entry)
        gain += height - rows[LOG_LIKELIHOOD, row]
        precision, pull = precision + entry * entry * curvature, pull + entry * slope
    return gain, precision, pull


@kernel
def _exchange(state: State, prior: Slab, neighbours: Neighbours, i: int) -> int:
    """Hand the effect of column i to a similar column, or a part of it to one in use. Gives the holder."""
    x, norms, discrete = state.x, neighbours.norms, prior.alphabet.size > 0
    cosines, affinities = _similarities(state, neighbours, i)
    total = affinities[-1]
    j = min(np.searchsorted(affinities, _uniform() * total), x.size - 1)
    if j == i or not norms[i] * norms[j] > 0 or (discrete and x[j] != 0):
        return i
    ratio = 1.0 if discrete else math.copysign(norms[i] / norms[j], cosines[j])
    if x[j] != 0:
        step = _step_size(prior.size / 30, prior.size)
        first, second = x[i] - step, x[j] + step * ratio
        odds = _log_slab(prior, first) + _log_slab(prior, second) - _log_slab(prior, x[i]) - _log_slab(prior, x[j])
        _decide(state, i, first, j, second, odds)
        return i
    # Delayed acceptance: the chance of the way back, which costs a product, is looked up only if the rest passes.
    new = x[i] * ratio
    odds = _log_slab(prior, new) - _log_slab(prior, x[i]) + math.log(abs(ratio)) + _try(state, i, 0.0, j, new)
    accepted = math.log(_uniform()) < odds and _uniform() * _similarities(state, neighbours, j)[1][-1] < total
    _conclude(state, i, 0.0, j, new, accepted)
    return j if accepted else i


@kernel
def _similarities(state: State, neighbours: Neighbours, i: int) -> tuple[Array, Array]:
    """Column i's cosine with every column, and the running sum of their affinities, through a cache.

    The affinity is a high power of the cosine, so that one twin outweighs many strangers.
    """
    norms, owners, cosines, affinities, scattered = neighbours
    slot = i % owners.size
    if owners[slot] != i:
        scattered[:] = 0
        values, places = column(state.storage, i)
        for position in range(values.size):
            scattered[row_number(places, position)] = values[position]
        owners[slot], total = i, 0.0
        for j in range(norms.size):
            values, places = column(state.storage, j)
            product = 0.0
            for position in range(values.size):
                product += values[position] * scattered[row_number(places, position)]
            cosines[slot, j] = product / (norms[i] * norms[j]) if product != 0 else 0.0
            total += cosines[slot, j] ** 6 + 1e-9 if j != i else 0.0
            affinities[slot, j] = total
    return cosines[slot], affinities[slot]


@kernel
def _decide(state: State, i: int, first: float, j: int, second: float, odds: float) -> None:
    """Try these values for two columns, or twice for one, given the log odds apart from the likelihood's."""
    _conclude(state, i, first, j, second, math.log(_uniform()) < odds + _try(state, i, first, j, second))


@kernel
def _try(state: State, i: int, first: float, j: int, second: float) -> float:
    """Bring `trial` to these values; gives the change of the log likelihood."""
    storage, likelihood, x, rows, trial = state
    count, change = 1 if i == j else 2, 0.0
    for turn in range(count):
        values, places = column(storage, j if turn else i)
        step = second - x[j] if turn else first - x[i]
        for position in range(values.size):
            trial[Z, row_number(places, position)] += step * values[position]
            trial[LOG_LIKELIHOOD, row_number(places, position)] = np.nan
    for turn in range(count):
        values, places = column(storage, j if turn else i)
        for position in range(values.size):
            row = row_number(places, position)
            if math.isnan(trial[LOG_LIKELIHOOD, row]):  # a row of both columns counts once
                change += _evaluate(likelihood, trial, row) - rows[LOG_LIKELIHOOD, row]
    return change


@kernel
def _conclude(state: State, i: int, first: float, j: int, second: float, accepted: bool) -> None:
    _settle(state, i, accepted)
    if j != i:
        _settle(state, j, accepted)
    if accepted:
        state.x[i], state.x[j] = first, second


@kernel
def _settle(state: State, i: int, accepted: bool) -> None:
    """Keep or undo what was tried in the rows of column i."""
    source, target = (state.trial, state.rows) if accepted else (state.rows, state.trial)
    values, places = column(state.storage, i)
    for quantity in range(4):
        for position in range(values.size):
            target[quantity, row_number(places, position)] = source[quantity, row_number(places, position)]


@kernel
def _evaluate(likelihood: tuple[int, Array, Array], rows: Array, row: int) -> float:
    value, rows[SLOPE, row], rows[CURVATURE, row] = call_row(likelihood, row, rows[Z, row])
    rows[LOG_LIKELIHOOD, row] = value
    return value


@kernel
def _slab(prior: Slab, precision: float, field: float) -> tuple[float, float, float]:
    stretch = prior.stretch
    mean, variance, log_evidence = call_slab(prior.address, precision * stretch**2, field * stretch, prior.parameters)
    return mean * stretch, variance * stretch**2, log_evidence


@kernel
def _log_slab(prior: Slab, value: float) -> float:
    """The slab's log density, or the log weight of a letter; 0 at zero."""
    if value == 0:
        return 0.0
    precision = (_SMOOTHING * prior.size) ** -2
    log_mass = _slab(prior, precision, precision * value)[2] - precision * value * value / 2
    return log_mass if prior.alphabet.size else log_mass + math.log(precision / (2 * math.pi)) / 2


@kernel
def _step_size(narrow: float, wide: float) -> float:
    """A normal step, on the narrow scale or on a random one up to the wide, which spares all tuning."""
    return 2 * _normal() * (narrow if _uniform() < 0.5 else wide * 30 ** -(_uniform() ** 2))


@kernel
def _uniform() -> float:
    return np.random.random()  # noqa: NPY002


@kernel
def _normal() -> float:
    return np.random.standard_normal()  # noqa: NPY002
