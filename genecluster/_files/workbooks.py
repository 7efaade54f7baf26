"""Workbooks: each worksheet becomes tab-separated text, with the same row numbers."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from .._messages import first_few, suggest
from .cells import quoted
from .opening import Opening, ReadError
from .unpacking import archived_names

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
_FORMULA_WITHOUT_RESULT = re.compile(rb"(</f>|<f [^>]*/>)\s*(<v ?/>|<v></v>|</c>)")
"""The XML of a formula that is followed by an empty value, or by none."""
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class _Worksheet(NamedTuple):
    name: str
    is_visible: bool
    rows: Callable[[], Iterable[Iterable[str]]]
    """A function that reads the cells, so that only the worksheets that are wanted take time."""


def is_workbook(data: bytes, opening: Opening) -> bool:
    parts = {"[Content_Types].xml", "content.xml"}
    return data.startswith(_OLD_OFFICE_FILE) or not parts.isdisjoint(archived_names(data, opening))


def worksheets(data: bytes, opening: Opening, doubts: list[str], wanted: str | None = None) -> dict[str, bytes]:
    """The text of each visible worksheet that holds anything, or of the one wanted."""
    # openpyxl is used where it can be, which is for xlsx. Only it tells how a cell is shown, as with the zero of 01005.
    is_xlsx = any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archived_names(data, opening))
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            sheets = list(_xlsx_sheets(data, doubts) if is_xlsx else _other_sheets(data))
            texts = {sheet.name: _as_tab_separated(sheet.rows()) for sheet in _chosen(sheets, wanted)}
    except (ReadError, MemoryError, ImportError):
        raise
    except Exception as error:  # the libraries pass on whatever their XML and zip layers raise
        problem = f"it is no workbook, or it is cut short, damaged or locked by a password ({error})."
        raise ReadError(f"{problem} Save it again as plain .xlsx or CSV.") from None
    if not any(texts.values()):
        raise ReadError("the workbook is empty." if wanted is None else f"the worksheet {wanted!r} is empty.")
    return {name: text for name, text in texts.items() if text}


def _chosen(sheets: list[_Worksheet], wanted: str | None) -> list[_Worksheet]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.is_visible]
    names = [sheet.name for sheet in sheets]
    if wanted not in names:
        raise ReadError(f"it has no worksheet {wanted!r}. {suggest(wanted, names)}")
    return [sheet for sheet in sheets if sheet.name == wanted]


def _as_tab_separated(rows: Iterable[Iterable[str]]) -> bytes:
    """The rows as lines of one width."""
    lines = ["\t".join(row).rstrip("\t") for row in rows]
    if not any(lines):
        return b""
    n_tabs = max(line.count("\t") for line in lines)
    return "\n".join(line + "\t" * (n_tabs - line.count("\t")) for line in lines).encode()


def _other_sheets(data: bytes) -> Iterator[_Worksheet]:
    """Open the worksheets of a workbook that is not xlsx."""
    import python_calamine as calamine

    book = calamine.load_workbook(io.BytesIO(data))
    for sheet in book.sheets_metadata:

        def rows(name: str = sheet.name) -> Iterable[Iterable[str]]:
            return (map(_shown, row) for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False))

        if sheet.typ == calamine.SheetTypeEnum.WorkSheet:
            yield _Worksheet(sheet.name, sheet.visible == calamine.SheetVisibleEnum.Visible, rows)


def _xlsx_sheets(data: bytes, doubts: list[str]) -> Iterator[_Worksheet]:
    """Open the worksheets of an xlsx workbook. Reading one adds to `doubts` if its formulas have no stored results."""
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:

        def rows(sheet: "ReadOnlyWorksheet" = sheet) -> Iterable[Iterable[str]]:
            sheet.reset_dimensions()  # some programs declare them wrongly
            if cells := _uncomputed(data, sheet):
                doubts.append(
                    f"the formulas in {first_few(cells)} of the worksheet {sheet.title!r} have no stored result, "
                    "so those cells are missing. Open the workbook in Excel and save it."
                )
            return ((_shown(cell.value, cell.number_format or "") for cell in row) for row in sheet.iter_rows())

        yield _Worksheet(sheet.title, sheet.sheet_state == "visible", rows)


def _shown(value: object, number_format: str = "") -> str:
    """A cell as a field of tab-separated text."""
    if value is None:
        return ""
    if isinstance(value, str):
        text = " ".join(value.split())
        return quoted(text) if '"' in text else text
    if isinstance(value, datetime.datetime):
        return _shown_date(value, number_format.lower())
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        text = repr(value)
        has_three_decimals = text[-4:-3] == "."
        return text + "0" if has_three_decimals else text  # so that 1.234 does not look like a thousand
    if type(value) is int and set(number_format) == {"0"}:  # 1005, shown as 01005
        return str(value).zfill(len(number_format))
    return str(value)


def _shown_date(date: datetime.datetime, number_format: str) -> str:
    """A date in ISO's form, unless it is formatted as Excel shows a gene that it took for a date."""
    has_day = "d" in number_format
    has_year = "y" in number_format
    if "mmm" not in number_format or (has_day and has_year):
        return date.isoformat(" ").removesuffix(" 00:00:00")
    month = _MONTHS[date.month - 1]
    return f"{date.day}-{month}" if has_day else f"{month}-{date:%y}"


def _uncomputed(data: bytes, sheet: "ReadOnlyWorksheet") -> list[str]:
    """The cells with a formula but no result, as in a workbook that a program wrote and Excel never saved."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        if not any(map(_FORMULA_WITHOUT_RESULT.search, parts)):
            return []
    with_formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
    with_formulas.reset_dimensions()
    formulas = chain.from_iterable(with_formulas.iter_rows())
    results = chain.from_iterable(sheet.iter_rows())
    return [
        formula.coordinate
        for formula, result in zip(formulas, results, strict=True)
        if formula.data_type == "f" and result.data_type == "n" and result.value is None
    ]
