"""How much memory this process may have."""

import sys
from functools import cache
from pathlib import Path

_CONTAINER_LIMITS = ("memory.max", "memory/memory.limit_in_bytes")


def _cgroup_files() -> list[Path]:
    """The limit files of this process's control group and its parents, as Docker and SLURM set them."""
    root = Path("/sys/fs/cgroup")
    listing = Path("/proc/self/cgroup")
    files = [root / name for name in _CONTAINER_LIMITS]
    if not listing.exists():
        return files
    for line in listing.read_text().splitlines():
        _, controllers, name = line.split(":", 2)
        own_group = Path(name.lstrip("/"))
        for group in (own_group, *own_group.parents):
            if not controllers:
                files.append(root / group / "memory.max")
            elif "memory" in controllers.split(","):
                files.append(root / "memory" / group / "memory.limit_in_bytes")
    return files


@cache
def total_memory() -> int:
    """The bytes of the machine, or of the container or job if that has fewer."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for file in _cgroup_files():
        try:
            limits.append(int(file.read_text()))
        except (OSError, ValueError):  # absent, or "max"
            continue
    return min(limits)


def left_under_ulimit() -> dict[str, int]:
    """The bytes that each limit of this process still leaves. The libraries alone take several hundred megabytes."""
    if sys.platform != "linux":  # Windows has no such limits, and macOS does not hold a process to them
        return {}
    import resource

    import psutil

    left = {}
    kinds = (("ulimit -v", resource.RLIMIT_AS, "vms"), ("ulimit -d", resource.RLIMIT_DATA, "data"))
    for command, kind, measure in kinds:
        allowed, _ = resource.getrlimit(kind)
        if allowed != resource.RLIM_INFINITY:
            used = getattr(psutil.Process().memory_info(), measure)
            left[command] = max(0, allowed - used)
    return left


def memory_left() -> int:
    """The bytes that this process can still take."""
    import psutil

    return min([total_memory() - psutil.Process().memory_info().rss, *left_under_ulimit().values()])


def gigabytes(n_bytes: float) -> str:
    if n_bytes >= 1e10:
        return f"{n_bytes / 1e9:,.0f} GB"
    return f"{n_bytes / 1e9:.2g} GB"
