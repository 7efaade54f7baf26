"""Delimited text as numbered records, and the separator that splits them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from .base import ReadError
from .cells import clean, is_number

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
_LINES_IN_A_CELL = 50
Item = TypeVar("Item")


@dataclass(slots=True)
class Record:
    """A line, or several where a quoted cell holds line breaks."""

    line: int
    text: bytes
    sep: str

    def cells(self) -> list[str]:
        text = self.text.decode()
        if text.isascii() and '"' not in text and " " not in text and (self.sep == "\t" or "\t" not in text):
            return text.split(self.sep)  # there is nothing to clean
        if '"' not in text:
            return [clean(cell) for cell in text.split(self.sep)]
        try:
            return [clean(cell) for cell in next(csv.reader([text], delimiter=self.sep, skipinitialspace=True))]
        except csv.Error as error:
            raise ReadError(f"line {self.line} cannot be split into fields ({error}).") from None

    def trimmed(self) -> list[str]:
        cells = self.cells()
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def n_fields(self) -> int:
        sep = self.sep.encode()
        last_quote = self.text.rfind(b'"') + 1
        n_before = _blank_quoted(self.text[:last_quote], sep).count(sep) if last_quote else 0
        return n_before + self.text.count(sep, last_quote) + 1

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip(b'" ').startswith((b"#", b"//"))


def _blank_quoted(text: bytes, sep: bytes) -> bytes:
    """With `x` for each quoted cell. A quote opens a cell only at its start: `5" end` is plain text."""
    return re.sub(rb'(?<![^%s]) *"(?:[^"]++|"")*+"' % re.escape(sep), b"x", text) if text else text


def _is_open(text: bytes, sep: bytes) -> bool:
    start = _blank_quoted(text[: text.rfind(b'"') + 1], sep)
    return bool(re.search(rb'(?<![^%s]) *"' % re.escape(sep), start))


def from_all_over(items: Sequence[Item], count: int) -> list[Item]:
    """About `count` items from all over the sequence."""
    return list(items[:: max(1, len(items) // max(count, 1))])


def split_records(data: bytes, sep: str | None, *, numeric: bool = True) -> list[Record]:
    """The records that hold anything. `numeric` says that most cells should be numbers."""
    lines = [line.removesuffix(b"\n") for line in io.BytesIO(data)] or [b""]  # faster than `split` on long lines
    if declared := re.fullmatch(rb'"?sep=([ -~\t])"?[,;\t]*', lines[0], re.IGNORECASE):
        sep = sep or declared[1].decode()
        lines[0] = b""
    sep = sep or _guess_separator(lines, numeric)
    mark = sep.encode()
    holds_something = re.compile(rb'[^\s"%s]' % re.escape(mark)).search
    records = []
    position = 0
    while position < len(lines):
        text = lines[position]
        number = position + 1
        position += 1
        if not holds_something(text):
            continue
        if b'"' in text and not text.startswith(b"#"):
            if b'\\"' in text and _is_escaped(text, mark):
                text = text.replace(b'\\"', b'""')
            if sep == "\t" and _is_open(text, mark) and _is_whole(lines, position - 1):
                text = text.replace(b'"', b"'")
            while _is_open(text, mark):
                if position == len(lines) or position - number > _LINES_IN_A_CELL:
                    raise ReadError(f"line {number} opens a quotation mark that is never closed.")
                text += b" " + lines[position]
                position += 1
        records.append(Record(number, _single_spaces(text) if sep == " " else text, sep))
    if not records:
        raise ReadError("the file is empty.")
    return records


def _is_whole(lines: list[bytes], at: int) -> bool:
    """Whether a line has as many tabs as its neighbours. Its quote is then a stray, as in `"5 end`."""
    first = max(0, at - 1)
    return b"\t" in lines[at] and len({line.count(b"\t") for line in lines[first : first + 3] if line}) == 1


def _is_escaped(text: bytes, sep: bytes) -> bool:
    """Whether quotes are escaped as R's write.table does it, rather than a cell ending in a backslash."""
    return bool(re.search(rb'\\"(?!%s|$)' % re.escape(sep), text))


def _single_spaces(text: bytes) -> bytes:
    text = text.strip()
    if b"  " not in text and b"\t" not in text:
        return text
    parts = text.split(b'"')
    parts[::2] = [re.sub(rb"[ \t]+", b" ", part) for part in parts[::2]]
    return b'"'.join(parts)


def _first_cell_length(line: bytes, sep: str) -> int:
    return len(line.partition(sep.encode())[0])


def _guess_separator(lines: list[bytes], numeric: bool) -> str:
    filled = [line for line in lines if line.lstrip(b" \t,;") and not line.startswith((b"#", b"!", b"^"))]
    probe = from_all_over(filled, max(5, min(60, 100_000 // len(filled[len(filled) // 2])))) if filled else []
    scores = {}
    for sep in SEPARATORS:
        records = [Record(0, _single_spaces(line) if sep == " " else line, sep) for line in probe]
        widths = Counter(width for record in records if (width := record.n_fields()) > 1)
        if not widths or 3 * widths.total() < len(records):
            continue
        if sep == "\t" and 2 * widths.total() >= len(records):
            return sep
        cells = [cell for record in records for cell in record.text.decode().split(sep, 200)[:200]]
        numbers = sum(is_number(cell.strip('" ')) for cell in cells) / len(cells) if numeric else 0
        # Of equals, the one after the name, as in `gene,GO:1;GO:2`.
        scores[sep] = (numbers, max(widths.values()), 0 if numeric else -_first_cell_length(probe[-1], sep))
    if not numeric and len(scores) > 1:
        scores.pop(" ", None)
    return max(scores, key=scores.__getitem__, default="\t")
