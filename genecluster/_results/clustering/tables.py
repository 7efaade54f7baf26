"""A clustering's tables of clusters and of members."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..._design.sharing import shown_column
from ..._store.axes import GENES
from ..._store.entries import owned_by
from ..kind import Kind
from ..subjects import subject_counts
from .column import ColumnResult
from .hubs import hubs
from .record import Clustering


def cluster_table(result: Clustering, follow_ups: Iterable[Kind], symbols: str | None = None) -> pd.DataFrame:
    index = pd.Index(result.cluster_names, name="cluster")
    added = {name: np.asarray(column) for kind in follow_ups for name, column in kind.cluster_columns().items()}
    if isinstance(result, ColumnResult):
        return pd.DataFrame({"size": result.sizes, **added}, index)
    table = result.fields["clusters"].set_axis(index)
    added = subject_counts(result) | added
    table = table.assign(medoid=result.medoid_names(), isolation=table["isolation"].astype(str), **added)
    if result.axis != GENES:
        return table
    table = table.assign(name=result.terms_or_hubs(symbols), hub=hubs(result, symbols))
    first = [name for name in ("size", "name", "hub", "description") if name in table]
    return table[[*first, *table.columns.drop(first)]]


def member_table(result: Clustering, annotate: Iterable[str], *, with_unassigned: bool = False) -> pd.DataFrame:
    """By cluster, the medoid first and then by falling silhouette."""
    names = np.array(result.cluster_names, dtype=object)
    categories = list(dict.fromkeys(result.cluster_names))
    is_medoid = result.column("is_medoid")
    widths = result.column("silhouette")
    stored_names = map(str, result.fields["clusters"].index)
    neighbors = pd.Series(result.column("neighbor")).map(dict(zip(stored_names, names, strict=True)))
    columns = {
        "cluster": pd.Categorical(names[result.codes], categories),
        "medoid": result.medoid_names()[result.codes],
        "is_medoid": is_medoid,
        "silhouette": widths,
        "neighbor": pd.Categorical(neighbors, categories),
        "order": result.ranks,
    }
    if (shares := result.table("membership")) is not None:
        columns["membership"] = shares.to_numpy()[np.arange(result.codes.size), result.codes]
    for measure in ("correlation", "confidence"):
        if f"{result.axis.name}/{result.key}_{measure}" in owned_by(result.adata, result.key):
            columns[measure] = result.column(measure)
    if any(result.terms):
        columns["term"] = np.array(result.terms, dtype=object)[result.codes]
    table = pd.DataFrame(columns, result.positions).iloc[np.lexsort((-widths, ~is_medoid, result.codes))]
    if with_unassigned and result.unassigned.size:
        rest = pd.DataFrame({"cluster": "unassigned", "is_medoid": False}, result.unassigned)
        table = pd.concat([table.astype({"cluster": object, "order": "Int64"}), rest])
    for name in annotate:
        heading = f"{name}_annotation" if name in columns else name
        table[heading] = shown_column(result.adata, result.axis, name).array[table.index]
    return table.set_axis(pd.Index(result.axis.names(result.adata)[table.index], name=result.axis.noun))
