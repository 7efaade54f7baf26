"""The error for a write that found no room: its cause, and the way out."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def explaining_lack_of_room(name: str, where: str = "") -> Iterator[None]:
    """The error keeps its `errno`. One that an inner block has explained passes as it is."""
    try:
        yield
    except OSError as error:
        cause = _cause_and_way_out(error.errno) if error.strerror else None
        if cause is None:
            raise
        explained = OSError(f"Cannot write {name!r}{where}: {cause}. No existing file was changed.")
        explained.errno = error.errno
        raise explained from error


def _cause_and_way_out(number: int | None) -> str | None:
    if number == errno.ENOSPC:
        return "the disk is full. Free some space, or choose another disk"
    if number == errno.EDQUOT:
        return "your disk quota is used up. Free some space, or choose another disk"
    if number != errno.EFBIG:
        return None
    limit = _file_size_limit()
    if limit is None:
        return "this disk's file system holds no file that large. Choose another disk"
    return f"`ulimit -f` limits each file to {limit:,} bytes. Raise that limit, or ask your administrator to"


def _file_size_limit() -> int | None:
    if sys.platform == "win32":
        return None
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    return None if limit == resource.RLIM_INFINITY else limit
