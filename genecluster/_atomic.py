"""Writing under a temporary name, so that a failure never damages what was there."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_path(path: str | os.PathLike[str], *, folder: bool = False) -> Iterator[Path]:
    """Yield a path that does not exist yet; the file made there replaces `path` if the block ends well.

    The temporary path has the same name as `path`, so libraries that go by the extension work. Missing parent
    folders are made. With `folder`, the block makes a folder, and the caller vouches that one at `path` may go.
    """
    wanted = Path(path).expanduser()
    target = wanted.resolve()  # through a link, so that the link survives
    if target.is_dir() and not folder:
        msg = f"{str(wanted)!r} is a folder. Give the name of a file."
        raise IsADirectoryError(msg)
    if target.is_file() and folder:
        msg = f"{str(wanted)!r} is a file, and a folder is to be written. Choose another name."
        raise FileExistsError(msg)
    if target.exists() and not os.access(target, os.W_OK):
        msg = f"{str(wanted)!r} is read-only. Choose another name."
        raise PermissionError(msg)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".genecluster-", dir=target.parent))
    except OSError as error:
        msg = f"Cannot write in the folder {str(wanted.parent)!r}: {error.strerror}. Choose another place."
        raise type(error)(msg) from error

    new, old = scratch / "new" / wanted.name, scratch / "old"
    try:
        new.parent.mkdir()
        yield new
        if target.exists():
            shutil.copymode(target, new)
        if target.is_dir():
            target.rename(old)  # a rename cannot replace a folder that has content
        new.replace(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(scratch, ignore_errors=True)
