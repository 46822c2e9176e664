"""How much memory this process may use, and a refusal before an allocation that cannot fit."""

from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> int:
    """The machine's memory in bytes, or the container's limit where that is lower."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for path in map(Path, _CONTAINER_LIMITS):
        if path.is_file() and (text := path.read_text().strip()).isdigit():
            limits.append(int(text))
    return int(min(limits))


def require_memory(size: float, purpose: str, advice: str = "") -> None:
    """Raise a ValueError if `size` bytes cannot fit."""
    if size > 2**26 and size > (limit := memory_limit()):
        raise ValueError(
            f"{purpose} would need {size / 1e9:,.1f} GB of memory, and this machine has {limit / 1e9:,.1f} GB"
            + (f"; {advice}" if advice else "")
        )
