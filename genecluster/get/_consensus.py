"""The tables of a consensus clustering."""

import numpy as np
import pandas as pd
from anndata import AnnData

from .._public import public
from .._results.records.reading import read_consensus


@public
def consensus(adata: AnnData, key: str | None = None, *, k: int | None = None) -> pd.DataFrame:
    """The consensus matrix: how often each pair shared a cluster.

    Parameters
    ----------
    adata
        An object with a result of `tl.consensus`.
    key
        The result. By default the one that fits best.
    k
        By default the chosen K.

    Returns
    -------
    A square table in the object's order, with the names on both sides.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.consensus(adata, k=2, n_resamples=20, n_nulls=0)
    >>> gcl.get.consensus(adata, k=3).shape
    (38, 38)
    """
    matrices = read_consensus(adata, key)
    order = np.argsort(matrices.result.positions)
    names = pd.Index(matrices.result.names[order], name=matrices.result.axis.noun)
    matrix = matrices.matrix(matrices.check_k(k))
    return pd.DataFrame(matrix[np.ix_(order, order)], names, names.rename(None))


@public
def item_consensus(adata: AnnData, key: str | None = None, *, k: int | None = None) -> pd.DataFrame:
    """Each sample's or gene's mean consensus with the other members of each cluster.

    Parameters
    ----------
    adata
        An object with a result of `tl.consensus`.
    key
        The result. By default the one that fits best.
    k
        By default the chosen K.

    Returns
    -------
    Elements × clusters, in the object's order. It is missing for a lone element and its own cluster.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.consensus(adata, k=2, n_resamples=20, n_nulls=0)
    >>> gcl.get.item_consensus(adata).shape
    (38, 2)
    """
    matrices = read_consensus(adata, key)
    return matrices.items(matrices.check_k(k)).iloc[np.argsort(matrices.result.positions)]


@public
def cluster_consensus(adata: AnnData, key: str | None = None) -> pd.DataFrame:
    """The mean consensus among the members of each cluster, at every K.

    Parameters
    ----------
    adata
        An object with a result of `tl.consensus`.
    key
        The result. By default the one that fits best.

    Returns
    -------
    The columns `k`, `cluster`, `size` and `consensus`, which is missing for a cluster of one.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.consensus(adata, k=2, k_range=(2, 3), n_resamples=20, n_nulls=0)
    >>> gcl.get.cluster_consensus(adata)["k"].tolist()
    [2, 2, 3, 3, 3]
    """
    return read_consensus(adata, key).clusters()
