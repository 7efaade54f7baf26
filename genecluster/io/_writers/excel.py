"""The results as an Excel workbook."""

import io
import math
import re
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from traceback import clear_frames
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._files.atomic import atomic_path, explaining_lack_of_room
from ..._messages import as_list, warn
from ..._results.annotations import Names
from ..._results.kind import View
from ..._results.registry import chosen_keys, kinds_at
from .cells import CONTROL, cell_text, column_cells, without_controls
from .tables import make_table, parameters

if TYPE_CHECKING:
    from xlsxwriter.format import Format
    from xlsxwriter.worksheet import Worksheet

_MOST_ROWS = 1_048_575  # under the header
_LONGEST_TITLE = 31
_LONGEST_CELL = 32_767
_CUT = " [cut: too long for Excel]"

# The widths of columns, in characters.
_WIDEST_COLUMN = 60
_WIDTH_OF_A_FLOAT = 9
_HEADING_MARGIN = 4
_CELL_MARGIN = 2
_MEASURED_ROWS = 500


def write_workbook(adata: AnnData, path: Path, key: Names = None, annotate: Names = None) -> None:
    """Write a worksheet for each table of each result, and a last one of the parameters."""
    keys = chosen_keys(adata, as_list(key))
    results = {name: kinds_at(adata, name) for name in keys}
    repeated = {other for kinds in results.values() for kind in kinds for other in kind.repeats_tables_of()}
    wanted = []
    for name, kinds in results.items():
        own = [(name, kind, *sheet) for kind in kinds for sheet in kind.worksheets(View(annotate)).items()]
        wanted += own[1:] if name in repeated else own
    if not wanted:
        make_table(adata, keys[0], "members")  # raises, and says what to run

    sheets = {"parameters": parameters(adata, key)}
    for name, kind, table, make in wanted:
        kind.warn_if_outdated()
        frame = make()
        if len(frame) > _MOST_ROWS:
            msg = f"A worksheet holds {_MOST_ROWS:,} rows, and {name!r} has {len(frame):,}. A .csv file holds them all."
            raise ValueError(msg)
        sheets[_title(name, table, sheets)] = frame
    sheets["parameters"] = sheets.pop("parameters")  # to the end

    with atomic_path(path) as temporary:
        with explaining_lack_of_room(path.name, f", whose sheets are first put in {tempfile.gettempdir()!r}"):
            zipped = _zipped(sheets)
        temporary.write_bytes(zipped)


def _zipped(sheets: dict[str, pd.DataFrame]) -> bytes:
    """The content of the .xlsx file."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    file = io.BytesIO()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = Workbook(file, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        # The format for text keeps `SEPT2` from turning into a date when it is edited.
        plain = book.add_format({"num_format": "@"})
        bold = book.add_format({"num_format": "@", "bold": True})
        try:
            for title, frame in sheets.items():
                _fill(book.add_worksheet(title), frame, plain, bold)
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


def _title(key: str, table: str, taken: Iterable[str]) -> str:
    """A worksheet's title by Excel's rules: short, without some signs, and distinct whatever the letter case."""
    key = re.sub(r"[\\/*?:\[\]']", "_", CONTROL.sub("_", key))
    taken = {title.lower() for title in taken}
    ending = f" {table}"
    number = 1
    while True:
        title = key[: _LONGEST_TITLE - len(ending)] + ending
        if title.lower() not in taken:
            return title
        number += 1
        ending = f"~{number} {table}"


def _cell(value: object) -> bool | int | float | str | None:
    """The value in a type that a cell holds, or None for an empty cell."""
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, bool) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, int):
        return int(value)
    return _text_cell(value) or None


def _text_cell(value: object) -> str:
    return without_controls(cell_text(value), keep="\t\n")


def _width(heading: str, column: pd.Series) -> int:
    if column.dtype.kind == "f":
        longest = _WIDTH_OF_A_FLOAT
    else:
        longest = max((len(cell_text(value)) for value in column[:_MEASURED_ROWS]), default=0)
    return min(_WIDEST_COLUMN, max(len(heading) + _HEADING_MARGIN, longest + _CELL_MARGIN))


def _fill(sheet: "Worksheet", frame: pd.DataFrame, plain: "Format", bold: "Format") -> None:
    """Write a table into a worksheet, under a frozen header with filters. `plain` and `bold` are formats for text."""

    def write_text(row: int, place: int, text: str, look: "Format" = plain) -> None:
        if len(text) > _LONGEST_CELL:
            text = text[: _LONGEST_CELL - len(_CUT)] + _CUT
            warn(
                f"A cell of {str(frame.columns[place])!r} in the worksheet {sheet.name!r} is over Excel's limit of "
                f"{_LONGEST_CELL:,} letters. It was cut, and says so. A .csv file holds it whole."
            )
        if text.startswith("<r>"):  # the library would take it for its own markup
            sheet.write_rich_string(row, place, text[0], text[1], text[2:], look)
        else:
            sheet.write_string(row, place, text, look)

    for place, (name, column) in enumerate(frame.items()):
        sheet.set_column(place, place, _width(str(name), column))
        write_text(0, place, _text_cell(str(name)) or " ", bold)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(frame), frame.shape[1] - 1)

    writers = {str: write_text, bool: sheet.write_boolean, int: sheet.write_number, float: sheet.write_number}
    columns = [column_cells(column, _cell) for _, column in frame.items()]
    for row, cells in enumerate(zip(*columns, strict=True), 1):
        for place, cell in enumerate(cells):
            if cell is not None:
                writers[type(cell)](row, place, cell)
