"""A clustering's tables of clusters and of members."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._core.runtime.arrays import Indices
from ..._design.sharing import shown_column
from ..._design.study import Study, study_of_annotations
from ..._messages import as_list
from ..._store.axes import GENES, SAMPLES
from ..annotations import RANK, chosen_columns, flat, with_first, with_ranks, without_internals
from ..blocks import Listing
from ..kind import Kind, View
from ..records.clustering import Clustering, ColumnClustering
from ..records.groups import LABEL, Groups


def cluster_table(result: Clustering, follow_ups: Iterable[Kind], symbols: str | None = None) -> pd.DataFrame:
    """A row for each cluster, with the columns that its follow-ups add."""
    index = pd.Index(result.cluster_names, name="cluster")
    added = {name: np.asarray(column) for kind in follow_ups for name, column in kind.cluster_columns().items()}
    if isinstance(result, ColumnClustering):
        return pd.DataFrame({"size": result.sizes, **added}, index)

    table = result.fields["clusters"].set_axis(index)
    added = subject_counts(result) | added
    table = table.assign(medoid=result.medoid_names(), isolation=table["isolation"].astype(str), **added)
    if result.axis != GENES:
        return table
    table = table.assign(**result.gene_columns(symbols))
    first = ["size", "name", "hub"]
    return result.with_labels(with_first(table, [*first, "description", "strongest"]), len(first))


def member_table(result: Clustering, annotate: Iterable[str], *, with_unassigned: bool = False) -> pd.DataFrame:
    """A row for each member: by cluster, the medoid first and then by falling silhouette."""
    columns = _member_columns(result)
    order = np.lexsort((-columns["silhouette"], ~columns["is_medoid"], result.codes))
    table = pd.DataFrame(columns, result.positions).iloc[order]
    if with_unassigned and result.unassigned.size:
        rest = pd.DataFrame({"cluster": "unassigned", "is_medoid": False}, result.unassigned)
        table = pd.concat([table.astype({"cluster": object, "order": "Int64"}), rest])

    for name in annotate:
        heading = f"{name}_annotation" if name in columns else name
        table[heading] = shown_column(result.adata, result.axis, name).array[table.index]

    names = result.axis.names(result.adata)[table.index]
    return result.with_labels(table, 1).set_axis(pd.Index(names, name=result.axis.noun))


def _member_columns(result: Clustering) -> dict[str, Any]:
    """The columns of the table of members, in the order of the result's elements."""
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
    for measure in ("correlation", "confidence", "strength"):
        if result.has_column(measure):
            columns[measure] = result.column(measure)
    if any(result.terms):
        columns["term"] = np.array(result.terms, dtype=object)[result.codes]
    return columns


def member_listing(result: Clustering, view: View, measure: str) -> Listing:
    """The report's list of members. `measure` is the column that says how well each fits its cluster."""
    axis = result.axis
    symbols = view.symbols if axis == GENES and view.symbols else None
    annotate = dict.fromkeys(as_list(symbols) + chosen_columns(result.adata, axis, view.annotate))
    table = flat(member_table(result, annotate)).drop(columns=["medoid", "order", LABEL], errors="ignore")
    table = without_internals(result.adata, axis, table, keep=as_list(view.annotate))
    if measure != "silhouette":
        table = table.sort_values(["cluster", measure], ascending=[True, False], kind="stable")
    table = with_first(with_ranks(table, "cluster"), [axis.noun, *as_list(symbols), "cluster", RANK])
    table = table.assign(cluster=result.shown(table["cluster"]), neighbor=result.shown(table["neighbor"]))

    headings = {
        "cluster": result.noun.capitalize(),
        "neighbor": f"Next {result.noun}",
        "gene": "Gene",
        "sample": "Sample",
        "silhouette": "Silhouette",
        "membership": "Membership",
        "correlation": "Correlation (kME)",
        "term": "Term",
        "is_medoid": result.centre_noun.capitalize(),
    }
    if symbols:
        headings[symbols] = "Symbol"
    n_left_out = len(axis.table(result.adata)) - len(table)
    return Listing(table, axis.noun, "cluster", headings, n_left_out=n_left_out, symbols=symbols)


def subject_counts(groups: Groups) -> dict[str, Indices]:
    """The column with the number of subjects in each cluster, if some subject has several samples."""
    study = study_with_repeats(groups)
    if study is None:
        return {}
    cluster_of_pair = np.unique([groups.codes, study.subjects], axis=1)[0]
    return {"subjects": np.bincount(cluster_of_pair, minlength=groups.k)}


def study_with_repeats(groups: Groups) -> Study | None:
    """The study of these groups' samples, if some subject has several of them."""
    if groups.axis != SAMPLES:
        return None
    study = study_of_annotations(groups.adata, groups.positions)
    return study if study.has_repeats else None
