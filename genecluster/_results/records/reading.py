"""Finding a clustering in the object, and reading it back."""

from typing import cast

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.runtime.arrays import Floats, Indices
from ..._messages import warn
from ..._store.axes import GENES, Axis, resolve_axis
from ..._store.design_inputs import changed_design
from ..._store.entries import bookkeeping_of, keys_of
from ..._store.inputs import say_outdated
from ..._store.matrix import check_anndata
from ..._store.transaction import lock_of
from .clustering import CLUSTERING, Clustering, ClusteringFields, ColumnClustering, clustering_params
from .consensus import ConsensusClustering, ConsensusMatrices
from .gene_clusterings import CarriedClustering, ModuleClustering, PatternClustering
from .groups import Groups, groups_in_column
from .lookup import OF_GENES, clusterings_on, find_key, take_best

RECORDS: dict[str, type[Clustering]] = {
    "tl.consensus": ConsensusClustering,
    "tl.modules": ModuleClustering,
    "tl.patterns": PatternClustering,
    "tl.preservation": CarriedClustering,
}
"""The subclasses of `Clustering`, by the function whose results they are."""


def read_clustering(adata: AnnData, key: str | None = None) -> Clustering:
    """The clustering under this key, or the best one, with a warning if it went by another design."""
    with lock_of(adata):
        key = find_key(adata, key, CLUSTERING, what="clustering", made_by="tl.cluster")
        fields: ClusteringFields = adata.uns[key]
        axis = resolve_axis(clustering_params(adata, key)["axis"])
        positions, order = _in_stored_order(adata, key, axis)

        sizes = fields["clusters"]["size"].to_numpy()
        n_assigned = sizes.sum()
        is_unassigned = (order >= n_assigned) & ("n_unassigned" in fields)  # they rank after all the others
        unassigned = positions[is_unassigned]
        positions = positions[~is_unassigned]
        ranks = order[~is_unassigned].astype(np.intp)

        # The clusters follow each other in the stored order, so an element's rank tells its cluster.
        sequence = np.asarray(fields["genecluster"]["cluster_order"], dtype=np.intp)
        code_at_rank = np.repeat(sequence, sizes[sequence])
        codes = code_at_rank[np.minimum(ranks, n_assigned - 1)]

        renamed = _present_names(adata, key, axis, positions, codes, unassigned)
        names = [renamed.get(code, str(name)) for code, name in enumerate(fields["clusters"].index)]
        record = RECORDS.get(fields["genecluster"]["function"], Clustering)
        result = record(
            adata,
            key,
            axis,
            positions=positions,
            codes=codes,
            cluster_names=names,
            fields=fields,
            ranks=ranks,
            unassigned=unassigned,
        )
    if change := changed_design(adata, result.inputs):
        warn(say_outdated(adata, key, change.cause))
    return result


def _in_stored_order(adata: AnnData, key: str, axis: Axis) -> tuple[Indices, Floats]:
    """The positions of the elements that the clustering looked at, and their ranks, both sorted by rank."""
    table = axis.table(adata)
    for name in (key, f"{key}_order"):
        if name not in table:
            cause = "the object was transposed" if name in axis.other.table(adata) else "it was deleted or renamed"
            msg = f"{key!r} needs the column `.{axis.name}[{name!r}]`, but {cause}. Undo that, or run it again."
            raise KeyError(msg)

    order = table[f"{key}_order"].to_numpy(dtype=float, na_value=np.nan)
    n_ranked = np.count_nonzero(~np.isnan(order))
    if n_ranked == 0:
        msg = f"This object has none of the {axis.noun}s that {key!r} clustered. Use the object before it was sliced."
        raise ValueError(msg)

    positions = np.argsort(order, kind="stable")[:n_ranked]
    return positions, order[positions]


def _present_names(
    adata: AnnData, key: str, axis: Axis, positions: Indices, codes: Indices, unassigned: Indices
) -> dict[int, str]:
    """The label that the column has for each code. The user may rename a cluster, but not move an element."""
    column = axis.table(adata)[key]
    labels = column.to_numpy(dtype=object)[positions]
    present, first, inverse = np.unique(codes, return_index=True, return_inverse=True)

    lost_a_label = pd.isna(labels).any()
    gained_a_label = column.iloc[unassigned].notna().any()
    if lost_a_label or gained_a_label or (labels != labels[first][inverse]).any():
        msg = (
            f"Some labels in `.{axis.name}[{key!r}]` were changed one by one, so the stored result no longer describes "
            "them. Keep edited labels in a column of their own, and run the clustering again."
        )
        raise ValueError(msg)
    return {int(code): str(label) for code, label in zip(present, labels[first], strict=True)}


def read_groups(adata: AnnData, key: str | None = None, axis: str | None = None) -> Groups:
    """The clustering under this key, or else the column of this name. By default the best clustering of `axis`."""
    check_anndata(adata)
    is_column = isinstance(key, str) and (key in adata.obs or key in adata.var)
    if key is not None and is_column and key not in keys_of(adata, CLUSTERING):
        groups = groups_in_column(adata, key, _axis_if_ambiguous(adata, key, axis))
    elif key is None and axis is not None:
        groups = read_clustering(adata, find_clustering(adata, None, resolve_axis(axis)))
    else:
        groups = read_clustering(adata, key)

    if axis is not None and groups.axis != resolve_axis(axis):
        msg = f"{key!r} groups {groups.axis.noun}s, and this needs groups of {groups.axis.other.noun}s. Name another."
        raise ValueError(msg)
    return groups


def read_clustering_or_column(adata: AnnData, key: str | None = None, axis: str | None = None) -> Clustering:
    """A clustering, or a column of groups in its place. `axis` only decides where both axes have the column."""
    check_anndata(adata)
    groups = read_groups(adata, key, _axis_if_ambiguous(adata, key, axis))
    if isinstance(groups, Clustering):
        return groups

    stored = adata.uns.get(groups.key)
    follow_ups = cast(ClusteringFields, stored if isinstance(stored, dict) else {})
    ranks = np.arange(groups.codes.size)
    return ColumnClustering(**vars(groups), fields=follow_ups, ranks=ranks, unassigned=ranks[:0])


def _axis_if_ambiguous(adata: AnnData, key: str | None, axis: str | None) -> str | None:
    """`axis` if both `.obs` and `.var` have this column, and otherwise None."""
    is_on_both = isinstance(key, str) and key in adata.obs and key in adata.var
    return axis if is_on_both else None


def read_levels(adata: AnnData, key: str | None) -> tuple[Clustering, pd.DataFrame]:
    """This clustering, or the best one that has levels, and its elements' labels at each, from coarse to fine."""

    def has_levels(name: str) -> bool:
        return f"{name}_levels" in resolve_axis(clustering_params(adata, name)["axis"]).arrays(adata)

    key = find_key(adata, key, CLUSTERING, what="clustering with levels", made_by="tl.cluster", where=has_levels)
    result = read_clustering(adata, key)
    return result, result.table("levels")


def read_consensus(adata: AnnData, key: str | None) -> ConsensusMatrices:
    """The matrices of this consensus clustering, or of the best one."""

    def is_consensus(name: str) -> bool:
        return bookkeeping_of(adata, name)["function"] == "tl.consensus"

    key = find_key(adata, key, CLUSTERING, what="consensus clustering", made_by="tl.consensus", where=is_consensus)
    result, levels = read_levels(adata, key)
    assert isinstance(result, ConsensusClustering)
    return ConsensusMatrices(result, levels)


def find_clustering(adata: AnnData, key: str | None, axis: Axis) -> str:
    """Check a key, or take that of the best clustering of this axis."""

    def is_on_axis(name: str) -> bool:
        return clustering_params(adata, name)["axis"] == axis.name

    made_by = OF_GENES if axis == GENES else "tl.cluster"
    return find_key(adata, key, CLUSTERING, what=f"clustering of {axis.noun}s", made_by=made_by, where=is_on_axis)


def rather_of_genes(adata: AnnData, key: str | None, *, always: bool = False) -> str | None:
    """The key, or else the best clustering, if there is one.

    Among a run's, patterns go before the samples' clusters. With `always`, any clustering of genes does.
    """
    check_anndata(adata)
    if key is not None:
        return key
    of_genes = clusterings_on(adata, GENES)
    keys = of_genes if always and of_genes else keys_of(adata, CLUSTERING)
    patterns = [name for name in of_genes if bookkeeping_of(adata, name)["function"] == "tl.patterns"]
    return take_best(adata, keys, patterns) if keys else None


def find_tree(adata: AnnData, key: str | None) -> str:
    """Check a key, or take that of the best clustering with a tree."""

    def has_tree(name: str) -> bool:
        return "linkage" in adata.uns[name]

    return find_key(adata, key, CLUSTERING, what="tree", made_by="tl.hopach", where=has_tree)
