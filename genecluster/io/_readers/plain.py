"""A short cut for a large file that is just a header, names and numbers: pandas reads it straight from disk.

The general reader judges both ends of the file first. At any doubt this one gives up, and the general reader,
which can say what is wrong, takes the whole file.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from .base import Options, Table, names_only
from .cells import clean, is_number
from .records import SEPARATORS, split_records
from .source import check_size

SMALLEST_FILE = 1 << 21
_END_BYTES = 1 << 13
_END_LINES = 4
_USUAL_MISSING = ("", "NA", "NaN", "nan", "null", "N/A", "#N/A")  # each further word slows pandas


def read_plain(path: Path, options: Options, read_text: Callable[[bytes], Table]) -> Table | None:
    size = path.stat().st_size
    check_size(size, options)
    if size < SMALLEST_FILE or options.encoding or options.header is not None or options.decimal == ",":
        return None
    try:
        head, tail = _ends(path, size)
        if head[0].startswith((b"%", b"#", b"!", b"PK")) or len(split_records(head[1], None)[0].cells()) < 7:
            return None  # other formats, which would be read in vain
        model = read_text(b"".join(head + tail))
        sep = next((sep for sep in ",\t" if model.format == f"{SEPARATORS[sep]}-separated text"), None)
        guessed = model.notes or model.doubts or model.obs.shape[1] or model.var.shape[1]
        if sep is None or guessed or len(model.var) != len(head) + len(tail) - 1:
            return None
        width = len(model.obs) + 1
        first_row = split_records(head[1], sep)[0].cells()
        if len(first_row) != width or first_row[0] != model.var.index[0] or options.id_column is not None:
            return None
        return _read_whole(path, sep, len(head[0]), model, options)
    except (ValueError, IndexError):
        return None


def _ends(path: Path, size: int) -> tuple[list[bytes], list[bytes]]:
    with path.open("rb") as file:
        head = [file.readline(1 << 22) for _ in range(_END_LINES)]
        if b"\0" in head[0] or not all(line.endswith(b"\n") for line in head):
            raise ValueError("not lines of text")
        head[0].decode()
        head += file.readlines(_END_BYTES)
        file.seek(max(file.tell(), size - max(_END_BYTES, _END_LINES * len(head[-1]))))
        return head, [line for line in file.readlines()[1:] if line.strip()]


def _read_whole(path: Path, sep: str, header_bytes: int, model: Table, options: Options) -> Table | None:
    width = len(model.obs) + 1
    read = partial(pd.read_csv, path, sep=sep, header=None, skiprows=1, compression=None)
    missing = [*_USUAL_MISSING, *(options.na_values or ())]
    as_text = {0: object} if is_number(model.var.index[0]) else None  # naming a type slows pandas by a third
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        frame = read(index_col=0, dtype=as_text, na_values=missing, keep_default_na=False)
    cells = frame.index.tolist()
    if not all(isinstance(cell, str) for cell in cells):  # a gene may be called NA, or 007
        cells = read(usecols=[0], dtype=object, na_filter=False)[0].tolist()
    names = [clean(name) for name in cells]
    if frame.shape[1] != width - 1 or any(dtype.kind not in "iuf" for dtype in frame.dtypes):
        return None
    if not all(name.isprintable() and name[:1] not in '#/"' for name in names):
        return None
    values = frame.to_numpy(dtype=float).T
    with suppress(ValueError):
        values.flags.writeable = True  # the frame is ours, and this spares a copy
    # pandas refuses a long row, but fills a short one with missing values.
    if np.isnan(values[-1]).any() and _count(path, sep, header_bytes) != values.size + "".join(names).count(sep):
        return None
    return Table(values, model.obs, names_only(names), model.format)


def _count(path: Path, sep: str, start: int) -> int:
    total = 0
    with path.open("rb") as file:
        file.seek(start)
        while block := file.read(1 << 18):
            total += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(sep)))
    return total
