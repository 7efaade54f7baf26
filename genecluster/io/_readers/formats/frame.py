"""A DataFrame, laid out like a file: genes in rows unless told or shown otherwise."""

from functools import partial

import numpy as np
import pandas as pd

from ...._files.cells import to_number
from ...._files.opening import ReadError
from ...._files.records import from_all_over
from ..columns.roles import N_FIRST_CELLS, assign_roles, rows_to_probe
from ..columns.row_names import Probe
from ..names_and_types import as_name
from ..programs import refuse_other_layouts
from ..reading import Options, Reading, frame_of_names
from .featurecounts import shorten_paths
from .long import read_long_or_wide


def read_frame(frame: pd.DataFrame, options: Options, format: str = "DataFrame") -> Reading:
    """Read a DataFrame as a file with the same layout would be read."""
    if frame.empty:
        raise ReadError("it is empty.")
    return read_long_or_wide(partial(_read_as_wide, _with_names_as_a_column(frame, options), format), options)


def _read_as_wide(frame: pd.DataFrame, format: str, options: Options) -> Reading:
    names = [as_name(name) for name in frame.columns]
    refuse_other_layouts(names)
    roles = assign_roles(_probe(frame, names), options)
    ids = pd.Index([as_name(name) for name in frame.iloc[:, roles.ids]], dtype=object)

    values = np.empty((len(roles.values), len(frame)))
    missing = options.missing_words
    for row, i in zip(values, roles.values, strict=True):
        column = frame.iloc[:, i]
        if column.dtype.kind in "iuf":
            row[:] = column.to_numpy(dtype=float, na_value=np.nan)
            continue
        cells = [as_name(cell) for cell in column]
        numbers = [to_number(cell, options.decimal or ".", missing) for cell in cells]
        if None in numbers:
            bad = numbers.index(None)
            raise roles.not_a_number(cells[bad], ids[bad], names[i])
        row[:] = numbers

    rows = frame.iloc[:, roles.annotation].set_axis(ids).rename_axis(names[roles.ids] or None)
    table = roles.reading(values, rows, frame_of_names(roles.labels), format)
    if table.program:
        shorten_paths(table)
    return table


def _with_names_as_a_column(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Make the index the first column, unless the index only counts the rows and a column can name them."""
    only_counts = frame.index.name is None and isinstance(frame.index, pd.RangeIndex)
    has_text = any(dtype.kind not in "iuf" for dtype in frame.dtypes)
    if only_counts and (has_text or options.id_column is not None):
        return frame
    headings = [name or "" for name in frame.index.names]
    index = frame.index.to_frame(index=False).set_axis(headings, axis=1)
    return pd.concat([index, frame.reset_index(drop=True)], axis=1)


def _probe(frame: pd.DataFrame, names: list[str]) -> Probe:
    def first_cells(column: int) -> list[str]:
        return [as_name(cell) for cell in frame.iloc[:N_FIRST_CELLS, column]]

    rows = frame.iloc[from_all_over(range(len(frame)), rows_to_probe(len(names)))]
    cells = [[as_name(cell) for cell in column] for column in rows.to_numpy(dtype=object).T]
    return Probe(names, cells, first_cells, len(frame))
