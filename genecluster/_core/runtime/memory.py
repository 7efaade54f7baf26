"""How large a matrix may be."""

from ..._advice import advice
from ..._memory import gigabytes, left_under_ulimit, total_memory
from ..._settings import settings


def _tightest_limit() -> tuple[float, str]:
    """The lowest limit in bytes, and where it comes from."""
    if settings.max_memory is None:
        usual = total_memory() / 2
        share = 0.5
        wording = "half of what"
    else:
        usual = settings.max_memory * 1e9
        share = 1.0
        wording = "all that"
    origin = advice("`gcl.settings.max_memory` sets it; by default half the memory", by_command="half the memory")
    limits = [(usual, origin)]
    limits += [(share * left, f"{wording} `{command}` leaves") for command, left in left_under_ulimit().items()]
    return min(limits, key=lambda limit: limit[0])


def memory_limit() -> float:
    """The most bytes that one matrix may take."""
    return _tightest_limit()[0]


def check_fits(n_bytes: float, what: str, way_out: str) -> None:
    """Refuse an allocation before it is made."""
    limit, origin = _tightest_limit()
    if n_bytes > limit:
        cause = f"{what} would take {gigabytes(n_bytes)}, and the limit is {gigabytes(limit)}"
        raise MemoryError(f"{cause} ({origin}). {way_out}")
