"""The results as an Excel workbook."""

import io
import math
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from traceback import clear_frames
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._files.atomic import atomic_path, explaining_lack_of_room
from ..._messages import as_list
from ..._results.kind import Names
from ..._results.registry import chosen_keys, kinds_at
from .tables import make_table, parameters, tables_of
from .text import CONTROL, cell_text, column_cells

_MOST_ROWS = 1_048_575
_LONGEST_TITLE = 31


def write_workbook(adata: AnnData, path: Path, key: Names = None, annotate: Names = None) -> None:
    keys = chosen_keys(adata, as_list(key))
    repeated = {other for name in keys for kind in kinds_at(adata, name) for other in kind.repeats_tables_of()}
    wanted = [(name, table) for name in keys if name not in repeated for table in tables_of(adata, name)]
    if not wanted:
        make_table(adata, keys[0], "members")  # raises, and says what to run
    sheets = {"parameters": parameters(adata, key)}
    for name, table in wanted:
        frame = make_table(adata, name, table, annotate)
        if len(frame) > _MOST_ROWS:
            msg = f"A worksheet holds {_MOST_ROWS:,} rows, and {name!r} has {len(frame):,}. A .csv file holds them all."
            raise ValueError(msg)
        sheets[_title(name, table, sheets)] = frame
    sheets["parameters"] = sheets.pop("parameters")

    with atomic_path(path) as temporary:
        with explaining_lack_of_room(path.name, f", whose sheets are first put in {tempfile.gettempdir()!r}"):
            zipped = _zipped(sheets)
        temporary.write_bytes(zipped)


def _zipped(sheets: dict[str, pd.DataFrame]) -> bytes:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = Workbook(file := io.BytesIO(), {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        # This format keeps `SEPT2` from turning into a date when it is edited.
        formats = book.add_format({"num_format": "@"}), book.add_format({"num_format": "@", "bold": True})
        try:
            for title, frame in sheets.items():
                _fill(book.add_worksheet(title), frame, *formats)
            book.close()
        except FileCreateError as error:
            cause = error.args[0]
            clear_frames(cause.__traceback__)  # they hold a zip file, which must be closed before its buffer is
            raise cause from None
        finally:
            for sheet in book.worksheets():
                with suppress(OSError):  # left open, it would complain when it is collected
                    sheet.row_data_fh.close()
    return file.getvalue()


def _title(key: str, table: str, taken: dict[str, Any]) -> str:
    """Excel's rules: short, without some signs, and distinct whatever the letter case."""
    key = re.sub(r"[\\/*?:\[\]']", "_", CONTROL.sub("_", key))
    endings = (f" {table}" if number == 1 else f"~{number} {table}" for number in range(1, len(taken) + 2))
    titles = (key[: _LONGEST_TITLE - len(ending)] + ending for ending in endings)
    return next(title for title in titles if title.lower() not in map(str.lower, taken))


def _cell(value: Any) -> Any:
    """None for an empty one."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value if isinstance(value, float | bool) else int(value)
    return CONTROL.sub(lambda found: found[0] if found[0] in "\t\n" else " ", cell_text(value)) or None


def _fill(sheet: Any, frame: pd.DataFrame, plain: Any, bold: Any) -> None:
    def write_text(row: int, place: int, text: str, look: Any = plain) -> None:
        if text.startswith("<r>"):  # the library would take it for its own markup
            sheet.write_rich_string(row, place, text[0], text[1], text[2:], look)
        else:
            sheet.write_string(row, place, text, look)

    for place, (name, column) in enumerate(frame.items()):
        longest = 9 if column.dtype.kind == "f" else max((len(cell_text(value)) for value in column[:500]), default=0)
        sheet.set_column(place, place, min(60, max(len(str(name)) + 4, longest + 2)))
        write_text(0, place, _cell(str(name)) or " ", bold)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(frame), frame.shape[1] - 1)
    writers = {str: write_text, bool: sheet.write_boolean, int: sheet.write_number, float: sheet.write_number}
    for row, cells in enumerate(zip(*(column_cells(column, _cell) for _, column in frame.items()), strict=True), 1):
        for place, cell in enumerate(cells):
            if cell is not None:
                writers[type(cell)](row, place, cell)
