"""A workbook: the worksheet with the most values."""

from typing import NamedTuple, NoReturn

import numpy as np

from ...._advice import argument
from ...._files.opening import Note, ReadError
from ...._files.records import split_records
from ...._files.workbooks import worksheets
from ...._messages import first_few
from ..reading import OneColumnError, Options, Reading
from .table import read_table


class _Fault(NamedTuple):
    """A worksheet that could not be read, with the length of its text."""

    worksheet: str
    size: int
    error: ReadError


def read_excel(data: bytes, options: Options) -> Reading:
    """Read the worksheet with the most values. The others are usually notes and sample sheets."""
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
    if best is None:
        _refuse(faults, doubts, has_others=len(sizes) > 1)
    # A fault in the main table must not make a lesser worksheet stand in for it.
    tables_at_fault = [fault for fault in faults if not isinstance(fault.error, OneColumnError)]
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
    """Raise the fault of the largest worksheet, or name the formulas that caused it."""
    name, _, error = max(faults, key=lambda fault: fault.size)
    for doubt in doubts:
        if repr(name) in doubt:
            raise ReadError(doubt)
    way_out = f" To read another, set {argument('worksheet')}." if has_others else ""
    raise ReadError(f"in the worksheet {name!r}, {error}{way_out}")
