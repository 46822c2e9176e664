"""Compile kernels and priors, and keep them in numba's disk cache."""

import hashlib
import types as python_types
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

import numba
from numba import types
from numba.extending import register_jitable

from swamp.compiled.cache import cache_on_disk
from swamp.internals import internals_of

with internals_of("numba"):
    from numba.core.ccallback import CFunc

# Enough to vectorise sums. "nnan" and "ninf" are left out so that a blow-up stays visible.
FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS = {"fastmath": FAST_MATH, "error_model": "numpy", "nogil": True, "_nrt": False, "no_cfunc_wrapper": True}

SLAB = types.UniTuple(types.float64, 3)(types.float64, types.float64, types.CPointer(types.float64))

# The only globals that a slab may read and still be cached.
_STABLE = ("math", "numpy")


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that allocates nothing and calls only this folder, and its own file or `kernels` folder."""
    if numba.config.DISABLE_JIT:
        return _refuse_without_jit
    function.__qualname__ += f"_{_source_checksum(function.__code__.co_filename):x}"
    compiled = numba.njit(**_OPTIONS)(function)
    cache_on_disk(compiled)
    return compiled


def inner(function: Callable[..., Any]) -> Any:
    """A `kernel` that only other kernels call. Without a wrapper for Python or a cache file, it compiles sooner."""
    return register_jitable(**_OPTIONS)(function)


@cache
def compile_slab(function: Any) -> Any:
    """Compile a prior's scalar function behind a C pointer, so that one cached kernel serves every prior."""
    if numba.config.DISABLE_JIT:
        _refuse_without_jit()
    # The function is a global of a copy of the wrapper, because numba cannot cache a closure over it.
    names = {"__name__": __name__, "_slab": numba.njit(error_model="numpy")(function)}
    wrapper, fingerprint = python_types.FunctionType(_log_first.__code__, names), _fingerprint(function)
    wrapper.__qualname__ += f"_{fingerprint}"
    compiled = CFunc(wrapper, (SLAB.args, SLAB.return_type), {}, {"error_model": "numpy"})
    if fingerprint:
        cache_on_disk(compiled)
    compiled.compile()
    return compiled


_slab: Any


def _log_first(precision: float, field: float, parameters: Any) -> tuple[float, float, float]:
    """A sweep waits longest for the logarithm, and on x86 a third result returns through the slow x87 stack."""
    mean, variance, log_integral = _slab(precision, field, parameters)  # noqa: F821
    return log_integral, mean, variance


def _refuse_without_jit(*_: object) -> NoReturn:
    raise ValueError(
        "swamp cannot compute while NUMBA_DISABLE_JIT is set: its kernels are written in LLVM's vector "
        "instructions, which Python cannot run. Unset it; to debug a prior, call its `slab` as a plain function"
    )


@cache
def _source_checksum(file: str) -> int:
    """Goes into a kernel's cache name: numba itself misses edits to a callee in another file."""
    own = Path(file)
    neighbours = sorted(own.parent.glob("*.py")) if own.parent.name == "kernels" else [own]
    paths = [*sorted(Path(__file__).parent.glob("*.py")), *neighbours]
    return zlib.crc32(b"".join(path.read_bytes() for path in paths if path.is_file()))


def _fingerprint(function: Any) -> str | None:
    """A digest of all that a function's machine code follows from, or None if it reads more than math and NumPy.

    numba freezes the value of each global into the code, and its cache does not notice a new one.
    """
    if function.__closure__ or function.__defaults__:
        return None
    described = []
    for code in _nested_code(function.__code__):
        used = [function.__globals__[name] for name in code.co_names if name in function.__globals__]
        if not all(isinstance(value, python_types.ModuleType) and value.__name__ in _STABLE for value in used):
            return None
        constants = [value for value in code.co_consts if not isinstance(value, python_types.CodeType)]
        described.append((code.co_code, code.co_names, constants, [module.__name__ for module in used]))
    return hashlib.sha256(repr(described).encode()).hexdigest()[:16]


def _nested_code(code: python_types.CodeType) -> Iterator[python_types.CodeType]:
    """The code, and that of each comprehension, lambda and function within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, python_types.CodeType):
            yield from _nested_code(constant)
