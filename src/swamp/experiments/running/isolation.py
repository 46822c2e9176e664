"""Keep a user's own code from reaching any other trial or solver, through its arguments or a global generator.

The built-in pieces change neither, so they pay for none of this.
"""

import contextlib
import hashlib
import random
import warnings
from collections.abc import Iterator

import numpy as np

from swamp.compiled.jit import kernel
from swamp.registry import BUILT_IN


def is_own(kind: str, name: str) -> bool:
    """Whether a config's piece is any but a built-in one."""
    return name not in BUILT_IN[kind]


@contextlib.contextmanager
def contained(seed: int, purpose: str) -> Iterator[None]:
    """Seed the global generators; afterwards put back the working folder, and how errors and warnings are handled."""
    seed_globals(seed, purpose)
    with contextlib.chdir("."), np.errstate(), warnings.catch_warnings():
        yield


def seed_globals(seed: int, purpose: str = "solve") -> None:
    """Seed `np.random` and `random`, and the copies of them that numba's compiled code draws from.

    Each generator, and each purpose, gets a stream of its own: a solver's random numbers must not be the matrix's.
    """
    digest = hashlib.sha256(f"{purpose} {seed:x}".encode()).digest()
    words = np.frombuffer(digest, "<u4")
    np.random.seed(words[:3])  # noqa: NPY002
    random.seed(int.from_bytes(digest[12:24]))
    _seed_compiled(int(words[6]), int(words[7]))


@kernel
def _seed_compiled(one: int, other: int) -> None:
    np.random.seed(one)  # noqa: NPY002
    random.seed(other)
