"""The user's annotations, as tables and figures show them beside a result."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from .._design.sharing import shareable
from .._genes.headings import symbol_heading
from .._messages import as_list
from .._store.axes import GENES, SCREENED, Axis, axis_of_column
from .._store.entries import keys_of, owned_by
from .._store.steps import read_steps, steps_of

Names: TypeAlias = str | Sequence[str] | None
"""An argument that names one column, several or none."""

SYMBOL = "symbol"
ANNOTATE = "pp.annotate_genes"
RANK = "Rank"
_MARKING_STEPS = ("pp.filter_counts", "pp.normalize", "pp.screen")


def users_columns(adata: AnnData, axis: Axis) -> list[str]:
    """The annotations of the samples or genes: every column that no result and no screen wrote."""
    owned = {slot for key in keys_of(adata) for slot in owned_by(adata, key)}
    names = [name for name in axis.table(adata) if isinstance(name, str)]
    names = [name for name in names if f"{axis.name}/{name}" not in owned]
    if axis == GENES and SCREENED in names:
        return [name for name in names if name != SCREENED and not name.startswith("screen_")]
    return names


def chosen_columns(adata: AnnData, axis: Axis, annotate: Names) -> list[str]:
    """The columns of `annotate` that describe this axis. By default, all its annotations that may be shown."""
    if annotate is None:
        return shareable(axis, users_columns(adata, axis))
    for name in as_list(annotate):
        axis_of_column(adata, name).column(adata, name)  # refuses a name that neither axis has
    return [name for name in dict.fromkeys(as_list(annotate)) if name in axis.table(adata)]


def symbol_column(adata: AnnData) -> str | None:
    """The column of `.var` whose heading says that it holds gene symbols."""
    if SYMBOL in adata.var:
        return SYMBOL
    return symbol_heading(users_columns(adata, GENES))


def _has_our_symbols(adata: AnnData) -> bool:
    """Whether `.var` has a column of symbols, and the genes were annotated or a step wrote that column."""
    if SYMBOL not in adata.var:
        return False
    return any(step.function == ANNOTATE or f"var/{SYMBOL}" in step.slots for step in read_steps(adata))


def names_from(adata: AnnData, axis: Axis, column: str | None) -> NDArray[np.object_]:
    """The names of the samples or genes, taken from `column`, and from the index where the column is empty.

    If no column is named, genes go by their symbols once they are annotated.
    """
    if column is None and axis == GENES and _has_our_symbols(adata):
        column = SYMBOL
    if column is None:
        return axis.names(adata)

    values = axis.column(adata, column)
    texts = values.astype(str).to_numpy(dtype=object)
    is_empty = values.isna().to_numpy() | (texts == "")
    return np.where(is_empty, axis.names(adata), texts)


def gene_labels(adata: AnnData, column: str | None = None) -> NDArray[np.object_]:
    """Each gene's symbol where it has one, and else its name."""
    return names_from(adata, GENES, column or symbol_column(adata))


def description_column(adata: AnnData) -> str | None:
    """The column of `.var` that describes the genes in words, if there is one."""
    return next((name for name in users_columns(adata, GENES) if name.lower() in ("description", "name")), None)


def beside(table: pd.DataFrame, notes: pd.DataFrame) -> pd.DataFrame:
    """Join annotations to a table, row for row. An annotation that is named like a column gets a suffix."""
    notes = notes.rename(columns={name: f"{name}_annotation" for name in table})
    return table.join(notes.set_axis(table.index))


def without_internals(adata: AnnData, axis: Axis, table: pd.DataFrame, keep: Sequence[str] = ()) -> pd.DataFrame:
    """The table without the columns that steps keep for their own use, such as `expressed`."""
    slots = {slot for step in steps_of(adata, *_MARKING_STEPS) for slot in step.slots}
    return table[[name for name in table if name in keep or f"{axis.name}/{name}" not in slots]]


def with_ranks(table: pd.DataFrame, group: str) -> pd.DataFrame:
    """The table with each row's place in its group, from 1."""
    ranks = table.groupby(group, observed=True).cumcount() + 1
    return beside(table.drop(columns=RANK, errors="ignore").assign(**{RANK: ranks}), table.filter([RANK]))


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its index as the first column. An annotation of the same name gets a suffix."""
    name = table.index.name
    return table.rename(columns={name: f"{name}_annotation"}).reset_index()


def with_first(table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The table with these columns moved to the front. Names that the table lacks are ignored."""
    first = [name for name in dict.fromkeys(names) if name in table]
    return table[[*first, *table.columns.drop(first)]]
