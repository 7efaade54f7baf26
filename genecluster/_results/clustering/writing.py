"""A finished clustering into the object."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.partitions.finished import FinishedPartition
from ..._core.runtime.arrays import Floats, Indices
from ..._core.scores.silhouette import describe_structure
from ..._store.axes import Axis
from ..._store.selection import Selection
from .inputs import take_fingerprint

_SUFFIXES = ("", "_silhouette", "_neighbor", "_is_medoid", "_order")


def label_slots(axis: Axis, key: str) -> list[str]:
    return [f"{axis.name}/{key}{suffix}" for suffix in _SUFFIXES]


def label_column(adata: AnnData, selection: Selection, codes: Indices, k: int) -> pd.Categorical:
    """Labels "0", "1", ... over the whole axis; missing for a code of -1 and outside the selection."""
    spread = selection.spread(codes, len(selection.axis.table(adata)), -1)
    return pd.Categorical.from_codes(spread, pd.Index([str(code) for code in range(k)], dtype=None if k else object))


def membership_table(adata: AnnData, selection: Selection, shares: Floats) -> pd.DataFrame:
    index = selection.axis.table(adata).index
    return pd.DataFrame(selection.spread(shares, len(index)), index, [str(code) for code in range(shares.shape[1])])


def clustering_entry(
    adata: AnnData, key: str, selection: Selection, finished: FinishedPartition, names: list[str] | None = None
) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """Its fields, its slots, and what is private."""
    partition = finished.partition
    left_out = np.setdiff1d(np.arange(selection.problem.n), finished.assigned)
    order = np.concatenate([finished.assigned[finished.order], left_out])
    fields: dict[str, Any] = _numbers(selection, finished)
    fields |= {"n_unassigned": left_out.size} if left_out.size else {}
    for name, value in partition.details.items():
        is_table = isinstance(value, Mapping) and all(isinstance(column, np.ndarray) for column in value.values())
        fields[name] = pd.DataFrame(value) if is_table else value
    if partition.linkage is not None:
        fields["linkage"] = _with_leaves_by_rank(partition.linkage, np.argsort(order))
    private = {
        "cluster_order": pd.unique(partition.labels[finished.order]),
        "fingerprint": take_fingerprint(adata, selection, order),
    }
    ranks = selection.spread(np.argsort(order).astype(np.int64), len(selection.axis.table(adata)), -1)
    assigned = replace(selection, positions=selection.positions[finished.assigned])
    slots = _slots(adata, key, assigned, finished, ranks)
    if names:
        fields["clusters"].index = pd.Index(names, name="cluster", dtype=object)
        for slot in (f"{selection.axis.name}/{key}", f"{selection.axis.name}/{key}_neighbor"):
            slots[slot] = slots[slot].rename_categories(names)
    return fields, slots, private


def _slots(
    adata: AnnData, key: str, selection: Selection, finished: FinishedPartition, ranks: Indices
) -> dict[str, Any]:
    partition = finished.partition
    scores = finished.statistics.silhouettes
    axis = selection.axis
    index = axis.table(adata).index
    is_medoid = np.zeros(len(index), dtype=bool)
    is_medoid[selection.positions[finished.statistics.medoids]] = True
    columns = (
        label_column(adata, selection, partition.labels, partition.k),
        selection.spread(scores.widths, len(index)),
        label_column(adata, selection, scores.neighbors, partition.k),
        is_medoid,
        ranks if ranks.min() >= 0 else pd.arrays.IntegerArray(ranks, ranks < 0),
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


def _numbers(selection: Selection, finished: FinishedPartition) -> dict[str, Any]:
    statistics = finished.statistics
    k = finished.partition.k
    medoids = selection.problem.elements.names[finished.assigned[statistics.medoids]]
    clusters = pd.DataFrame(
        statistics.clusters, pd.Index([str(code) for code in range(k)], name="cluster", dtype=object)
    )
    clusters.insert(1, "medoid", medoids)
    average = float(statistics.silhouettes.widths.mean()) if k else np.nan
    error = statistics.silhouettes.error
    estimated = [] if error is None else ["silhouette"]
    estimated += [] if statistics.extremes_are_exact else ["diameter", "separation"]
    return {
        "k": k,
        "medoids": medoids,
        "silhouette": average,
        "structure": describe_structure(average) if k else "no clusters",
        "objective": statistics.objective,
        "clusters": clusters,
        **({"estimated": estimated} if estimated else {}),
        **({} if error is None else {"silhouette_se": error}),
    }


def _with_leaves_by_rank(linkage: Floats, ranks: Indices) -> Floats:
    """Leaves named by their rank survive a reordering of the object; positions would not."""
    renamed = np.array(linkage, dtype=float)
    nodes = np.concatenate([ranks, np.arange(ranks.size, 2 * ranks.size - 1)])
    renamed[:, :2] = nodes[renamed[:, :2].astype(np.intp)]
    return renamed
