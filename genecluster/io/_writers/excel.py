"""The results as an Excel workbook."""

import math
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.runtime.jobs import in_another_process
from ..._core.runtime.threads import thread_count
from ..._files.atomic import atomic_path, explaining_lack_of_room
from ..._files.xlsx import Cell, Column, zipped
from ..._messages import as_list, warn
from ..._results.annotations import Names
from ..._results.kind import View
from ..._results.registry import chosen_keys, kinds_at
from .cells import CONTROL, cell_text, column_cells, without_controls
from .tables import make_table, parameters

_MOST_ROWS = 1_048_575  # under the header
_LONGEST_TITLE = 31
_LONGEST_CELL = 32_767
_CUT = " [cut: too long for Excel]"
_CELLS_WORTH_A_PROCESS = 100_000

# The widths of columns, in characters.
_WIDEST_COLUMN = 60
_WIDTH_OF_A_FLOAT = 9
_HEADING_MARGIN = 4
_CELL_MARGIN = 2
_MEASURED_ROWS = 500


def write_workbook(adata: AnnData, path: Path, key: Names = None, annotate: Names = None) -> None:
    """Write a worksheet for each table of each result, and a last one of the parameters."""
    with begin_workbook(adata, path, key, annotate, in_background=False) as finish:
        finish()


@contextmanager
def begin_workbook(
    adata: AnnData, path: Path, key: Names, annotate: Names, *, in_background: bool = True
) -> Iterator[Callable[[], None]]:
    """Yield the function that writes the workbook. A second process packs a large one meanwhile, if a core is free."""
    sheets = {title: _columns(title, frame) for title, frame in _frames(adata, key, annotate).items()}
    n_cells = sum(len(column.cells) for columns in sheets.values() for column in columns)
    no_room = partial(explaining_lack_of_room, path.name, f", whose sheets are first put in {tempfile.gettempdir()!r}")

    with ExitStack() as stack:
        with no_room():
            scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        content: Callable[[], bytes] = partial(zipped, sheets, scratch)
        if in_background and n_cells > _CELLS_WORTH_A_PROCESS and thread_count() > 1:
            content = stack.enter_context(in_another_process(content))

        def finish() -> None:
            with atomic_path(path) as temporary:
                with no_room():
                    packed = content()
                temporary.write_bytes(packed)

        yield finish


def _frames(adata: AnnData, key: Names, annotate: Names) -> dict[str, pd.DataFrame]:
    """The tables by the titles of their worksheets."""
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
    return sheets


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


def _cell(value: object) -> Cell:
    """The value in a type that a cell holds, or None for an empty cell."""
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, bool) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, int):
        return int(value)
    return without_controls(cell_text(value), keep="\t\n") or None


def _width(heading: str, column: pd.Series) -> int:
    if column.dtype.kind == "f":
        longest = _WIDTH_OF_A_FLOAT
    else:
        longest = max((len(cell_text(value)) for value in column[:_MEASURED_ROWS]), default=0)
    return min(_WIDEST_COLUMN, max(len(heading) + _HEADING_MARGIN, longest + _CELL_MARGIN))


def _columns(title: str, frame: pd.DataFrame) -> list[Column]:
    columns = []
    for name, column in frame.items():
        heading = str(name)
        cell = partial(_fitting_cell, where=f"{heading!r} in the worksheet {title!r}")
        columns.append(Column(str(cell(heading) or " "), _width(heading, column), column_cells(column, cell)))
    return columns


def _fitting_cell(value: object, where: str) -> Cell:
    cell = _cell(value)
    if not isinstance(cell, str) or len(cell) <= _LONGEST_CELL:
        return cell
    warn(
        f"A cell of {where} is over Excel's limit of {_LONGEST_CELL:,} letters. "
        f"It was cut, and says so. A .csv file holds it whole."
    )
    return cell[: _LONGEST_CELL - len(_CUT)] + _CUT
