"""The tables of a result, as the workbook, the text files and the report show them."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ... import get
from ..._messages import check_choice
from ..._store.axes import GENES, SAMPLES, SCREENED, Axis, axis_of_column
from ..._store.biclusters import BICLUSTERS, read_biclusters
from ..._store.compare import annotation_columns, read_comparison
from ..._store.entries import find_key, kind_of
from ..._store.results import CLUSTERING, read_result
from ..._store.steps import plain, read_steps

Names = str | Sequence[str] | None
_SYMBOLS = re.compile(r"(?i)((gene|hugo|hgnc|mgi)[ _.]?)?symbols?|(external_)?gene[ _.]?(short_)?name|feature_name")


def as_list(names: Names) -> list[str]:
    if names is None:
        return []
    return list(dict.fromkeys(names)) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def users_columns(adata: AnnData, axis: Axis) -> list[str]:
    """The annotations: every column but those of results and of the screen."""
    is_screened = axis == GENES and SCREENED in adata.var
    return [
        name
        for name in annotation_columns(adata, axis)
        if not (is_screened and (name == SCREENED or name.startswith("screen_")))
    ]


def chosen_columns(adata: AnnData, axis: Axis, annotate: Names) -> list[str]:
    """Those of `annotate` that describe this axis. By default, all its annotations."""
    if annotate is None:
        return users_columns(adata, axis)
    for name in as_list(annotate):
        axis_of_column(adata, name).column(adata, name)
    return [name for name in as_list(annotate) if name in axis.table(adata)]


def symbol_column(adata: AnnData) -> str | None:
    """The column of `.var` whose heading says that it holds gene symbols."""
    return next((name for name in users_columns(adata, GENES) if _SYMBOLS.fullmatch(name)), None)


def description_column(adata: AnnData) -> str | None:
    return next((name for name in users_columns(adata, GENES) if name.lower() in ("description", "name")), None)


def find_exportable(adata: AnnData, key: str | None) -> str:
    return find_key(adata, key, CLUSTERING, BICLUSTERS, what="clustering", made_by="tl.cluster")


def members(adata: AnnData, key: str | None, annotate: Names = None) -> pd.DataFrame:
    key = find_exportable(adata, key)
    if kind_of(adata, key) == BICLUSTERS:
        return _bicluster_members(adata, key, annotate)
    return _flat(get.members(adata, key, annotate=chosen_columns(adata, read_result(adata, key).axis, annotate)))


def _bicluster_members(adata: AnnData, key: str, annotate: Names) -> pd.DataFrame:
    found, parts = read_biclusters(adata, key), []
    for name in found.table.index:
        for axis, positions, flags in (
            (GENES, found.genes, found.has_gene),
            (SAMPLES, found.samples, found.has_sample),
        ):
            inside = positions[flags[name].to_numpy(dtype=bool)]
            own = pd.DataFrame({"name": axis.names(adata)[inside], "bicluster": name, "type": axis.noun})
            notes = axis.table(adata)[chosen_columns(adata, axis, annotate)].iloc[inside]
            parts.append(_beside(own, notes.astype(object)))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["name", "bicluster", "type"])


def clusters(adata: AnnData, key: str | None) -> pd.DataFrame:
    key = find_exportable(adata, key)
    return _flat(read_biclusters(adata, key).table if kind_of(adata, key) == BICLUSTERS else get.clusters(adata, key))


def parameters(adata: AnnData, key: Names) -> pd.DataFrame:
    """A row for each argument of the calls behind these results, or behind all, the reading and screening included."""
    keys = [find_key(adata, name, what="result", made_by="tl.cluster") for name in as_list(key)]
    steps = [step for step in read_steps(adata) if not keys or step.key is None or step.key in keys]
    calls = [(step.key or "", step.function, step.params) for step in steps]
    # The parts of a two-way clustering have no step of their own.
    calls += [(name, "", plain(adata.uns[name]["params"])) for name in keys if all(s.key != name for s in steps)]
    rows = [
        (result, function, name, _spelled(value))
        for result, function, params in calls
        for name, value in sorted(params.items())
        if value is not None
    ]
    return pd.DataFrame(rows, columns=["result", "function", "parameter", "value"], dtype=object)


def _spelled(value: Any) -> str:
    is_mask = isinstance(value, list) and value and isinstance(value[0], bool)
    return "<array>" if is_mask else str(value)


def _markers(adata: AnnData, key: str | None) -> pd.DataFrame:
    comparison = read_comparison(adata, key)
    if comparison.markers is None:
        msg = f"{comparison.result.key!r} has no markers. `gcl.tl.compare` finds them for two or more sample clusters."
        raise KeyError(msg)
    table = comparison.markers.reset_index(drop=True)
    notes = adata.var.loc[~adata.var_names.duplicated(keep=False), users_columns(adata, GENES)]
    return _beside(table, notes.reindex(np.asarray(table["gene"])))


TABLES: dict[str, Callable[..., pd.DataFrame]] = {
    "members": members,
    "clusters": clusters,
    "parameters": parameters,
    "k_scores": lambda adata, key: _flat(get.k_scores(adata, key)),
    "comparison": lambda adata, key: _flat(read_comparison(adata, key).tests),
    "markers": _markers,
}


def make_table(adata: AnnData, key: Any, table: str, annotate: Names = None) -> pd.DataFrame:
    """With a plain index: the names are its first column."""
    check_choice("table", table, TABLES)
    return members(adata, key, annotate) if table == "members" else TABLES[table](adata, key)


def tables_of(adata: AnnData, key: str) -> list[str]:
    """The tables that this result has, its parameters aside."""
    entry, has_members = adata.uns[key], kind_of(adata, key) in (CLUSTERING, BICLUSTERS)
    comparison = entry.get("compare", {})
    has = {
        "members": has_members,
        "clusters": has_members,
        "k_scores": "k_scores" in entry,
        "comparison": len(comparison.get("tests", ())) > 0,
        "markers": "markers" in comparison,
    }
    return [table for table, is_there in has.items() if is_there]


def _beside(table: pd.DataFrame, notes: pd.DataFrame) -> pd.DataFrame:
    """Row for row. An annotation gives way to a column of the same name."""
    return table.join(notes.rename(columns={name: f"{name}_annotation" for name in table}).set_axis(table.index))


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    name = table.index.name
    return table.rename(columns={name: f"{name}_annotation"}).reset_index()
