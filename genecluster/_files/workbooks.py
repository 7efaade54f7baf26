"""Workbooks: each worksheet becomes tab-separated text, with the same row numbers."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from .._messages import first_few, suggest
from .base import Opening, ReadError
from .files import archived_names

_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
_NO_RESULT = re.compile(rb"(</f>|<f [^>]*/>)\s*(<v ?/>|<v></v>|</c>)")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class _Worksheet(NamedTuple):
    name: str
    is_visible: bool
    rows: Callable[[], Iterable[Iterable[str]]]


def is_workbook(data: bytes, how: Opening) -> bool:
    parts = {"[Content_Types].xml", "content.xml"}
    return data.startswith(_OLD_OFFICE_FILE) or not parts.isdisjoint(archived_names(data, how))


def worksheets(data: bytes, how: Opening, doubts: list[str], wanted: str | None = None) -> dict[str, bytes]:
    """The text of each visible worksheet that holds anything, or of the one wanted."""
    # Only openpyxl tells how a cell is shown, which keeps the zero of 01005, and it reads only xlsx.
    is_xlsx = any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archived_names(data, how))
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            sheets = list(_xlsx_sheets(data, doubts) if is_xlsx else _other_sheets(data))
            names = [sheet.name for sheet in sheets]
            if wanted is not None and wanted not in names:
                raise ReadError(f"it has no worksheet {wanted!r}. {suggest(wanted, names)}")
            chosen = [sheet for sheet in sheets if (sheet.is_visible if wanted is None else sheet.name == wanted)]
            texts = {sheet.name: text for sheet in chosen if (text := _as_tab_separated(sheet.rows()))}
    except (ReadError, MemoryError, ImportError):
        raise
    except Exception as error:  # the libraries pass on whatever their XML and zip layers raise
        problem = f"it is no workbook, or it is cut short, damaged or locked by a password ({error})."
        raise ReadError(f"{problem} Save it again as plain .xlsx or CSV.") from None
    if not texts:
        raise ReadError("the workbook is empty." if wanted is None else f"the worksheet {wanted!r} is empty.")
    return texts


def _as_tab_separated(rows: Iterable[Iterable[str]]) -> bytes:
    lines = ["\t".join(row).rstrip("\t") for row in rows]
    if not any(lines):
        return b""
    tabs = max(line.count("\t") for line in lines)
    return "\n".join(line + "\t" * (tabs - line.count("\t")) for line in lines).encode()


def _other_sheets(data: bytes) -> Iterator[_Worksheet]:
    import python_calamine as calamine

    book = calamine.load_workbook(io.BytesIO(data))
    for sheet in book.sheets_metadata:

        def rows(name: str = sheet.name) -> Iterable[Iterable[str]]:
            return (map(_shown, row) for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False))

        if sheet.typ == calamine.SheetTypeEnum.WorkSheet:
            yield _Worksheet(sheet.name, sheet.visible == calamine.SheetVisibleEnum.Visible, rows)


def _xlsx_sheets(data: bytes, doubts: list[str]) -> Iterator[_Worksheet]:
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:

        def rows(sheet: Any = sheet) -> Iterable[Iterable[str]]:
            sheet.reset_dimensions()  # some programs declare them wrongly
            if cells := _uncomputed(data, sheet):
                doubts.append(
                    f"the formulas in {first_few(cells)} of the worksheet {sheet.title!r} have no stored result, "
                    "so those cells are missing. Open the workbook in Excel and save it."
                )
            return ((_shown(cell.value, cell.number_format or "") for cell in row) for row in sheet.iter_rows())

        yield _Worksheet(sheet.title, sheet.sheet_state == "visible", rows)


def _shown(value: Any, number_format: str = "") -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        value = " ".join(value.split())
        return '"' + value.replace('"', '""') + '"' if '"' in value else value
    if isinstance(value, datetime.datetime):
        shown = number_format.lower()
        if "mmm" in shown and not ("y" in shown and "d" in shown):  # as Excel shows the gene it took for a date
            month = _MONTHS[value.month - 1]
            return f"{value.day}-{month}" if "d" in shown else f"{month}-{value:%y}"
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float):
        # The extra zero keeps 1.234 from looking like a thousand.
        return str(int(value)) if value.is_integer() else repr(value) + "0" * (repr(value)[-4:-3] == ".")
    if type(value) is int and set(number_format) == {"0"}:  # 1005, shown as 01005
        return str(value).zfill(len(number_format))
    return str(value)


def _uncomputed(data: bytes, sheet: Any) -> list[str]:
    """The cells with a formula but no result, as in a workbook that a program wrote and Excel never saved."""
    import openpyxl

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
