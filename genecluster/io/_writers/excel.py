"""The results as an Excel workbook."""

import io
import math
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._atomic import atomic_path
from ..._lack_of_room import explaining_lack_of_room
from ..._messages import as_list
from ..._results.kind import Names
from ..._results.kinds import chosen_keys, kinds_at
from .tables import make_table, parameters, tables_of
from .text import CONTROL, cell_text

_MOST_ROWS, _LONGEST_TITLE = 1_048_575, 31


def write_workbook(adata: AnnData, path: Path, key: Names = None, annotate: Names = None) -> None:
    try:
        from openpyxl import Workbook
    except ImportError as error:
        msg = "A workbook needs openpyxl, which a .csv file does not. Install genecluster with its `io` extra."
        raise ImportError(msg) from error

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
        book = Workbook(write_only=True)
        with explaining_lack_of_room(path.name, f", whose sheets are first put in {tempfile.gettempdir()!r}"):
            for title, frame in sheets.items():
                _add_sheet(book, title, frame)
        book.save(zipped := io.BytesIO())  # openpyxl would leave a failed file open
        temporary.write_bytes(zipped.getvalue())


def _add_sheet(book: Any, title: str, frame: pd.DataFrame) -> None:
    sheet = book.create_sheet(title)
    try:
        _fill(sheet, frame)
        sheet.close()
    except OSError:
        with suppress(OSError, StopIteration):  # left open, it would print tracebacks when it is collected
            sheet.close()
        raise


def _title(key: str, table: str, taken: dict[str, Any]) -> str:
    """Excel's rules: short, without some signs, and distinct whatever the letter case."""
    key = re.sub(r"[\\/*?:\[\]']", "_", CONTROL.sub("_", key))
    endings = (f" {table}" if number == 1 else f"~{number} {table}" for number in range(1, len(taken) + 2))
    titles = (key[: _LONGEST_TITLE - len(ending)] + ending for ending in endings)
    return next(title for title in titles if title.lower() not in map(str.lower, taken))


def _fill(sheet: Any, frame: pd.DataFrame) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any) -> Any:
        value = value.item() if isinstance(value, np.number | np.bool_) else value
        if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
            return value
        text = CONTROL.sub(lambda found: found[0] if found[0] in "\t\n" else " ", cell_text(value))
        if not text:
            return None
        made = WriteOnlyCell(sheet, text)
        # The type keeps `=SUM(A1)` from running; the format keeps `SEPT2` from turning into a date when it is edited.
        made.data_type, made.number_format = "s", "@"
        return made

    for number, (name, column) in enumerate(frame.items(), 1):
        longest = 9 if column.dtype.kind == "f" else max((len(cell_text(value)) for value in column[:500]), default=0)
        sheet.column_dimensions[get_column_letter(number)].width = min(60, max(len(str(name)) + 4, longest + 2))
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(frame.shape[1])}{len(frame) + 1}"
    header = [cell(str(name) or " ") for name in frame.columns]
    for heading in header:
        heading.font = Font(bold=True)
    sheet.append(header)
    for row in frame.itertuples(index=False):
        sheet.append([cell(value) for value in row])
