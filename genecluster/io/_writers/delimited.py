"""One table as CSV or TSV."""

import csv
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._files.atomic import atomic_path
from ..._results.kind import Names
from .formulas import FormulaGuard
from .tables import OF_ELEMENTS, make_table
from .text import CONTROL, cell_text, column_cells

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
    if gene_symbols is not None and table != "genes":
        msg = f"`gene_symbols` has no effect on the table of {table}, only on that of genes. Leave it out."
        raise ValueError(msg)
    if annotate is not None and table not in ("members", *OF_ELEMENTS):
        msg = f"`annotate` is for the table of members, not for {table!r}. Leave it out."
        raise ValueError(msg)
    frame = make_table(adata, key, table, annotate, gene_symbols)
    guard = FormulaGuard(is_on=spreadsheet is None)

    def cell(value: Any) -> Any:
        if pd.api.types.is_number(value) or pd.api.types.is_bool(value):
            return "" if pd.isna(value) else value
        # Quotes hold tabs and line breaks; other control characters end a cell or a file in some readers.
        text = CONTROL.sub(lambda found: found[0] if found[0] in "\t\n\r" else " ", cell_text(value))
        return _as_literal(text) if spreadsheet and text else guard.cell(text)

    def cells(column: pd.Series) -> list[Any]:
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
            return ["" if math.isnan(value) else value for value in column]
        return column_cells(column, cell)

    rows = [[cell(name) for name in frame.columns], *zip(*(cells(column) for _, column in frame.items()), strict=True)]
    guard.warn_of_changes()
    # Excel takes a file for UTF-8 only if it starts with the byte order mark.
    encoding = "utf-8-sig" if spreadsheet else "utf-8"
    with atomic_path(path) as temporary, temporary.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter="\t" if path.suffix.lower() == ".tsv" else ",").writerows(rows)


def _as_literal(text: str) -> str:
    pieces = (text[start : start + _LONGEST_LITERAL] for start in range(0, len(text), _LONGEST_LITERAL))
    return "=" + "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
