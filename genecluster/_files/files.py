"""From a file on disk to bytes: unpacked, and within the size limit."""

import io
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from xopen import xopen

from .._advice import argument
from .base import Opening, ReadError

_BLOCK = 1 << 24
_MOST_LAYERS = 4  # browsers pack a packed file again


def check_size(size: float, how: Opening) -> None:
    if size > how.max_gb * 1e9:
        way_out = f"Raise {argument('max_gb')} if you have the memory." if how.is_adjustable else "Pass a part of it."
        raise ReadError(f"unpacked, it is over the limit of {how.max_gb:g} GB. {way_out}")


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (ReadError, MemoryError):
        raise
    except Exception as error:  # each format has errors of its own
        if getattr(error, "errno", None):
            raise
        raise ReadError(f"the file is cut short or damaged ({error}). Download or copy it again.") from None


def load(path: Path, how: Opening) -> bytes:
    """The file's bytes, without gzip, bzip2, xz, zstd or an archive that holds nothing else."""
    check_size(path.stat().st_size, how)
    data = path.read_bytes()
    for _ in range(_MOST_LAYERS):
        with _unpacking():
            inner = _unpacked(data, how)
        if inner is data:
            break
        data = inner
    return data


def _unpacked(data: bytes, how: Opening) -> bytes:
    if is_archive(data):
        members = list(_members(data, how).values())
        return members[0]().read() if len(members) == 1 else data
    source = io.BytesIO(data)
    unpacked = io.BytesIO()
    with xopen(source, "rb", threads=0) as stream:
        if stream is source:
            return data
        while block := stream.read(_BLOCK):
            unpacked.write(block)
            size = unpacked.tell()
            check_size(size, how)
            if size >= 4 * _BLOCK:
                # Refuse early where the rate so far leads far past the limit, or is one that no real table has.
                check_size(size * len(data) / source.tell() / 2, how)
                if size > 5000 * source.tell():
                    check_size(size * 64, how)
    return unpacked.getvalue()


def is_archive(data: bytes) -> bool:
    """A zip or tar file. Most workbooks are zip files too."""
    return data.startswith(b"PK\x03\x04") or data[257:263] in (b"ustar\0", b"ustar ")


def archived_names(data: bytes, how: Opening) -> list[str]:
    with _unpacking():
        return [name.as_posix() for name in _members(data, how)] if is_archive(data) else []


def _members(data: bytes, how: Opening) -> dict[PurePosixPath, Callable[[], IO[bytes]]]:
    """The archive's plain files under safe relative names, each with a way to open it."""
    found: list[tuple[str, int, Any]]
    opener: Any
    if data.startswith(b"PK\x03\x04"):
        zipped = zipfile.ZipFile(io.BytesIO(data))
        found = [(m.filename, m.file_size, m) for m in zipped.infolist() if not m.is_dir()]
        opener = zipped.open
    else:
        tarred = tarfile.TarFile(fileobj=io.BytesIO(data))
        found = [(m.name, m.size, m) for m in tarred if m.isfile()]
        opener = tarred.extractfile
    check_size(sum(size for _, size, _ in found), how)
    members: dict[PurePosixPath, Any] = {}
    for name, _, member in found:
        parts = [part for part in re.split(r"[/\\:]", name) if part not in ("", ".", "..")]
        if parts and parts[0] != "__MACOSX" and not parts[-1].startswith(("._", ".DS_Store")):
            members[PurePosixPath(*parts)] = lambda member=member: opener(member)
    return members


def extract(data: bytes, folder: Path, how: Opening) -> None:
    with _unpacking():
        for name, open_member in _members(data, how).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(open_member().read())


def stem(path: Path) -> str:
    """The name without its packing and table extensions."""
    return re.sub(r"(?i)(\.(gz|bz2|xz|zst|zip|txt|tsv|csv|tab|gct|out|sf))+$", "", path.name)
