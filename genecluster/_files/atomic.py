"""Writing under temporary names, so that a failure never damages what was there, and says why it happened."""

import errno
import os
import re
import secrets
import shutil
import socket
import sys
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

# A scratch folder is not hidden, since it holds the user's data after a kill. Its name has the computer and process.
_SCRATCH = "genecluster-unfinished"
_COMPUTER = f"{zlib.crc32(socket.gethostname().encode()):08x}"
_SCRATCH_NAME = re.compile(rf"{_SCRATCH}-(?P<computer>[0-9a-f]{{8}})-(?P<process>\d{{1,9}})-[0-9a-f]{{6}}")
_WEEK = 7 * 24 * 3600


@contextmanager
def atomic_path(path: str | os.PathLike[str], *, folder: bool = False) -> Iterator[Path]:
    """Yield a path that does not exist yet; the file made there replaces `path` if the block ends well.

    The temporary path has the same name as `path`, so libraries that go by the extension work. Missing parent
    folders are made. With `folder`, the block makes a folder, and the caller vouches that one at `path` may go.
    """
    wanted = Path(path).expanduser()
    target = wanted.resolve()  # through a link, so that the link survives
    check_replaceable(wanted, folder=folder)
    with scratch_in(target.parent) as new, explaining_lack_of_room(wanted.name):
        yield new / wanted.name
        check_replaceable(wanted, folder=folder)  # again, as writing may take long
        _swap({target: new / wanted.name}, new.with_name("old"))


@contextmanager
def written_together(folder: Path) -> Iterator[Path]:
    """Yield an empty folder. If the block ends well, its files move into `folder`."""
    with scratch_in(folder) as new:
        yield new
        move_in(new, folder)


def move_in(new: Path, folder: Path, outdated: Iterable[str] = ()) -> None:
    """Move the files of `new` into `folder`, and remove the `outdated` ones. If any step fails, nothing is changed."""
    successors = {folder / name: new / name for name in (*outdated, *files_in(new))}
    for target in successors:
        check_replaceable(target)
    _swap(successors, new.with_name("old"))


def files_in(folder: Path) -> list[str]:
    """The relative names of the files at any depth."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def check_replaceable(path: Path, *, folder: bool = False) -> None:
    """Refuse a path at which something stands that a new file, or a new `folder`, can't replace."""
    if path.is_dir() and not folder:
        msg = f"{str(path)!r} is a folder. Give the name of a file."
        raise IsADirectoryError(msg)
    if path.is_file() and folder:
        msg = f"{str(path)!r} is a file, and a folder is to be written. Choose another name."
        raise FileExistsError(msg)
    if path.exists() and not os.access(path, os.W_OK):
        msg = f"{str(path)!r} is read-only. Choose another name."
        raise PermissionError(msg)
    if _is_in_use(path):
        msg = f"{str(path)!r} is open in another program, such as Excel. Close it, or choose another name."
        raise PermissionError(msg)


def _is_in_use(path: Path) -> bool:
    """Whether another program's use of the file keeps it from being replaced.

    Only Windows refuses to replace an open file. It then refuses to rename it, even to its own name.
    """
    try:
        if os.name == "nt" and path.is_file():
            path.rename(path)
    except PermissionError:
        return True
    return False


def remove_abandoned(folder: Path) -> None:
    """Remove what killed processes were writing. Another computer's process may be alive, and gets a week."""
    for scratch in folder.glob(f"{_SCRATCH}-*"):
        owner = _SCRATCH_NAME.fullmatch(scratch.name)
        if owner is None:
            continue
        with suppress(OSError):
            is_dead = owner["computer"] == _COMPUTER and not psutil.pid_exists(int(owner["process"]))
            is_abandoned = is_dead or time.time() - scratch.stat().st_mtime > _WEEK
            # If the process was killed amid the renames, `old` may hold the only copy of an earlier file.
            if is_abandoned and not (scratch / "old").exists():
                shutil.rmtree(scratch)


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """Yield an empty folder inside `folder`. It is removed when the block ends."""
    scratch = folder / f"{_SCRATCH}-{_COMPUTER}-{os.getpid()}-{secrets.token_hex(3)}"
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        try:
            remove_abandoned(folder)
            # Windows would pass owner-only rights on to the files, which keep them when they move.
            scratch.mkdir(0o777 if os.name == "nt" else 0o700, parents=True)
            (scratch / "new").mkdir()
        except OSError as error:
            msg = f"Cannot write in the folder {str(folder)!r}: {error.strerror}. Choose another place."
            raise type(error)(msg) from error
        yield scratch / "new"
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        _remove_if_empty(missing)


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _swap(successors: dict[Path, Path], old: Path) -> None:
    """Replace each target by its successor, or remove the target if the successor does not exist.

    The replaced files are moved into the folder `old`, so that all moves can be undone if one fails.
    """
    moves = []
    for number, (target, new) in enumerate(successors.items()):
        if target.exists() and new.exists():
            shutil.copymode(target, new)
        is_lone_file = len(successors) == 1 and new.is_file()  # one rename replaces it, so nothing need be undone
        if target.exists() and not is_lone_file:
            moves.append((target, old / f"{number}-{target.name}"))
        if new.exists():
            moves.append((new, target))

    missing = {path for _, destination in moves for path in destination.parents if not path.exists()}
    begun = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, destination))
            source.replace(destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not source.exists() and len(moves) > 1:
                destination.replace(source)
        _remove_if_empty(sorted(missing, reverse=True))
        raise


@contextmanager
def explaining_lack_of_room(name: str, where: str = "") -> Iterator[None]:
    """Give the cause and a way out where the block fails on a full disk, a quota or a limit on files.

    The error keeps its `errno`. One that an inner block has explained passes as it is.
    """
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
