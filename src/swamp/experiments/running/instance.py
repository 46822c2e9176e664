"""Draw one trial's matrix, signal and measurements."""

import copy
import hashlib
import json
import math
from typing import Any, NamedTuple

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array
from swamp.experiments.records import CellProblem
from swamp.experiments.running.isolation import is_own, seed_globals
from swamp.priors.base import Prior
from swamp.registry import load
from swamp.solvers.implicit.operator import Operator, is_operator
from swamp.solvers.matrix import Matrix, is_sparse, squared_norm

_KINDS = ("ensemble", "prior", "channel")
_encode = json.JSONEncoder(sort_keys=True).encode


class Instance(NamedTuple):
    """A problem with its answer, and the seed that its solvers share."""

    matrix: Any
    signal: Array
    y: Array
    prior: Prior
    channel: Channel
    solver_seed: int
    power: float = math.nan  # the mean of |z|², before the noise
    own_models: bool = False  # whether the prior or the channel is the user's

    def private(self) -> "Instance":
        """A copy that may be changed in place. An operator gives only its products, and so is shared."""
        return self._replace(
            matrix=self.matrix if is_operator(self.matrix) else copy.deepcopy(self.matrix),
            signal=self.signal.copy(),
            y=self.y.copy(),
            prior=copy.deepcopy(self.prior),
            channel=copy.deepcopy(self.channel),
        )


def draw(problem: CellProblem, trial: int) -> Instance:
    """The instance of this trial. It depends on the seed, the sizes and the models, and on nothing else."""
    pieces = problem["ensemble"], problem["prior"], problem["channel"]
    snr_db = problem.get("snr_db")
    identity = [problem["seed"], problem["m"], problem["n"], *pieces, *([] if snr_db is None else [snr_db])]
    entropy = int.from_bytes(hashlib.sha256(_encode(identity).encode()).digest())
    solver_seed, (matrix_rng, signal_rng, noise_rng) = _solver_seed(entropy, trial), _generators(entropy, trial)
    ensemble, prior_class, channel_class = (
        load(kind, piece["name"]) for kind, piece in zip(_KINDS, pieces, strict=True)
    )
    own = [is_own(kind, piece["name"]) for kind, piece in zip(_KINDS, pieces, strict=True)]
    if any(own):  # after the imports, which only a process's first trial has
        seed_globals(solver_seed, "draw")
        problem = copy.deepcopy(problem)
    prior, shape = prior_class(**problem["prior"]["arguments"]), (problem["m"], problem["n"])
    matrix = ensemble(matrix_rng, *shape, **problem["ensemble"]["arguments"])
    if np.shape(matrix) != shape:
        name = problem["ensemble"]["name"]
        raise ValueError(f"the ensemble {name!r} returned the shape {np.shape(matrix)} instead of {shape}")
    matrix, signal = _in_precision(matrix, problem["dtype"]), prior.sample(signal_rng, problem["n"])
    checked = Operator(matrix) if is_operator(matrix) else Matrix(matrix)
    projection = checked.project(signal, np.zeros(signal.size))[0]
    projection = checked.pad(projection, projection.dtype)
    power = squared_norm(projection) / projection.size
    channel = channel_class(**problem["channel"]["arguments"], **noise_at(snr_db, power))
    y = np.asarray(channel.sample(noise_rng, projection))
    return Instance(matrix, signal, y, prior, channel, solver_seed, power, any(own[1:]))


def noise_at(snr_db: float | None, power: float) -> dict[str, float]:
    """The channel's argument that gives this signal-to-noise ratio, where the mean of |z|² is `power`."""
    return {} if snr_db is None else {"variance": power / 10 ** (snr_db / 10)}


def _generators(entropy: int, trial: int) -> list[np.random.Generator]:
    """Those of `SeedSequence([entropy, trial]).spawn(3)`, which is slow to split a long number into 32-bit words."""
    words = np.frombuffer(
        entropy.to_bytes(4 * _word_count(entropy), "little") + int(trial).to_bytes(4, "little"), "<u4"
    )
    seeds = (np.random.SeedSequence(words.astype(np.uint32), spawn_key=(child,)) for child in range(3))
    return [np.random.Generator(np.random.SFC64(seed)) for seed in seeds]


def _word_count(entropy: int) -> int:
    return -(-entropy.bit_length() // 32)


def _in_precision(matrix: Any, precision: str) -> Any:
    """The matrix in this precision, and stored by columns. A complex one stays complex."""
    dtype = np.result_type(precision, 1j if np.iscomplexobj(matrix) else 1.0)
    if is_operator(matrix):
        from scipy.sparse.linalg import LinearOperator

        return LinearOperator(matrix.shape, matrix.matvec, matrix.rmatvec, dtype=dtype)
    return matrix.tocsc().astype(dtype, copy=False) if is_sparse(matrix) else np.asfortranarray(matrix, dtype)


def _solver_seed(entropy: int, trial: int) -> int:
    """The trial's fourth seed as one number, which a command can take. NumPy reads both as the same 32-bit words."""
    words = _word_count(entropy)
    return entropy + (trial << 32 * words) + (3 << 32 * (words + 1))
