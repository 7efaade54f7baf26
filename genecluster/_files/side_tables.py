"""The small tables that come with a matrix, from a file or from memory, as columns of text."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._messages import logger, warn
from .base import Note, Opening, ReadError, naming
from .cells import is_number
from .pages import Page, pages_of
from .records import Record

_BLANKS = frozenset({"", "-", "--", "---", "NA", "N/A", "#N/A", "NaN", "nan", "None", "null", "<NA>", "?"})
_HEAD = 30


def as_text(values: Iterable[Any]) -> list[str]:
    """Cells as text, with "" for a missing one. An id that was read as 7157.0 becomes 7157."""
    cells = values.tolist() if isinstance(values, pd.Series | pd.Index) else values
    texts = [cell.strip() if type(cell) is str else _text_of(cell) for cell in cells]
    blanks = _BLANKS - {"nan"} if texts.count("nan") == 1 else _BLANKS  # the fly has a gene of that name
    return ["" if text in blanks else text for text in texts]


def _text_of(cell: Any) -> str:
    if isinstance(cell, float | np.floating) and (np.isnan(cell) or cell.is_integer()):
        return "" if np.isnan(cell) else str(int(cell))
    return str(cell).strip()


@dataclass(frozen=True)
class SideTable:
    headings: list[str]
    """Empty where a column has none."""
    columns: list[list[str]]

    @classmethod
    def of_rows(cls, rows: Iterable[Iterable[str]], headings: Iterable[str] = ()) -> "SideTable":
        columns = [as_text(column) for column in zip_longest(*rows, fillvalue="")]
        return cls([*headings, *[""] * len(columns)][: len(columns)], columns)

    @property
    def first_row(self) -> list[str]:
        return [next(filter(None, column), "") for column in self.columns]


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


@contextmanager
def opened(source: str | os.PathLike[str], what: str) -> Iterator[list[Page]]:
    """The file's pages. A `ReadError` in the block gets the file's name."""
    path = Path(source).expanduser()
    notes = list[Note]()
    doubts = list[str]()
    if not path.exists() or path.is_dir():
        msg = f"There is no {what} at {os.fspath(source)!r}. Check the name and the working folder."
        raise FileNotFoundError(msg)
    with naming(os.fspath(source)):
        yield pages_of(path, Opening(), notes, doubts)
    for note in notes:
        logger.info(f"{path.name!r} was read as {note.text}. If that is wrong, save it as UTF-8.")
    for doubt in doubts:
        warn(f"In {path.name!r}, {doubt}")


def table_in_memory(source: Any, mapped: tuple[str, str]) -> SideTable:
    """`mapped` heads the keys and the values of a mapping."""
    if isinstance(source, Mapping | pd.Series):
        return SideTable.of_rows(source.items(), mapped)
    if not isinstance(source, pd.DataFrame):
        msg = f"`table` must be a file, a DataFrame or a dict, not a {type(source).__name__}."
        raise TypeError(msg)
    named = [(name, source.iloc[:, place]) for place, name in enumerate(source.columns)]
    if source.index.name is not None or not isinstance(source.index, pd.RangeIndex):
        levels = enumerate(source.index.names)
        named[:0] = [(name, source.index.get_level_values(level)) for level, name in levels]
    headings = [name if isinstance(name, str) else "" for name, _ in named]
    return SideTable(headings, [as_text(column) for _, column in named])


def headed_table(records: list[Record], is_heading: Callable[[str], bool]) -> SideTable:
    """Without titles and comments. A row is the header only by its words, or by standing over numbers."""
    records = list(takewhile(lambda record: not record.text.startswith(b"!platform_table_end"), records))
    start = next((i for i, record in enumerate(records) if not _is_remark(record)), len(records))
    rows = [record.trimmed() for record in records[start:] if not _is_remark(record)]
    if not rows:
        raise ReadError("it holds only comments.")
    lengths = Counter(map(len, rows[len(rows) // 2 :]))
    width = max(lengths, key=lambda length: (lengths[length], length))
    if start and len(commented := records[start - 1].trimmed()) >= max(width, 2):  # as NCBI and eggNOG write it
        commented[0] = commented[0].lstrip("# ")
        if any(map(is_heading, commented)):
            return SideTable.of_rows(rows, commented)
    at = _header_at(rows, width, is_heading)
    if at is None:
        return SideTable.of_rows(_without_notes(rows, width))
    header = rows[at]
    body = [row for row in rows[at + 1 :] if row != rows[at]]
    lacks_a_corner = len(header) == width - 1 and records[start + at].n_fields() < width  # as R writes it
    return SideTable.of_rows(_without_notes(body, width), [""] * lacks_a_corner + header)


def _is_remark(record: Record) -> bool:
    """A comment, or the metadata of GEO and GO."""
    return record.text.lstrip(b'"')[:1] in (b"!", b"^") or (record.is_comment and record.cells()[0] != "#")


def _header_at(rows: list[list[str]], width: int, is_heading: Callable[[str], bool]) -> int | None:
    last = [row for row in rows[1:] if len(row) == width][-_HEAD:]
    numeric = [i for i in range(width) if 2 * sum(is_number(row[i]) for row in last) > len(last)]
    for at, row in enumerate(rows[:_HEAD]):
        if len(row) < max(width - 1, 1) or (len(row) < width and sum(" " in cell for cell in row) == len(row) == 1):
            continue
        if any(map(is_number, row)):
            return None
        over_numbers = len(row) >= width and numeric and all(as_text(row[i] for i in numeric))
        if over_numbers or any(map(is_heading, row)):
            return at
        if len(row) >= width and " " not in row[0] and all(row[1:]):
            return None
    return None


def _without_notes(rows: list[list[str]], width: int) -> list[list[str]]:
    """A title or a footnote has only words, and only in its first cell."""
    return [row for row in rows if width == 1 or len(row) > 1 or " " not in row[0]]
