"""Several files that replace their predecessors all together, or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def written_together(folder: Path, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Yield an empty folder. If the block ends well, its files move into `folder`, and the `outdated` ones there go.

    `outdated` is read after the block, so the block may still fill it.
    """
    made: list[Path] = []
    try:
        try:
            _make_folders(folder, made)
            scratch = Path(tempfile.mkdtemp(prefix=".genecluster-", dir=folder))
        except OSError as error:
            msg = f"Cannot write in the folder {str(folder)!r}: {error.strerror}. Choose another place."
            raise type(error)(msg) from error
        try:
            (new := scratch / "new").mkdir()
            yield new
            _swap(new, folder, scratch / "old", [*outdated, *files_in(new)], made)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except BaseException:
        for empty in reversed(made):
            with suppress(OSError):
                empty.rmdir()
        raise


def files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _make_folders(folder: Path, made: list[Path]) -> None:
    for missing in [path for path in (*reversed(folder.parents), folder) if not path.exists()]:
        missing.mkdir(exist_ok=True)
        made.append(missing)


def _swap(new: Path, folder: Path, old: Path, names: list[str], made: list[Path]) -> None:
    moves = []
    for number, name in enumerate(dict.fromkeys(names)):
        target = folder / name
        if target.is_dir():
            msg = f"{str(target)!r} is a folder, and a file is to be written. Choose another name."
            raise IsADirectoryError(msg)
        if target.exists():
            if not os.access(target, os.W_OK):
                msg = f"{str(target)!r} is read-only. Choose another name."
                raise PermissionError(msg)
            moves.append((target, old / str(number)))
        if (new / name).exists():
            if target.exists():
                shutil.copymode(target, new / name)
            moves.append((new / name, target))
    old.mkdir()
    begun = []
    try:
        for source, destination in moves:
            _make_folders(destination.parent, made)
            begun.append((source, destination))
            source.replace(destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not source.exists():
                destination.replace(source)
        raise
