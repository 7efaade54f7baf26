"""A DataFrame, laid out like a file: genes in rows unless told or shown otherwise."""

import numpy as np
import pandas as pd

from ...._files.base import ReadError
from ...._files.cells import to_number
from ...._files.records import from_all_over
from ..annotation import as_name
from ..base import Options, Reading
from ..columns.assignment import assign_roles, make_reading, refuse_text, rows_to_probe
from ..programs.refused import refuse_other_layouts
from .featurecounts import shorten_paths
from .long import widen


def read_frame(frame: pd.DataFrame, options: Options, format: str = "DataFrame") -> Reading:
    if frame.empty:
        raise ReadError("it is empty.")
    named_rows = frame.index.name is not None or not isinstance(frame.index, pd.RangeIndex)
    has_text = any(dtype.kind not in "iuf" for dtype in frame.dtypes)
    if named_rows or not (has_text or options.id_column is not None):
        levels = [name or "" for name in frame.index.names]
        frame = pd.concat(
            [frame.index.to_frame(index=False).set_axis(levels, axis=1), frame.reset_index(drop=True)], axis=1
        )
    names = [as_name(name) for name in frame.columns]
    refuse_other_layouts(names)
    rows = frame.iloc[from_all_over(range(len(frame)), rows_to_probe(len(names)))]
    probe = [[as_name(cell) for cell in column] for column in rows.to_numpy(dtype=object).T]
    roles = assign_roles(names, probe, len(frame), lambda i: [as_name(cell) for cell in frame.iloc[:30, i]], options)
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
            raise refuse_text(cells[numbers.index(None)], ids[numbers.index(None)], names[i], roles)
        row[:] = numbers
    about_rows = frame.iloc[:, roles.annotation].set_axis(ids)
    table = make_reading(values, about_rows.rename_axis(names[roles.ids] or None), roles.labels, roles, format)
    if table.program:
        shorten_paths(table)
    return widen(table, options)
