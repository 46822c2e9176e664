"""Compile kernels and priors, and keep them in numba's disk cache."""

import contextlib
import os
import tempfile
import types as python_types
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.core.ccallback import CFunc
from numba.core.runtime import rtsys

# Enough to vectorise sums. "nnan" and "ninf" are left out so that a blow-up stays visible.
FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}

SLAB = types.UniTuple(types.float64, 3)(types.float64, types.float64, types.CPointer(types.float64))

# numba's cache misses edits to a callee in another file, so this folder's checksum goes into each cache name.
_CHECKSUM = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))

# The release against whose source the shortcut in `_cache_on_disk` was checked.
_CHECKED_NUMBA = (0, 68)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that allocates nothing and calls only its own file and this folder."""
    function.__qualname__ += f"_{_CHECKSUM:x}"
    compiled = numba.njit(fastmath=FAST_MATH, error_model="numpy", nogil=True, _nrt=False)(function)
    _cache_on_disk(compiled)
    return compiled


@cache
def compile_slab(function: Any) -> Any:
    """Compile a prior's scalar function behind a C pointer, so that one cached kernel serves every prior."""
    compiled = CFunc(function, (SLAB.args, SLAB.return_type), {}, {"error_model": "numpy"})
    if _self_contained(function):
        _cache_on_disk(compiled)
    compiled.compile()
    return compiled


def _self_contained(function: Any) -> bool:
    """Whether the function uses nothing but math and NumPy, so that its own file dates its cache."""
    used = [function.__globals__[name] for name in function.__code__.co_names if name in function.__globals__]
    return not function.__closure__ and all(
        isinstance(value, python_types.ModuleType) and value.__name__ in ("math", "numpy") for value in used
    )


def _cache_on_disk(compiled: Any) -> None:
    """Use numba's usual cache folder, or a private temporary one, or none."""
    try:
        compiled.enable_caching()
    except RuntimeError:
        usual = numba.config.CACHE_DIR
        try:
            numba.config.CACHE_DIR = _private_folder()
            compiled.enable_caching()
        except (RuntimeError, OSError, AttributeError):
            return
        finally:
            numba.config.CACHE_DIR = usual
    store, save = compiled._cache, compiled._cache.save_overload

    def save_locked(*arguments: Any) -> None:
        # numba numbers its cache files without a lock: two jobs that compile different signatures at
        # once could file one's code under the other's name. A full disk only costs a recompilation.
        from filelock import FileLock

        with contextlib.suppress(OSError, NotImplementedError), FileLock(Path(store.cache_path, "lock"), 60):
            save(*arguments)

    def load_directly(signature: Any, target: Any) -> Any:
        # Before it looks in the cache, numba imports all that it could compile: 0.5 s of every job.
        # Cached code needs only the runtime, and the compiler does those imports itself on a miss.
        rtsys.initialize(target)
        with contextlib.suppress(OSError):
            return store._load_overload(signature, target)

    store.save_overload = save_locked
    if numba.version_info.short == _CHECKED_NUMBA:
        store.load_overload = load_directly


def _private_folder() -> str:
    folder = Path(tempfile.gettempdir(), f"swamp-numba-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private, and numba would run what it finds there")
    return str(folder)
