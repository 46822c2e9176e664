"""Draw one trial's matrix, signal and measurements."""

import hashlib
import json
from typing import Any, NamedTuple

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array
from swamp.experiments.records import CellProblem
from swamp.priors.base import Prior
from swamp.registry import load
from swamp.solvers.implicit.operator import Operator, is_operator
from swamp.solvers.matrix import Matrix, is_sparse


class Instance(NamedTuple):
    """A problem with its answer, and the seed that its solvers share."""

    matrix: Any
    signal: Array
    y: Array
    prior: Prior
    channel: Channel
    solver_seed: int


def draw(problem: CellProblem, trial: int) -> Instance:
    """The instance of this trial. It depends on the seed, the sizes and the models, and on nothing else."""
    identity = [problem["seed"], problem["m"], problem["n"], problem["ensemble"], problem["prior"], problem["channel"]]
    entropy = int.from_bytes(hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).digest())
    seeds = np.random.SeedSequence([entropy, trial]).spawn(3)
    matrix_rng, signal_rng, noise_rng = (np.random.Generator(np.random.SFC64(seed)) for seed in seeds)
    prior = load("prior", problem["prior"]["name"])(**problem["prior"]["arguments"])
    channel = load("channel", problem["channel"]["name"])(**problem["channel"]["arguments"])
    name, shape = problem["ensemble"]["name"], (problem["m"], problem["n"])
    matrix = load("ensemble", name)(matrix_rng, *shape, **problem["ensemble"]["arguments"])
    if np.shape(matrix) != shape:
        raise ValueError(f"the ensemble {name!r} returned the shape {np.shape(matrix)} instead of {shape}")
    matrix, signal = _in_precision(matrix, problem["dtype"]), prior.sample(signal_rng, problem["n"])
    checked = Operator(matrix) if is_operator(matrix) else Matrix(matrix)
    projection = checked.project(signal, np.zeros(signal.size))[0]
    projection = checked.pad(projection, projection.dtype)
    return Instance(matrix, signal, channel.sample(noise_rng, projection), prior, channel, _solver_seed(entropy, trial))


def _in_precision(matrix: Any, precision: str) -> Any:
    """The matrix in this precision, and stored by columns. A complex one stays complex."""
    dtype = np.result_type(precision, 1j if np.iscomplexobj(matrix) else 1.0)
    if is_operator(matrix):
        from scipy.sparse.linalg import LinearOperator

        return LinearOperator(matrix.shape, matrix.matvec, matrix.rmatvec, dtype=dtype)
    return matrix.tocsc().astype(dtype, copy=False) if is_sparse(matrix) else np.asfortranarray(matrix, dtype)


def _solver_seed(entropy: int, trial: int) -> int:
    """The trial's fourth seed as one number, which a command can take. NumPy reads both as the same 32-bit words."""
    words = -(-entropy.bit_length() // 32)
    return entropy + (trial << 32 * words) + (3 << 32 * (words + 1))
