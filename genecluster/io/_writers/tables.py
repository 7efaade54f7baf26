"""The tables of the results, as the workbook and the text files show them."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from anndata import AnnData

from ..._messages import as_list, check_choice
from ..._results import registry
from ..._results.annotations import Names
from ..._results.element_table import element_table
from ..._results.kind import Kind, View
from ..._results.records.lookup import find_key
from ..._store.axes import GENES, SAMPLES
from ..._store.calls import without_folders
from ..._store.entries import params_of
from ..._store.steps import read_steps

ELEMENT_TABLES = {"samples": SAMPLES, "genes": GENES}


def parameters(adata: AnnData, key: Names) -> pd.DataFrame:
    """List the arguments of the calls behind these results, or behind all results, with the reading and screening."""
    keys = [find_key(adata, name, what="result", made_by="run") for name in dict.fromkeys(as_list(key))]
    steps = [step for step in read_steps(adata) if not keys or step.key is None or step.key in keys]
    calls = [(step.key or "", step.function, step.params) for step in steps]
    # A result that is part of another has no step of its own.
    calls += [(name, "", params_of(adata, name)) for name in keys if all(step.key != name for step in steps)]

    rows = []
    for result, function, params in calls:
        for name, value in sorted(without_folders(params).items()):
            if value is not None:
                rows.append((result, function, name, _spelled(value)))
    return pd.DataFrame(rows, columns=["result", "function", "parameter", "value"], dtype=object)


def _spelled(value: object) -> str:
    is_mask = isinstance(value, list) and value and isinstance(value[0], bool)
    return "<array>" if is_mask else str(value)


def tables_of(adata: AnnData, key: str, annotate: Names = None) -> dict[str, tuple[Kind, Callable[[], pd.DataFrame]]]:
    """The tables that this result and its follow-ups have, by name, each with its kind and a function to make it."""
    tables = {}
    for kind in registry.kinds_at(adata, key):
        for name, make in kind.tables(View(annotate)).items():
            tables[name] = (kind, make)
    return tables


def make_table(
    adata: AnnData, key: Any, table: str, annotate: Names = None, symbols: str | None = None
) -> pd.DataFrame:
    """The table of this name, with a plain index: the names are its first column."""
    makers = registry.table_makers()
    check_choice("table", table, [*makers, *ELEMENT_TABLES, "parameters"])
    if table in ELEMENT_TABLES:
        view = View(annotate, symbols, registry.chosen_keys(adata, as_list(key)))
        return element_table(adata, ELEMENT_TABLES[table], view)
    if table == "parameters":
        return parameters(adata, key)

    what = f"result with a table of {table}"
    key = find_key(adata, key, what=what, made_by=makers[table], where=lambda name: table in tables_of(adata, name))
    kind, make = tables_of(adata, key, annotate)[table]
    kind.warn_if_outdated()
    return make()
