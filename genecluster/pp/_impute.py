"""Fill in missing values."""

from typing import Literal

import numpy as np
from anndata import AnnData

from .._core.preprocess import transform
from .._core.preprocess.columns import block_median, by_blocks, count_where, moments
from .._messages import check_choice, check_integer, warn
from .._store.axes import GENES, SCREENED
from .._store.scales import scale_of
from .._store.step_fields import ImputeFacts, ImputeParams
from .._store.steps import Step
from ._values import name_some, read_for_rewriting, refuse_samples, store_values


def impute(
    adata: AnnData,
    method: Literal["knn", "mean", "median"] = "knn",
    *,
    n_neighbors: int = 10,
    layer: str | None = None,
    key_added: str | None = None,
) -> None:
    """Replace missing values (NaN) by estimates. Zeros count as observed.

    The dissimilarities cope with missing values, so this is for methods and tools that don't. Take logs first.
    A gene with no value at all stays missing.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    method
        `"knn"` takes the mean, in that sample, of the nearest genes that were measured in it, by Euclidean distance
        over shared samples (after Troyanskaya et al. 2001). `"mean"` and `"median"` take the gene's own.
    n_neighbors
        How many genes `"knn"` averages.
    layer
        Use and replace this layer in place of `.X`.
    key_added
        Put the result in this layer, and leave the input as it is.

    Returns
    -------
    Nothing. Replaces `.X`, or the layer.

    Examples
    --------
    >>> import numpy as np, genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> adata.X[0, :5] = np.nan
    >>> gcl.pp.impute(adata)
    >>> int(np.isnan(adata.X).sum())
    0
    """
    check_choice("method", method, ("knn", "mean", "median"))
    n_neighbors = check_integer("n_neighbors", n_neighbors)
    matrix = read_for_rewriting(adata, layer, key_added)
    refuse_samples(adata, count_where(matrix.T, np.isnan) == adata.n_vars, "values")
    scale = scale_of(adata, matrix, layer)

    missing = count_where(matrix, np.isnan)
    empty = missing == adata.n_obs
    n_filled = int(missing[~empty].sum())

    if n_filled == 0:
        matrix = matrix.copy()
    elif method == "knn":
        matrix = transform.fill_missing(matrix, transform.nearest_column_estimates(matrix, n_neighbors))
    else:
        filling = moments(matrix).mean if method == "mean" else by_blocks(matrix, block_median)
        matrix = transform.fill_missing(matrix, filling)

    # Empty genes need no warning if the screen has left them out.
    if SCREENED in adata.var:
        empty &= GENES.mask(adata, None)
    if empty.any():
        warn(f"There is nothing to impute from in {name_some(adata, GENES, empty)}. `gcl.pp.screen` leaves them out.")

    params = ImputeParams(method=method, n_neighbors=n_neighbors, layer=layer, key_added=key_added)
    facts = ImputeFacts(n_filled=n_filled, share=n_filled / (adata.n_obs * adata.n_vars))
    store_values(adata, matrix, scale, Step("pp.impute", params, facts=facts))
