"""A finished clustering, as the fields and the columns that are stored of it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.partitions.finished import FinishedPartition
from ..._core.runtime.arrays import Floats, Indices
from ..._core.scores.silhouette import describe_structure
from ..._store.selection import Selection
from ..records.clustering import ClusteringScores, PrivateFields, label_slots
from ..records.problem import take_fingerprint


class ClusteringEntry(NamedTuple):
    """What is stored of every clustering."""

    fields: dict[str, Any]
    slots: dict[str, Any]
    private: PrivateFields


def clustering_entry(
    adata: AnnData, key: str, selection: Selection, finished: FinishedPartition, names: list[str] | None = None
) -> ClusteringEntry:
    """Lay out a partition for storing. `names` replace the labels 0, 1, ..."""
    partition = finished.partition
    axis = selection.axis
    left_out = np.setdiff1d(np.arange(selection.problem.n), finished.assigned)
    order = np.concatenate([finished.assigned[finished.order], left_out])
    ranks = np.argsort(order)

    scores = _scores(selection, finished, left_out.size)
    fields: dict[str, Any] = dict(scores)
    for name, value in partition.details.items():
        is_table = isinstance(value, Mapping) and all(isinstance(column, np.ndarray) for column in value.values())
        fields[name] = pd.DataFrame(value) if is_table else value
    if partition.linkage is not None:
        fields["linkage"] = _with_leaves_by_rank(partition.linkage, ranks)
    private: PrivateFields = {
        "cluster_order": pd.unique(partition.labels[finished.order]),
        "fingerprint": take_fingerprint(adata, selection, order),
    }

    all_ranks = selection.spread(ranks.astype(np.int64), len(axis.table(adata)), -1)
    assigned = replace(selection, positions=selection.positions[finished.assigned])
    slots = _slots(adata, key, assigned, finished, all_ranks)
    if names:
        scores["clusters"].index = pd.Index(names, name="cluster", dtype=object)
        for slot in (f"{axis.name}/{key}", f"{axis.name}/{key}_neighbor"):
            slots[slot] = slots[slot].rename_categories(names)
    return ClusteringEntry(fields, slots, private)


def _scores(selection: Selection, finished: FinishedPartition, n_unassigned: int) -> ClusteringScores:
    """The fields that are computed from the partition alone."""
    statistics = finished.statistics
    k = finished.partition.k
    medoids = selection.problem.elements.names[finished.assigned[statistics.medoids]]
    index = pd.Index([str(code) for code in range(k)], name="cluster", dtype=object)
    clusters = pd.DataFrame(statistics.clusters, index)
    clusters.insert(1, "medoid", medoids)

    average = float(statistics.silhouettes.widths.mean()) if k else np.nan
    scores: ClusteringScores = {
        "k": k,
        "medoids": medoids,
        "silhouette": average,
        "structure": describe_structure(average) if k else "no clusters",
        "objective": statistics.objective,
        "clusters": clusters,
    }

    error = statistics.silhouettes.error
    estimated = []
    if error is not None:
        estimated.append("silhouette")
    if not statistics.extremes_are_exact:
        estimated += ["diameter", "separation"]
    if estimated:
        scores["estimated"] = estimated
    if error is not None:
        scores["silhouette_se"] = error
    if n_unassigned:
        scores["n_unassigned"] = n_unassigned
    return scores


def _slots(
    adata: AnnData, key: str, selection: Selection, finished: FinishedPartition, ranks: Indices
) -> dict[str, Any]:
    """The columns and tables of a clustering. `selection` has the assigned elements, and `ranks` the whole axis."""
    partition = finished.partition
    scores = finished.statistics.silhouettes
    axis = selection.axis
    index = axis.table(adata).index
    is_medoid = np.zeros(len(index), dtype=bool)
    is_medoid[selection.positions[finished.statistics.medoids]] = True
    # Elements outside the selection have a rank of -1, which is stored as missing.
    order = ranks if ranks.min() >= 0 else pd.arrays.IntegerArray(ranks, ranks < 0)
    columns = (
        label_column(adata, selection, partition.labels, partition.k),
        selection.spread(scores.widths, len(index)),
        label_column(adata, selection, scores.neighbors, partition.k),
        is_medoid,
        order,
    )
    slots = dict(zip(label_slots(axis, key), columns, strict=True))

    if partition.membership is not None:
        slots[f"{axis.name}m/{key}_membership"] = membership_table(adata, selection, partition.membership)
    if partition.levels is not None:
        levels = {
            f"level_{number}": label_column(adata, selection, codes, int(codes.max(initial=-1)) + 1)
            for number, codes in enumerate(partition.levels.T, start=1)
        }
        slots[f"{axis.name}m/{key}_levels"] = pd.DataFrame(levels, index)
    return slots


def label_column(adata: AnnData, selection: Selection, codes: Indices, k: int) -> pd.Categorical:
    """The labels "0", "1", ... over the whole axis. They are missing for a code of -1, and outside the selection."""
    spread = selection.spread(codes, len(selection.axis.table(adata)), -1)
    categories = pd.Index([str(code) for code in range(k)], dtype=None if k else object)
    return pd.Categorical.from_codes(spread, categories)


def membership_table(adata: AnnData, selection: Selection, shares: Floats) -> pd.DataFrame:
    """Each element's share in each cluster, over the whole axis."""
    index = selection.axis.table(adata).index
    clusters = [str(code) for code in range(shares.shape[1])]
    return pd.DataFrame(selection.spread(shares, len(index)), index, clusters)


def _with_leaves_by_rank(linkage: Floats, ranks: Indices) -> Floats:
    """The tree with its leaves named by their rank, which unlike a position survives a reordering of the object."""
    renamed = np.array(linkage, dtype=float)
    nodes = np.concatenate([ranks, np.arange(ranks.size, 2 * ranks.size - 1)])
    renamed[:, :2] = nodes[renamed[:, :2].astype(np.intp)]
    return renamed
