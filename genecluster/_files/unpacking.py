"""Loading a file's bytes, unpacked and within the size limit."""

import io
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from xopen import xopen

from .._advice import argument
from .._memory import gigabytes, memory_left
from .opening import MORE_MEMORY, Opening, ReadError

_ZIP_START = b"PK\x03\x04"
_BLOCK = 1 << 24
_MOST_LAYERS = 4  # browsers pack a packed file again
_FORECAST_FROM = 4 * _BLOCK
"""The number of unpacked bytes from which the final size is forecast."""
_SURE_SHARE = 0.85
"""The share of the forecast rest that counts, as the end of a file may pack less well than its start."""
_COPIES = 2  # of the unpacked bytes, while they are decoded
_HIGHEST_RATIO = 5000
"""The most that a real table shrinks by packing."""
_FURTHER_GROWTH = 64
"""The factor by which a file beyond that ratio is taken to go on growing."""


def check_size(size: float, opening: Opening, *, copies: int = 1, held: int = 0) -> None:
    """Refuse a file that is over the limit, or whose `copies` have no room. `held` bytes of it are in memory."""
    if size > opening.max_gb * 1e9:
        way_out = "Pass a part of it."
        if opening.is_adjustable:
            way_out = f"Raise {argument('max_gb')} if you have the memory."
        raise ReadError(f"unpacked, it is over the limit of {opening.max_gb:g} GB. {way_out}")
    left = memory_left() + held
    if copies * size > left:
        cause = f"it takes at least {gigabytes(copies * size)} of memory, and {gigabytes(left)} are left"
        raise ReadError(f"{cause}. {MORE_MEMORY}")


@contextmanager
def _explaining_damage() -> Iterator[None]:
    """Turn the libraries' errors into a `ReadError`. Those of the system pass as they are."""
    try:
        yield
    except (ReadError, MemoryError):
        raise
    except Exception as error:  # each format has errors of its own
        if getattr(error, "errno", None):
            raise
        raise ReadError(f"the file is cut short or damaged ({error}). Download or copy it again.") from None


def load(path: Path, opening: Opening) -> bytes:
    """The file's bytes, without gzip, bzip2, xz, zstd or an archive that holds nothing else."""
    check_size(path.stat().st_size, opening, copies=_COPIES)
    data = path.read_bytes()
    for _ in range(_MOST_LAYERS):
        with _explaining_damage():
            inner = _unpacked(data, opening)
        if inner is data:
            break
        data = inner
    return data


def _unpacked(data: bytes, opening: Opening) -> bytes:
    """Take one layer of packing off the data. Data that are not packed are returned as the same object."""
    if is_archive(data):
        openers = list(_members(data, opening).values())
        return openers[0]().read() if len(openers) == 1 else data

    source = io.BytesIO(data)
    unpacked = io.BytesIO()
    with xopen(source, "rb", threads=0) as stream:
        if stream is source:
            return data
        while block := stream.read(_BLOCK):
            unpacked.write(block)
            size = unpacked.tell()
            check = partial(check_size, opening=opening, copies=_COPIES, held=size)
            check(size)
            if size >= _FORECAST_FROM:
                # Refuse early where the rate so far leads past the limit, or is one that no real table has.
                forecast = size * len(data) / source.tell()
                check(size + _SURE_SHARE * (forecast - size))
                if size > _HIGHEST_RATIO * source.tell():
                    check(size * _FURTHER_GROWTH)
    return unpacked.getvalue()


def is_archive(data: bytes) -> bool:
    """Whether the data are a zip or tar file. Most workbooks are zip files too."""
    return data.startswith(_ZIP_START) or data[257:263] in (b"ustar\0", b"ustar ")


def archived_names(data: bytes, opening: Opening) -> list[str]:
    """The names of the files in an archive. Other data hold none."""
    if not is_archive(data):
        return []
    with _explaining_damage():
        return [name.as_posix() for name in _members(data, opening)]


def _members(data: bytes, opening: Opening) -> dict[PurePosixPath, Callable[[], IO[bytes]]]:
    """The archive's plain files under safe relative names, each with a way to open it."""
    entries: list[tuple[str, int, Callable[[], Any]]]
    if data.startswith(_ZIP_START):
        zipped = zipfile.ZipFile(io.BytesIO(data))
        files = [entry for entry in zipped.infolist() if not entry.is_dir()]
        entries = [(entry.filename, entry.file_size, partial(zipped.open, entry)) for entry in files]
    else:
        tarred = tarfile.TarFile(fileobj=io.BytesIO(data))
        entries = [(entry.name, entry.size, partial(tarred.extractfile, entry)) for entry in tarred if entry.isfile()]
    check_size(sum(size for _, size, _ in entries), opening)

    members = {}
    for name, _, open_entry in entries:
        parts = [part for part in re.split(r"[/\\:]", name) if part not in ("", ".", "..")]
        is_from_macos = bool(parts) and (parts[0] == "__MACOSX" or parts[-1].startswith(("._", ".DS_Store")))
        if parts and not is_from_macos:
            members[PurePosixPath(*parts)] = open_entry
    return members


def extract(data: bytes, folder: Path, opening: Opening) -> None:
    """Write the files of an archive into `folder`."""
    with _explaining_damage():
        for name, open_member in _members(data, opening).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(open_member().read())


def stem(path: Path) -> str:
    """The name without its packing and table extensions."""
    return re.sub(r"(?i)(\.(gz|bz2|xz|zst|zip|txt|tsv|csv|tab|gct|out|sf))+$", "", path.name)
