"""Plain cells as the bytes of an .xlsx file. It imports little, so that a second process can start on it at once."""

import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from traceback import clear_frames
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xlsxwriter.format import Format
    from xlsxwriter.worksheet import Worksheet

Cell = bool | int | float | str | None


@dataclass(frozen=True)
class Column:
    heading: str
    width: int
    cells: Sequence[Cell]


def zipped(sheets: dict[str, list[Column]], scratch: str) -> bytes:
    """The content of the file. The sheets are first put in the folder `scratch`."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    file = io.BytesIO()
    book = Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
    # The format for text keeps `SEPT2` from turning into a date when it is edited.
    plain = book.add_format({"num_format": "@"})
    bold = book.add_format({"num_format": "@", "bold": True})
    try:
        for title, columns in sheets.items():
            _fill(book.add_worksheet(title), columns, plain, bold)
        book.close()
    except FileCreateError as error:
        cause = error.args[0]
        clear_frames(cause.__traceback__)  # the frames hold a zip file, which must be closed before its buffer is
        raise cause from None
    finally:
        for sheet in book.worksheets():
            with suppress(OSError):  # a file that is left open warns when it is collected
                sheet.row_data_fh.close()
    return file.getvalue()


def _fill(sheet: "Worksheet", columns: list[Column], plain: "Format", bold: "Format") -> None:
    """Write a table into a worksheet, under a frozen header with filters. `plain` and `bold` are formats for text."""

    def write_text(row: int, place: int, text: str, look: "Format" = plain) -> None:
        if text.startswith("<r>"):  # the library would take it for its own markup
            sheet.write_rich_string(row, place, text[0], text[1], text[2:], look)
        else:
            sheet.write_string(row, place, text, look)

    for place, column in enumerate(columns):
        sheet.set_column(place, place, column.width)
        write_text(0, place, column.heading, bold)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(columns[0].cells), len(columns) - 1)

    writers = {str: write_text, bool: sheet.write_boolean, int: sheet.write_number, float: sheet.write_number}
    for row, cells in enumerate(zip(*(column.cells for column in columns), strict=True), 1):
        for place, cell in enumerate(cells):
            if cell is not None:
                writers[type(cell)](row, place, cell)
