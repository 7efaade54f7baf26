"""The small tables that come with a matrix, from a file or from memory, as columns of text."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile, zip_longest
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._messages import notify, warn
from .cells import is_number
from .opening import Note, Opening, ReadError, naming
from .records import Record, padded, split_records
from .text import as_utf8
from .unpacking import load
from .workbooks import is_workbook, worksheets

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series | Mapping[Any, Any]
"""A side table as the user passes it."""

_BLANKS = frozenset({"", "-", "--", "---", "NA", "N/A", "#N/A", "NaN", "nan", "None", "null", "<NA>", "?"})
FLY_GENE = "nan"
"""The symbol of a fly gene, and also how Python writes a missing value. It counts as the gene if it occurs once."""
_PROBED_ROWS = 30
"""The number of rows at the top that may hold the header, and at the bottom that show which columns are numbers."""


def as_text(values: Iterable[object]) -> list[str]:
    """Cells as text, with "" for a missing one. An id that was read as 7157.0 becomes 7157."""
    cells = values.tolist() if isinstance(values, pd.Series | pd.Index) else values
    texts = [cell.strip() if type(cell) is str else _text_of(cell) for cell in cells]
    blanks = _BLANKS - {FLY_GENE} if texts.count(FLY_GENE) == 1 else _BLANKS
    return ["" if text in blanks else text for text in texts]


def _text_of(cell: object) -> str:
    if isinstance(cell, float | np.floating):
        if np.isnan(cell):
            return ""
        if cell.is_integer():
            return str(int(cell))
    return str(cell).strip()


@dataclass(frozen=True)
class SideTable:
    """Columns of text. A column without a heading has an empty one."""

    headings: list[str]
    columns: list[list[str]]

    @classmethod
    def of_rows(cls, rows: Iterable[Iterable[object]], headings: Iterable[str] = ()) -> "SideTable":
        columns = [as_text(column) for column in zip_longest(*rows, fillvalue="")]
        return cls(padded(list(headings), len(columns)), columns)

    @property
    def first_row(self) -> list[str]:
        """The first filled cell of each column."""
        return [next(filter(None, column), "") for column in self.columns]

    @property
    def column_names(self) -> list[str]:
        """What a message calls each column: its heading, or else its first cell."""
        return [heading or cell for heading, cell in zip(self.headings, self.first_row, strict=True)]

    def filled_pairs(self, first: int, second: int) -> set[tuple[str, str]]:
        """The distinct pairs of cells in two columns, where neither is empty."""
        return {pair for pair in zip(self.columns[first], self.columns[second], strict=True) if all(pair)}


@dataclass(frozen=True)
class Page:
    """One table of a file: all of a text file, or one worksheet of a workbook."""

    text: bytes
    worksheet: str = ""

    def records(self, sep: str | None = None) -> list[Record]:
        return split_records(self.text, "\t" if self.worksheet else sep, numeric=False)


def pages_of(path: Path, opening: Opening, notes: list[Note], doubts: list[str]) -> list[Page]:
    """Read a file as pages: one for a text file, or one for each worksheet of a workbook."""
    data = load(path, opening)
    if is_workbook(data, opening):
        return [Page(text, name) for name, text in worksheets(data, opening, doubts).items()]
    return [Page(as_utf8(data, opening, notes))]


@contextmanager
def opened(source: str | os.PathLike[str], what: str) -> Iterator[list[Page]]:
    """Yield the file's pages. A `ReadError` in the block gets the file's name."""
    path = Path(source).expanduser()
    if not path.exists() or path.is_dir():
        msg = f"There is no {what} at {os.fspath(source)!r}. Check the name and the working folder."
        raise FileNotFoundError(msg)
    notes: list[Note] = []
    doubts: list[str] = []
    with naming(os.fspath(source)):
        yield pages_of(path, Opening(), notes, doubts)
    for note in notes:
        notify(f"{path.name!r} was read as {note.text}. If that is wrong, save it as UTF-8.")
    for doubt in doubts:
        warn(f"In {path.name!r}, {doubt}")


def table_in_memory(source: object, mapping_headings: tuple[str, str]) -> SideTable:
    """A DataFrame with its index, or a mapping, whose keys and values go under `mapping_headings`."""
    if isinstance(source, Mapping | pd.Series):
        return SideTable.of_rows(source.items(), mapping_headings)
    if not isinstance(source, pd.DataFrame):
        msg = f"`table` must be a file, a DataFrame or a dict, not a {type(source).__name__}."
        raise TypeError(msg)
    index = source.index
    columns = []
    if index.name is not None or not isinstance(index, pd.RangeIndex):
        columns += [(name, index.get_level_values(level)) for level, name in enumerate(index.names)]
    columns += [(name, source.iloc[:, place]) for place, name in enumerate(source.columns)]
    headings = [name if isinstance(name, str) else "" for name, _ in columns]
    return SideTable(headings, [as_text(column) for _, column in columns])


def headed_table(records: list[Record], is_heading: Callable[[str], bool]) -> SideTable:
    """Make a table without titles and comments. A header must have known headings, or stand over numbers."""
    records = list(takewhile(lambda record: not record.text.startswith(b"!platform_table_end"), records))
    start = next((i for i, record in enumerate(records) if not _is_remark(record)), len(records))
    rows = [record.trimmed() for record in records[start:] if not _is_remark(record)]
    if not rows:
        raise ReadError("it holds only comments.")
    lengths = Counter(map(len, rows[len(rows) // 2 :]))
    width = max(lengths, key=lambda length: (lengths[length], length))

    # NCBI and eggNOG write the header as the last comment.
    last_comment = records[start - 1].trimmed() if start else []
    if len(last_comment) >= max(width, 2):
        last_comment[0] = last_comment[0].lstrip("# ")
        if any(map(is_heading, last_comment)):
            return SideTable.of_rows(rows, last_comment)

    position = _header_position(rows, width, is_heading)
    if position is None:
        return SideTable.of_rows(_without_notes(rows, width))
    header = rows[position]
    body = [row for row in rows[position + 1 :] if row != header]
    if len(header) == width - 1 and records[start + position].n_fields() < width:  # R leaves out the corner
        header = ["", *header]
    return SideTable.of_rows(_without_notes(body, width), header)


def _is_remark(record: Record) -> bool:
    """Whether a record is a comment, or a line of GEO's or GO's metadata."""
    is_metadata = record.text.lstrip(b'"').startswith((b"!", b"^"))
    return is_metadata or (record.is_comment and record.cells()[0] != "#")


def _header_position(rows: list[list[str]], width: int, is_heading: Callable[[str], bool]) -> int | None:
    """The position of the header, or None where the data start without one."""
    last_rows = [row for row in rows[1:] if len(row) == width][-_PROBED_ROWS:]
    numeric = [i for i in range(width) if 2 * sum(is_number(row[i]) for row in last_rows) > len(last_rows)]

    for position, row in enumerate(rows[:_PROBED_ROWS]):
        is_full = len(row) >= width
        is_title = not is_full and len(row) == 1 and " " in row[0]
        if is_title or len(row) < max(width - 1, 1):
            continue
        if any(map(is_number, row)):
            return None
        is_over_numbers = is_full and numeric and all(as_text(row[i] for i in numeric))
        if is_over_numbers or any(map(is_heading, row)):
            return position
        looks_like_data = is_full and " " not in row[0] and all(row[1:])
        if looks_like_data:
            return None
    return None


def _without_notes(rows: list[list[str]], width: int) -> list[list[str]]:
    """The rows without titles and footnotes, which have several words in their first cell, and nothing else."""
    return [row for row in rows if width == 1 or len(row) > 1 or " " not in row[0]]
