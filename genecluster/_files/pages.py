"""A small file as the tables that it holds: one for text, and one for each worksheet of a workbook."""

from dataclasses import dataclass
from pathlib import Path

from .base import Note, Opening
from .files import load
from .records import Record, split_records
from .text import as_utf8
from .workbooks import is_workbook, worksheets


@dataclass(frozen=True)
class Page:
    text: bytes
    worksheet: str = ""

    def records(self, sep: str | None = None) -> list[Record]:
        return split_records(self.text, "\t" if self.worksheet else sep, numeric=False)


def pages_of(path: Path, how: Opening, notes: list[Note], doubts: list[str]) -> list[Page]:
    data = load(path, how)
    if is_workbook(data, how):
        return [Page(text, name) for name, text in worksheets(data, how, doubts).items()]
    return [Page(as_utf8(data, how, notes))]
