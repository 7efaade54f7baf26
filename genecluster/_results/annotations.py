"""The user's annotations, as tables and figures show them beside a result."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._design.sharing import shareable
from .._genes.headings import symbol_heading
from .._messages import as_list
from .._store.axes import GENES, SCREENED, Axis, axis_of_column
from .._store.entries import keys_of, owned_by
from .._store.steps import read_steps
from .kind import Names

SYMBOL = "symbol"
ANNOTATE = "pp.annotate_genes"


def users_columns(adata: AnnData, axis: Axis) -> list[str]:
    """What describes the elements: every column but those of results and of the screen."""
    owned = {slot for key in keys_of(adata) for slot in owned_by(adata, key)}
    names = [name for name in axis.table(adata) if isinstance(name, str) and f"{axis.name}/{name}" not in owned]
    is_screened = axis == GENES and SCREENED in names
    return [name for name in names if not (is_screened and (name == SCREENED or name.startswith("screen_")))]


def chosen_columns(adata: AnnData, axis: Axis, annotate: Names) -> list[str]:
    """Those of `annotate` that describe this axis. By default, all its annotations that may be shown."""
    if annotate is None:
        return shareable(adata, axis, users_columns(adata, axis))
    for name in as_list(annotate):
        axis_of_column(adata, name).column(adata, name)
    return [name for name in dict.fromkeys(as_list(annotate)) if name in axis.table(adata)]


def symbol_column(adata: AnnData) -> str | None:
    """The column of `.var` whose heading says that it holds gene symbols."""
    if SYMBOL in adata.var:
        return SYMBOL
    return symbol_heading(users_columns(adata, GENES))


def _has_our_symbols(adata: AnnData) -> bool:
    steps = read_steps(adata) if SYMBOL in adata.var else []
    return any(step.function == ANNOTATE or f"var/{SYMBOL}" in step.slots for step in steps)


def names_from(adata: AnnData, axis: Axis, column: str | None) -> Any:
    """The names along an axis: from this column where it has one, and else from the index.

    With no column, genes go by their symbols once they are annotated.
    """
    column = SYMBOL if column is None and axis == GENES and _has_our_symbols(adata) else column
    if column is None:
        return axis.names(adata)
    values = axis.column(adata, column)
    texts = values.astype(str).to_numpy(dtype=object)
    return np.where(values.isna().to_numpy() | (texts == ""), axis.names(adata), texts)


def gene_labels(adata: AnnData, column: str | None = None) -> Any:
    """Each gene's symbol where it has one, and else its name."""
    return names_from(adata, GENES, column or symbol_column(adata))


def description_column(adata: AnnData) -> str | None:
    return next((name for name in users_columns(adata, GENES) if name.lower() in ("description", "name")), None)


def beside(table: pd.DataFrame, notes: pd.DataFrame) -> pd.DataFrame:
    """Row for row. An annotation gives way to a column of the same name."""
    return table.join(notes.rename(columns={name: f"{name}_annotation" for name in table}).set_axis(table.index))


def flat(table: pd.DataFrame) -> pd.DataFrame:
    name = table.index.name
    return table.rename(columns={name: f"{name}_annotation"}).reset_index()
