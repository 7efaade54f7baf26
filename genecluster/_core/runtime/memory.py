"""How large a matrix may be."""

from functools import cache
from pathlib import Path

from ..._advice import Message, Remedy
from ..._settings import settings

_CONTAINER_LIMITS = ("memory.max", "memory/memory.limit_in_bytes")


def _cgroup_files() -> list[Path]:
    """The limit files of this process's control group and its parents, as Docker and SLURM set them."""
    root, listing = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
    files = [root / name for name in _CONTAINER_LIMITS]
    for line in listing.read_text().splitlines() if listing.exists() else []:
        _, controllers, name = line.split(":", 2)
        for group in (Path(name.lstrip("/")), *Path(name.lstrip("/")).parents):
            if not controllers:
                files.append(root / group / "memory.max")
            elif "memory" in controllers.split(","):
                files.append(root / "memory" / group / "memory.limit_in_bytes")
    return files


@cache
def _total_memory() -> int:
    import psutil

    limits = [psutil.virtual_memory().total]
    for file in _cgroup_files():
        try:
            limits.append(int(file.read_text()))
        except (OSError, ValueError):  # absent, or "max"
            continue
    return min(limits)


def memory_limit() -> float:
    """The most bytes that one matrix may take."""
    return _total_memory() / 2 if settings.max_memory is None else settings.max_memory * 1e9


def check_fits(n_bytes: float, what: str, way_out: str | Message) -> None:
    """Refuse an allocation before it is made."""
    if n_bytes > memory_limit():
        cause = f"{what} would take {_gigabytes(n_bytes)}, and the limit is {_gigabytes(memory_limit())}"
        raise MemoryError(Message(cause, " (", Remedy.ALLOW_MEMORY, "). ", way_out))


def _gigabytes(n_bytes: float) -> str:
    return f"{n_bytes / 1e9:,.0f} GB" if n_bytes >= 1e10 else f"{n_bytes / 1e9:.2g} GB"
