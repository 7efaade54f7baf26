"""One table as CSV or TSV."""

import csv
import math
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._files.atomic import atomic_path
from ..._files.cells import quoted
from ..._results.annotations import Names
from .cells import FormulaGuard, cell_text, column_cells, without_controls
from .tables import ELEMENT_TABLES, make_table

_LONGEST_LITERAL = 120  # Excel takes 255 characters between quotes, and counts some twice


def write_delimited(
    adata: AnnData,
    path: Path,
    key: Names = None,
    table: str = "members",
    annotate: Names = None,
    spreadsheet: bool | None = None,
    gene_symbols: str | None = None,
) -> None:
    """Write one table as CSV or TSV, as the path's extension says."""
    if gene_symbols is not None and table != "genes":
        msg = f"`gene_symbols` has no effect on the table of {table}, only on that of genes. Leave it out."
        raise ValueError(msg)
    if annotate is not None and table not in ("members", *ELEMENT_TABLES):
        msg = f"`annotate` is for the table of members, not for {table!r}. Leave it out."
        raise ValueError(msg)

    frame = make_table(adata, key, table, annotate, gene_symbols)
    guard = FormulaGuard(is_on=spreadsheet is None)

    def cell(value: object) -> object:
        if pd.api.types.is_number(value) or pd.api.types.is_bool(value):
            return "" if pd.isna(value) else value
        # Quotes hold tabs and line breaks; other control characters end a cell or a file in some readers.
        text = without_controls(cell_text(value), keep="\t\n\r")
        if spreadsheet and text:
            return _as_literal(text)
        return guard.cell(text)

    def cells(column: pd.Series) -> list[object]:
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
            return ["" if math.isnan(value) else value for value in column]
        return column_cells(column, cell)

    header = [cell(name) for name in frame.columns]
    columns = [cells(column) for _, column in frame.items()]
    guard.warn_of_changes()

    # Excel takes a file for UTF-8 only if it starts with the byte order mark.
    encoding = "utf-8-sig" if spreadsheet else "utf-8"
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    with atomic_path(path) as temporary, temporary.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerow(header)
        writer.writerows(zip(*columns, strict=True))


def _as_literal(text: str) -> str:
    """A formula whose value is this text, which a spreadsheet then shows as it is."""
    pieces = (text[start : start + _LONGEST_LITERAL] for start in range(0, len(text), _LONGEST_LITERAL))
    return "=" + "&".join(map(quoted, pieces))
