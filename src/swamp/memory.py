"""How much memory this process may use, and a refusal before an allocation that cannot fit."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path, PurePosixPath

# So little is taken to fit without asking.
_NEGLIGIBLE = 2**26
_PROCESS = Path("/proc/self")
# For each version of Linux's control groups: its usual place, and the file that holds a group's limit.
_CGROUPS = {"cgroup2": ("/sys/fs/cgroup", "memory.max"), "cgroup": ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")}

_may_skip = ContextVar("may_skip", default=True)


class NotEnoughMemory(ValueError, MemoryError):
    """A refusal that says something of the machine, not of the problem. So an experiment does not store it."""


def memory_limit() -> int:
    """The machine's memory in bytes, or the limit of a job or a container where that is lower."""
    import psutil

    limits = [int(text) for file in _limit_files() if (text := _read(file).strip()).isdigit()]
    return int(min([psutil.virtual_memory().total, *limits]))


def require_memory(size: float, purpose: str, advice: str = "") -> None:
    """Raise a ValueError if `size` bytes cannot fit."""
    if size > _NEGLIGIBLE and size > (limit := memory_limit()):
        raise NotEnoughMemory(
            f"{purpose} would need {size / 1e9:,.1f} GB of memory, and this machine has {limit / 1e9:,.1f} GB"
            + (f"; {advice}" if advice else "")
        )


def can_spare(size: float) -> bool:
    """Whether to take a step that could be left out, and needs `size` bytes. It may have half of the memory."""
    return size <= _NEGLIGIBLE or not _may_skip.get() or 2 * size <= memory_limit()


@contextlib.contextmanager
def as_on_any_machine() -> Iterator[None]:
    """Leave out no step for lack of memory. A solve then gives the same result everywhere, or a MemoryError."""
    token = _may_skip.set(False)
    try:
        yield
    finally:
        _may_skip.reset(token)


def _limit_files() -> Iterator[Path]:
    """Those of this process's control group and of each group above it, since the lowest limit holds."""
    groups = {}
    for line in _read(_PROCESS / "cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(name)
    for version, root, place in _mounts():
        group = groups.get(version, PurePosixPath(root))
        inside = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
        yield from (Path(place, folder, _CGROUPS[version][1]) for folder in (inside, *inside.parents))


def _mounts() -> Iterator[tuple[str, str, str]]:
    """Each tree of groups: its version, the group at its top, which in a container is not "/", and its place."""
    yield from ((version, "/", place) for version, (place, _) in _CGROUPS.items())
    for line in _read(_PROCESS / "mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        if (version := system.partition(" ")[0]) in _CGROUPS:
            root, place = mount.split()[3:5]
            yield version, root, place


def _read(file: Path) -> str:
    """Empty where there is no such file, as on any system but Linux."""
    try:
        return file.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
