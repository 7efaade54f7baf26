"""Delimited text as numbered records, and the separator that splits them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from .cells import clean, is_number
from .opening import ReadError

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
_MOST_LINES_IN_A_CELL = 50
_LONGEST_LINE = 60_000_000  # bytes; the names of a million cells take half of that

# The sample from which the separator is guessed.
_FEWEST_PROBED_LINES = 5
_MOST_PROBED_LINES = 60
_PROBED_BYTES = 100_000
_PROBED_CELLS_OF_A_LINE = 200

Item = TypeVar("Item")


@dataclass(slots=True)
class Record:
    """A line, or several where a quoted cell holds line breaks."""

    line: int
    text: bytes
    sep: str

    def cells(self) -> list[str]:
        text = self.text.decode()
        has_stray_tab = self.sep != "\t" and "\t" in text
        is_plain = text.isascii() and '"' not in text and " " not in text
        if is_plain and not has_stray_tab:
            return text.split(self.sep)  # there is nothing to clean
        if '"' not in text:
            return [clean(cell) for cell in text.split(self.sep)]
        try:
            return [clean(cell) for cell in next(csv.reader([text], delimiter=self.sep, skipinitialspace=True))]
        except csv.Error as error:
            raise ReadError(f"line {self.line} cannot be split into fields ({error}).") from None

    def trimmed(self) -> list[str]:
        """The cells without the empty ones at the end."""
        cells = self.cells()
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def n_fields(self) -> int:
        """The number of cells, counted without making them."""
        sep = self.sep.encode()
        end_of_quotes = self.text.rfind(b'"') + 1
        n_separators = self.text.count(sep, end_of_quotes)
        if end_of_quotes:
            n_separators += _blank_quoted(self.text[:end_of_quotes], sep).count(sep)
        return n_separators + 1

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip(b'" ').startswith((b"#", b"//"))


def _blank_quoted(text: bytes, sep: bytes) -> bytes:
    """The text with `x` for each quoted cell. A quote opens a cell only at its start: `5" end` is plain text."""
    if not text:
        return text
    return re.sub(rb'(?<![^%s]) *"(?:[^"]++|"")*+"' % re.escape(sep), b"x", text)


def _has_open_quote(text: bytes, sep: bytes) -> bool:
    start = _blank_quoted(text[: text.rfind(b'"') + 1], sep)
    return bool(re.search(rb'(?<![^%s]) *"' % re.escape(sep), start))


def padded(cells: list[str], width: int) -> list[str]:
    """The cells, cut or filled up with empty ones to this width."""
    return cells[:width] + [""] * (width - len(cells))


def from_all_over(items: Sequence[Item], count: int) -> list[Item]:
    """About `count` items from all over the sequence."""
    return list(items[:: max(1, len(items) // max(count, 1))])


def split_records(data: bytes, sep: str | None, *, numeric: bool = True) -> list[Record]:
    """Split text into records, without the blank ones. `numeric` says that most cells should be numbers."""
    lines = [line.removesuffix(b"\n") for line in io.BytesIO(data)] or [b""]  # faster than `split` on long lines
    longest = max(lines, key=len)
    if len(longest) > _LONGEST_LINE:
        cause = f"line {lines.index(longest) + 1} is {len(longest) / 1e6:,.0f} MB long, which no row of a table is"
        raise ReadError(f"{cause}. Check that the file is a table, and has kept its line breaks.")
    # Excel takes a first line such as `sep=;` to name the separator.
    if declared := re.fullmatch(rb'"?sep=([ -~\t])"?[,;\t]*', lines[0], re.IGNORECASE):
        sep = sep or declared[1].decode()
        lines[0] = b""
    sep = sep or _guess_separator(lines, numeric)
    mark = sep.encode()
    holds_something = re.compile(rb'[^\s"%s]' % re.escape(mark)).search

    records = []
    n_read = 0
    while n_read < len(lines):
        first = n_read
        text = lines[first]
        n_read += 1
        if not holds_something(text):
            continue
        if b'"' in text and not text.startswith(b"#"):
            text, n_read = _mend_quotes(lines, first, mark)
        records.append(_record(first + 1, text, sep))
    if not records:
        raise ReadError("the file is empty.")
    return records


def _record(line: int, text: bytes, sep: str) -> Record:
    return Record(line, _single_spaces(text) if sep == " " else text, sep)


def _mend_quotes(lines: list[bytes], first: int, sep: bytes) -> tuple[bytes, int]:
    """The record that starts at `lines[first]`, with its quotes closed, and the position of the line after it."""
    text = lines[first]
    if b'\\"' in text and _has_escaped_quotes(text, sep):
        text = text.replace(b'\\"', b'""')
    if sep == b"\t" and _has_open_quote(text, sep) and _is_whole_line(lines, first):
        text = text.replace(b'"', b"'")

    # Join lines until the quote closes.
    end = first + 1
    while _has_open_quote(text, sep):
        n_joined = end - first - 1
        if end == len(lines) or n_joined > _MOST_LINES_IN_A_CELL:
            raise ReadError(f"line {first + 1} opens a quotation mark that is never closed.")
        text += b" " + lines[end]
        end += 1
    return text, end


def _is_whole_line(lines: list[bytes], position: int) -> bool:
    """Whether a line has as many tabs as its neighbours. Its quote is then a stray, as in `"5 end`."""
    first = max(0, position - 1)
    tab_counts = {line.count(b"\t") for line in lines[first : first + 3] if line}
    return b"\t" in lines[position] and len(tab_counts) == 1


def _has_escaped_quotes(text: bytes, sep: bytes) -> bool:
    """Whether quotes are escaped as R's write.table does it, rather than a cell ending in a backslash."""
    return bool(re.search(rb'\\"(?!%s|$)' % re.escape(sep), text))


def _single_spaces(text: bytes) -> bytes:
    """The text with one space for each run of spaces and tabs outside quotes."""
    text = text.strip()
    if b"  " not in text and b"\t" not in text:
        return text
    parts = text.split(b'"')
    parts[::2] = [re.sub(rb"[ \t]+", b" ", part) for part in parts[::2]]
    return b'"'.join(parts)


def _guess_separator(lines: list[bytes], numeric: bool) -> str:
    """Take a tab if half the lines have one, or else the separator that gives most numbers and the evenest widths."""
    filled = [line for line in lines if line.lstrip(b" \t,;") and not line.startswith((b"#", b"!", b"^"))]
    if not filled:
        return "\t"
    line_length = len(filled[len(filled) // 2])
    n_probed = min(_MOST_PROBED_LINES, _PROBED_BYTES // line_length)
    probe = from_all_over(filled, max(_FEWEST_PROBED_LINES, n_probed))

    scores: dict[str, tuple[float, int]] = {}
    for sep in SEPARATORS:
        records = [_record(0, line, sep) for line in probe]
        widths = Counter(width for width in map(Record.n_fields, records) if width > 1)
        n_split = widths.total()
        if 3 * n_split < len(records):
            continue
        if sep == "\t" and 2 * n_split >= len(records):
            return sep
        n_of_one_width = max(widths.values())
        if numeric:
            scores[sep] = (_share_of_numbers(records), n_of_one_width)
        else:
            # Among equals, take the separator that ends the name, as the comma in `gene,GO:1;GO:2`.
            first_cell = probe[-1].partition(sep.encode())[0]
            scores[sep] = (n_of_one_width, -len(first_cell))
    if not numeric and len(scores) > 1:
        scores.pop(" ", None)
    return max(scores, key=scores.__getitem__, default="\t")


def _share_of_numbers(records: list[Record]) -> float:
    cells = []
    for record in records:
        cells += record.text.decode().split(record.sep, _PROBED_CELLS_OF_A_LINE)[:_PROBED_CELLS_OF_A_LINE]
    return sum(is_number(cell.strip('" ')) for cell in cells) / len(cells)
