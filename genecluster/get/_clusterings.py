"""The tables of a clustering. Each is a copy: changing it leaves the object alone."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.runtime.threads import use_threads
from .._messages import as_list, check_flag, warn
from .._public import public
from .._results.kinds.clustering_tables import cluster_table, member_table
from .._results.kinds.dissimilarity import DissimilarityKind
from .._results.kinds.k_scores import read_k_scores
from .._results.records.clustering import CLUSTERING
from .._results.records.lookup import find_key
from .._results.records.problem import rebuild_selection
from .._results.records.reading import rather_of_genes, read_clustering, read_clustering_or_column, read_levels
from .._results.registry import kinds_at
from .._store.axes import resolve_axis
from .._store.design_inputs import changed_design
from .._store.entries import is_ours, keys_of, kind_of
from .._store.matrix import check_anndata
from .._store.selection import select
from .._store.source import Source


@public
def clusters(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """One row for each cluster.

    Parameters
    ----------
    adata
        An object with a clustering.
    key
        The clustering, or a column of your own groups. By default the one that fits best.

    Returns
    -------
    For genes it starts with the `size`, the `name` and the `hub`, which is the medoid by its symbol. The name is the
    term that :func:`~genecluster.tl.enrich` found to describe the cluster, or else three genes that stand for it.
    Then comes the `label` that figures show, such as `P3`. Patterns also have their
    `description`, and their five `strongest` genes.

    All have the `size`, `medoid`, average `silhouette`, `diameter` (the largest distance within), `separation` (least
    distance to another cluster), `mean_distance` and `max_distance` to the medoid, and `isolation`: `"L*"` if the
    diameter is below the separation, `"L"` if each member is nearer to all of its cluster than to any other element.
    After :func:`~genecluster.tl.bootstrap`, also `bootstrap_share`, the members' mean membership in it, and with
    re-clustering its `jaccard` stability and the share of resamples in which it `dissolved`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k=2)
    >>> int(gcl.get.clusters(adata)["size"].sum())
    38
    """
    result = read_clustering_or_column(adata, rather_of_genes(adata, key))
    if not result.is_whole:
        warn(f"The object was sliced after {result.key!r} was computed. The table describes the clusters before that.")
    follow_ups = kinds_at(adata, result.key) if is_ours(adata, result.key) else []
    for kind in follow_ups:
        if kind.follows and kind.cluster_columns() and changed_design(adata, kind.inputs):
            kind.warn_if_outdated()
    return cluster_table(result, follow_ups)


@public
def members(
    adata: AnnData, key: str | None = None, cluster: str | int | None = None, *, annotate: str | Sequence[str] = ()
) -> pd.DataFrame:
    """One row for each clustered sample or gene: by cluster, the medoid first and then by falling silhouette.

    Parameters
    ----------
    adata
        An object with a clustering.
    key
        The clustering. By default the one that fits best.
    cluster
        Only the members of this cluster.
    annotate
        Columns of `.obs` (`.var` for genes) to add.

    Returns
    -------
    The `cluster`, for genes its `label` in figures, its `medoid`, `is_medoid`, `silhouette`, the nearest other
    cluster as `neighbor`, and the rank in the figures as `order`. Where the result has memberships, also the
    `membership` in the own cluster.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k=2)
    >>> gcl.get.members(adata, cluster="0", annotate="diagnosis")["is_medoid"].tolist()[:2]
    [True, False]
    """
    result = read_clustering(adata, rather_of_genes(adata, key))
    table = member_table(result, as_list(annotate))
    if cluster is None:
        return table
    is_member = table["cluster"] == result.stored_name(cluster)
    return table[is_member.to_numpy()].copy()


@public
def levels(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """The labels at each level, from coarse to fine: of `tl.cluster` or `tl.hopach`, or at each K of `tl.consensus`.

    Parameters
    ----------
    adata
        An object with such a clustering.
    key
        The clustering. By default the one that fits best.

    Returns
    -------
    A row for each clustered sample or gene, in the object's order, and a column for each level. Copy a column to
    `.obs` to annotate a figure with it, or to pass it wherever groups are taken.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.prepare(adata)
    >>> gcl.tl.cluster(adata)
    >>> gcl.get.levels(adata)["level_1"].nunique()
    2
    """
    result, table = read_levels(adata, key)
    return table.iloc[np.argsort(result.positions)].copy()


@public
def dissimilarity(adata: AnnData, key: str | None = None, *, ordered: bool = False) -> pd.DataFrame:
    """The dissimilarities behind a clustering, or those that `tl.dissimilarity` stored, as a square table.

    Parameters
    ----------
    adata
        An object with a clustering or a stored matrix.
    key
        Either of them. By default the one that fits best.
    ordered
        Put a clustering's elements in the order of its figures, not the object's.

    Returns
    -------
    A table with the elements' names on both sides.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k=2)
    >>> gcl.get.dissimilarity(adata).shape
    (38, 38)
    """
    check_anndata(adata)
    ordered = check_flag("ordered", ordered)

    # With no key, a clustering is preferred to any matrix. Only a clustering has an order.
    kinds = [CLUSTERING, DissimilarityKind.name]
    if key is None and (keys_of(adata, CLUSTERING) or ordered):
        kinds = [CLUSTERING]
    key = find_key(adata, key, *kinds, what="clustering or dissimilarity matrix", made_by="tl.dissimilarity")

    with use_threads(None):
        if kind_of(adata, key) == CLUSTERING:
            problem = rebuild_selection(read_clustering(adata, key), in_figure_order=ordered).problem
        elif ordered:
            msg = f"{key!r} is a matrix, which has no order. Name a clustering, or leave `ordered` out."
            raise ValueError(msg)
        else:
            axis = resolve_axis(DissimilarityKind(adata, key).params["axis"])
            problem = select(adata, Source(axis.name, dissimilarity_key=key)).problem

        names = pd.Index(problem.elements.names, name=problem.elements.noun)
        is_stored = problem.profiles is None  # then the table must not share the object's matrix
        return pd.DataFrame(problem.dissimilarity.matrix(), names, names.rename(None), copy=is_stored)


@public
def k_scores(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """The score of each K, from `tl.choose_k` or a clustering whose K was chosen.

    Parameters
    ----------
    adata
        An object with such a result.
    key
        The result. By default the one that fits best.

    Returns
    -------
    A table indexed by K, with a column for each criterion. Its `.attrs["choices"]` has each criterion's choice.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k="silhouette", k_range=range(2, 6))
    >>> gcl.get.k_scores(adata).index.tolist()
    [2, 3, 4, 5]
    """
    return read_k_scores(adata, key)
