"""The folder of results. A list of the files that a run wrote tells them from the user's own."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from .._files.atomic import check_replaceable, explaining_lack_of_room, files_in, move_in, remove_abandoned, scratch_in
from .._messages import warn

MANIFEST = ".genecluster-files.json"
MAIN_FILES = ("report.html", "results.h5ad", "results.xlsx")
DEFAULT_FOLDER = "results"


def choose_folder(out: Path | None, *, overwrite: bool) -> Path:
    """The folder to write to, checked before any work. With no name given, a second run goes beside the first."""
    if out is None and not overwrite:
        return next(Path(name) for name in _numbered(DEFAULT_FOLDER) if _is_free(Path(name)))
    folder = (out or Path(DEFAULT_FOLDER)).expanduser()
    if folder.exists() and not folder.is_dir():
        msg = f"{str(folder)!r} is a file, and the results need a folder. Pass another --out."
        raise FileExistsError(msg)
    _check_can_write(folder, MAIN_FILES, overwrite=overwrite)
    return folder


def _is_free(folder: Path) -> bool:
    remove_abandoned(folder)
    return not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))


def _earlier_files(folder: Path) -> dict[str, str]:
    """The files of an earlier run that are still there, with their checksums when they were written."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
    paths = {name: folder / str(name) for name in listed}
    inside = folder.resolve()
    return {name: listed[name] for name, path in paths.items() if path.is_file() and inside in path.resolve().parents}


def _check_can_write(folder: Path, names: Iterable[str], *, overwrite: bool) -> None:
    earlier = _earlier_files(folder)
    if earlier and not overwrite:
        msg = (
            f"{str(folder)!r} holds the results of an earlier run. Pass --overwrite to replace them, or another --out."
        )
        raise FileExistsError(msg)
    for name in names:
        if (folder / name).exists() and name not in earlier:
            msg = f"{str(folder / name)!r} is not from an earlier run, so it stays. Move it, or pass another --out."
            raise FileExistsError(msg)
    for name in earlier:
        check_replaceable(folder / name)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def results_folder(folder: Path, *, overwrite: bool) -> Iterator[Path]:
    """Yield a place to write; at the end, all of it moves into `folder` at once, or else beside it."""
    with scratch_in(folder) as staging:
        yield staging
        checksums = {name: _checksum(staging / name) for name in files_in(staging)}
        with explaining_lack_of_room(MANIFEST):
            (staging / MANIFEST).write_text(json.dumps(checksums, indent=1), encoding="utf-8")
        try:
            _check_can_write(folder, checksums, overwrite=overwrite)
            _replace_earlier(staging, folder)
        except OSError as error:
            spare = _set_aside(staging, folder)
            if spare is None:
                raise
            msg = f"This run's results are in {str(spare)!r}, as they could not go to {str(folder)!r}: {error}"
            raise OSError(msg) from error


def _set_aside(staging: Path, folder: Path) -> Path | None:
    """Move the results to a new folder beside `folder`, or else inside it, and return that if either works."""
    for place in (folder.resolve(), folder / DEFAULT_FOLDER):
        with suppress(OSError):
            spare = next(Path(name) for name in _numbered(str(place)) if not Path(name).exists())
            staging.rename(spare)
            return spare
    return None


def _replace_earlier(staging: Path, folder: Path) -> None:
    """Move the results in, and an earlier run's files out. One that the user has edited stays, if need be renamed."""
    earlier = _earlier_files(folder)
    edited = [name for name in earlier if earlier[name] != _checksum(folder / name)]
    kept = {name: _name_for_edited(folder, Path(name)) for name in edited if (staging / name).exists()}
    for name, new_name in kept.items():
        shutil.copy2(folder / name, staging / new_name)
    move_in(staging, folder, [name for name in earlier if name not in edited])
    for name, new_name in kept.items():
        warn(f"{str(folder / name)!r} was edited since the last run. That version is kept as {new_name.name!r}.")


def _name_for_edited(folder: Path, name: Path) -> Path:
    names = (name.with_stem(stem) for stem in _numbered(f"{name.stem}-edited"))
    return next(name for name in names if not (folder / name).exists())


def _numbered(name: str) -> Iterator[str]:
    return chain([name], (f"{name}-{number}" for number in count(2)))
