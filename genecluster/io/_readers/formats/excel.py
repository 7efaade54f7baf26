"""Excel workbooks: each worksheet becomes tab-separated text, with the same row numbers."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ...._advice import argument
from ...._messages import first_few, suggest
from ..base import Note, OneColumnError, Options, ReadError, Reading, import_extra
from ..source import check_archive_size
from ..text.records import split_records
from .delimited import read_delimited

_NO_RESULT = re.compile(rb"(</f>|<f [^>]*/>)\s*(<v ?/>|<v></v>|</c>)")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        value = " ".join(value.split())
        return '"' + value.replace('"', '""') + '"' if '"' in value else value
    if isinstance(value, datetime.datetime):
        shown = cell.number_format.lower()
        if "mmm" in shown and not ("y" in shown and "d" in shown):  # as Excel shows the gene it took for a date
            month = _MONTHS[value.month - 1]
            return f"{value.day}-{month}" if "d" in shown else f"{month}-{value:%y}"
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float):
        # The extra zero keeps 1.234 from looking like a thousand.
        return str(int(value)) if value.is_integer() else repr(value) + "0" * (repr(value)[-4:-3] == ".")
    if type(value) is int and set(cell.number_format) == {"0"}:  # 1005, shown as 01005
        return str(value).zfill(len(cell.number_format))
    return str(value)


def _uncomputed(data: bytes, sheet: Any, openpyxl: Any) -> list[str]:
    """The cells with a formula but no result, as in a workbook that a program wrote and Excel never saved."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not any(_NO_RESULT.search(archive.read(name)) for name in archive.namelist() if "worksheets/" in name):
            return []
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
    formulas.reset_dimensions()
    cells = zip(*(chain.from_iterable(source.iter_rows()) for source in (formulas, sheet)), strict=True)
    return [
        cell.coordinate
        for cell, result in cells
        if (cell.data_type, result.data_type, result.value) == ("f", "n", None)
    ]


def worksheets(
    data: bytes, options: Options, doubts: list[str], wanted: str | None = None
) -> Iterator[tuple[str, bytes]]:
    """The name and text of each visible worksheet that holds anything, or of the one wanted."""
    openpyxl = import_extra("openpyxl", "Excel files")
    check_archive_size(data, options)
    found = False
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        if wanted is not None and wanted not in book.sheetnames:
            raise ReadError(f"it has no worksheet {wanted!r}. {suggest(wanted, book.sheetnames)}")
        for sheet in book.worksheets:
            if sheet.title != wanted and (wanted is not None or sheet.sheet_state != "visible"):
                continue
            sheet.reset_dimensions()  # some programs declare them wrongly
            with warnings.catch_warnings(action="ignore"):
                rows = ["\t".join(map(_cell_text, row)).rstrip("\t") for row in sheet.iter_rows()]
                if cells := _uncomputed(data, sheet, openpyxl):
                    doubts.append(
                        f"the formulas in {first_few(cells)} of the worksheet {sheet.title!r} have no stored result, "
                        "so those cells are missing. Open the workbook in Excel and save it."
                    )
            if any(rows):
                found, tabs = True, max(row.count("\t") for row in rows)
                yield sheet.title, "\n".join(row + "\t" * (tabs - row.count("\t")) for row in rows).encode()
    except (ReadError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip layers raise
        raise ReadError(f"it is not an Excel workbook, or it is damaged ({error}).") from None
    if not found:
        raise ReadError("the workbook is empty." if wanted is None else f"the worksheet {wanted!r} is empty.")


class _Fault(NamedTuple):
    worksheet: str
    size: int
    error: ReadError


def read_excel(data: bytes, options: Options) -> Reading:
    """The worksheet with the most values: the others are usually notes and sample sheets."""
    readings: dict[str, Reading] = {}
    sizes: dict[str, int] = {}
    faults: list[_Fault] = []
    doubts: list[str] = []
    for name, text in worksheets(data, options, doubts, options.worksheet):
        sizes[name] = len(text)
        try:
            readings[name] = read_delimited(split_records(text, "\t"), options, "Excel")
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
