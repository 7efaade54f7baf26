"""A workbook: the worksheet with the most values."""

from typing import NamedTuple, NoReturn

import numpy as np

from ...._advice import argument
from ...._files.base import Note, ReadError
from ...._files.records import split_records
from ...._files.workbooks import worksheets
from ...._messages import first_few
from ..base import OneColumnError, Options, Reading
from .table import read_table


class _Fault(NamedTuple):
    worksheet: str
    size: int
    error: ReadError


def read_excel(data: bytes, options: Options) -> Reading:
    """The other worksheets are usually notes and sample sheets."""
    readings: dict[str, Reading] = {}
    sizes: dict[str, int] = {}
    faults: list[_Fault] = []
    doubts: list[str] = []
    for name, text in worksheets(data, options, doubts, options.worksheet).items():
        sizes[name] = len(text)
        try:
            readings[name] = read_table(split_records(text, "\t"), options, "a workbook")
        except ReadError as error:
            faults.append(_Fault(name, len(text), error))
    best = max(readings, key=lambda name: readings[name].values.size, default=None)
    # A fault in the main table must not make a lesser worksheet stand in for it.
    tables_at_fault = [fault for fault in faults if not isinstance(fault.error, OneColumnError)]
    if best is None:
        _refuse(faults, doubts, has_others=len(sizes) > 1)
    if any(fault.size > sizes[best] for fault in tables_at_fault):
        _refuse(tables_at_fault, doubts, has_others=True)

    reading = readings[best]
    own_doubts = [doubt for doubt in doubts if repr(best) in doubt]
    if own_doubts and np.isnan(reading.values).all():
        raise ReadError(own_doubts[0])
    reading.doubts += own_doubts
    others = [name for name in sizes if name != best]
    if others:
        reading.notes.insert(0, Note(f"took the worksheet {best!r}, not {first_few(others)}", "worksheet"))
    return reading


def _refuse(faults: list[_Fault], doubts: list[str], *, has_others: bool) -> NoReturn:
    """For the fault of the largest worksheet, or for the formulas that caused it."""
    name, _, error = max(faults, key=lambda fault: fault.size)
    causes = [doubt for doubt in doubts if repr(name) in doubt]
    way_out = f" To read another, set {argument('worksheet')}." if has_others else ""
    raise ReadError(causes[0] if causes else f"in the worksheet {name!r}, {error}{way_out}")
