"""numba's disk cache, in which a file that is damaged, or left from other code, is only a miss."""

import contextlib
import os
import pickle
import tempfile
import zlib
from pathlib import Path
from typing import Any

import numba

from swamp.internals import internals_of

with internals_of("numba"):
    from numba.core.caching import IndexDataCacheFile
    from numba.core.runtime import rtsys
    from numba.core.serialize import dumps

# The release against whose source the shortcut in `cache_on_disk` was checked.
_CHECKED_NUMBA = (0, 68)


@internals_of("numba")
def cache_on_disk(compiled: Any) -> None:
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
    store._cache_file = _CheckedFiles(
        store.cache_path, store._impl.filename_base, store._impl.locator.get_source_stamp()
    )

    def save_if_possible(*arguments: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk only costs a recompilation
            save(*arguments)

    def load_directly(signature: Any, target: Any) -> Any:
        # Before it looks in the cache, numba imports all that it could compile: 0.5 s of every job.
        # Cached code needs only the runtime, and the compiler does those imports itself on a miss.
        rtsys.initialize(target)
        return store._load_overload(signature, target)

    store.save_overload = save_if_possible
    if numba.version_info.short == _CHECKED_NUMBA:
        store.load_overload = load_directly


class _CheckedFiles(IndexDataCacheFile):
    """A function's index, and a numbered file of machine code for each signature.

    numba writes the index first, reuses the numbers after an upgrade, and takes no lock. So a full disk, a kill or a
    second job can leave the index pointing at other code. Here each file says what it holds, and has a checksum.
    """

    def save(self, key: Any, data: Any) -> None:
        content = dumps((key, data))
        super().save(key, (self._checksum(content), content))

    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):  # a damaged pickle raises errors of every type
            checksum, content = super().load(key)
            if checksum == self._checksum(content):
                stored_key, data = pickle.loads(content)
                return data if stored_key == key else None
        return None

    def _checksum(self, content: bytes) -> int:
        """It covers numba's version and the source file too."""
        return zlib.crc32(content, zlib.crc32(repr((self._version, self._source_stamp)).encode()))

    def _load_index(self) -> dict[Any, str]:
        with contextlib.suppress(Exception):
            index: dict[Any, str] = super()._load_index()
            if set(index.values()) == {self._data_name(number + 1) for number in range(len(index))}:
                return index
        return {}


def _private_folder() -> str:
    folder = Path(tempfile.gettempdir(), f"swamp-numba-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private, and numba would run what it finds there")
    return str(folder)
