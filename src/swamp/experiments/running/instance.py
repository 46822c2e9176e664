"""Draw one trial's matrix, signal and measurements."""

import copy
import hashlib
import json
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array
from swamp.experiments.records import MODELS, STRUCTURE, CellProblem, Kind, Piece
from swamp.experiments.running.isolation import is_own, seed_globals
from swamp.priors.base import Prior
from swamp.registry import load
from swamp.solvers.design.matrix import Matrix, is_sparse, squared_norm
from swamp.solvers.design.operator import Operator, is_operator

_encode = json.JSONEncoder(sort_keys=True).encode


class Instance(NamedTuple):
    """A problem with its answer, and the seed that its solvers share.

    With snapshots, `signal` and `y` have a column for each. `groups` labels the matrix's columns, if they have groups.
    """

    matrix: Any
    signal: Array
    y: Array
    prior: Prior
    channel: Channel
    solver_seed: int
    power: float = math.nan  # the mean of |z|², before the noise
    own_models: bool = False  # whether the prior or the channel is the user's
    groups: Array | None = None

    def snapshots(self) -> list["Instance"]:
        """An instance for each column of the signal, if it has columns."""
        pairs = zip(self.signal.T, self.y.T, strict=True) if self.signal.ndim == 2 else ()
        return [self._replace(signal=signal, y=y) for signal, y in pairs]

    def private(self) -> "Instance":
        """A copy that may be changed in place. An operator gives only its products, and so is shared."""
        return self._replace(
            matrix=self.matrix if is_operator(self.matrix) else copy.deepcopy(self.matrix),
            signal=self.signal.copy(),
            y=self.y.copy(),
            groups=copy.copy(self.groups),
            prior=copy.deepcopy(self.prior),
            channel=copy.deepcopy(self.channel),
        )


def draw(problem: CellProblem, trial: int) -> Instance:
    """The instance of this trial. It depends on the seed, the sizes and the models, and on nothing else."""
    shape, snr_db = (problem["m"], problem["n"]), problem.get("snr_db")
    identity = [problem["seed"], *shape, problem["ensemble"], problem["prior"], problem["channel"]]
    identity += [] if snr_db is None else [snr_db]
    identity += [[name, problem[name]] for name in STRUCTURE if name in problem]
    setup = _set_up(_encode(identity), snr_db is not None)
    matrix_rng, signal_rng, noise_rng = _generators(setup.entropy, trial)
    solver_seed, name = _solver_seed(setup.entropy, trial), problem["ensemble"]["name"]
    ensemble, own_models = load("ensemble", name), setup.prior is None or is_own("channel", problem["channel"]["name"])
    if own_models or is_own("ensemble", name):
        for kind in MODELS:  # an import may draw random numbers
            load(kind, problem[kind]["name"])
        seed_globals(solver_seed, "draw")
        problem = copy.deepcopy(problem)
    prior = setup.prior or _model("prior", problem["prior"])
    matrix = ensemble(matrix_rng, *shape, **problem["ensemble"]["arguments"])
    if np.shape(matrix) != shape:
        raise ValueError(f"the ensemble {name!r} returned the shape {np.shape(matrix)} instead of {shape}")
    matrix, signal = _in_precision(matrix, problem["dtype"]), _signal(prior, signal_rng, problem)
    checked = Operator(matrix) if is_operator(matrix) else Matrix(matrix)
    parts = [checked.project(column, np.zeros(shape[1]))[0] for column in np.atleast_2d(signal.T)]
    projection = np.concatenate([checked.pad(part, part.dtype) for part in parts])
    power = squared_norm(projection) / projection.size
    channel = setup.channel or _model("channel", problem["channel"], **noise_at(snr_db, power))
    y = np.asarray(channel.sample(noise_rng, projection))
    y = y if signal.ndim == 1 else y.reshape(len(parts), -1).T
    groups = np.arange(shape[1]) // problem["group_size"] if "group_size" in problem else None
    return Instance(matrix, signal, y, prior, channel, solver_seed, power, own_models, groups)


def _signal(prior: Prior, rng: np.random.Generator, problem: CellProblem) -> Array:
    """A share ρ of the groups is not zero, in any snapshot. Their values are independent."""
    n, size, snapshots = problem["n"], problem.get("group_size", 1), problem.get("snapshots", 1)
    if size == snapshots == 1:
        return prior.sample(rng, n)
    signal = np.zeros((snapshots, n // size, size), complex if prior.is_complex else float)
    chosen = rng.choice(n // size, round(prior.rho * (n // size)), replace=False)
    signal[:, chosen] = np.reshape(prior.sample_slab(rng, snapshots * chosen.size * size), (snapshots, -1, size))
    return signal.reshape(snapshots, n).T if snapshots > 1 else signal.ravel()


def noise_at(snr_db: float | None, power: float) -> dict[str, float]:
    """The channel's argument that gives this signal-to-noise ratio, where the mean of |z|² is `power`."""
    return {} if snr_db is None else {"variance": power / 10 ** (snr_db / 10)}


class _Setup(NamedTuple):
    """What a cell's trials share. A model is None if each trial makes its own: a user's, or a channel with an SNR."""

    entropy: int
    prior: Prior | None
    channel: Channel | None


@lru_cache(maxsize=16)
def _set_up(identity: str, by_snr: bool) -> _Setup:
    _, _, _, _, prior, channel, *_ = json.loads(identity)
    return _Setup(
        int.from_bytes(hashlib.sha256(identity.encode()).digest()),
        None if is_own("prior", prior["name"]) else _model("prior", prior),
        None if is_own("channel", channel["name"]) or by_snr else _model("channel", channel),
    )


def _model(kind: Kind, piece: Piece, **more: float) -> Any:
    return load(kind, piece["name"])(**piece["arguments"], **more)


def _generators(entropy: int, trial: int) -> list[np.random.Generator]:
    """Those of `SeedSequence([entropy, trial]).spawn(3)`, which is slow to split a long number into 32-bit words."""
    words = np.frombuffer(
        entropy.to_bytes(4 * _word_count(entropy), "little") + int(trial).to_bytes(4, "little"), "<u4"
    )
    words = words.astype(np.uint32)
    seeds = (np.random.SeedSequence(words, spawn_key=(child,)) for child in range(3))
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
