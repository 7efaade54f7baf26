"""Fill in missing values."""

from typing import Literal

import numpy as np
from anndata import AnnData

from .._core.differential.absence import detection_limit
from .._core.preprocess import transform
from .._core.preprocess.columns import block_median, by_blocks, count_where, moments
from .._core.runtime.arrays import Flags, Matrix
from .._messages import check_choice, check_integer, warn
from .._public import public
from .._store.axes import GENES, SCREENED
from .._store.scales import scale_of
from .._store.seeds import Seed, resolve_seed
from .._store.step_fields import ImputeFacts, ImputeParams
from .._store.steps import Step
from ._values import name_some, read_for_rewriting, refuse_samples, store_values


@public
def impute(
    adata: AnnData,
    method: Literal["knn", "mean", "median", "low"] = "knn",
    *,
    n_neighbors: int = 10,
    layer: str | None = None,
    key_added: str | None = None,
    rng: Seed = 0,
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
        over shared samples (after Troyanskaya et al. 2001). `"mean"` and `"median"` take the gene's own. `"low"` is
        for values below detection, as most missing proteins are. It draws them around the sample's 1% quantile, with
        the median spread of the genes. :func:`~genecluster.tl.differential` needs no imputation.
    n_neighbors
        How many genes `"knn"` averages.
    layer
        Use and replace this layer in place of `.X`.
    key_added
        Put the result in this layer, and leave the input as it is.
    rng
        A seed or a Generator, for `"low"`.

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
    check_choice("method", method, ("knn", "mean", "median", "low"))
    n_neighbors = check_integer("n_neighbors", n_neighbors)
    seed = resolve_seed(rng)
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
    elif method == "low":
        matrix = _filled_with_low_values(matrix, empty, np.random.default_rng(seed))
    else:
        filling = moments(matrix).mean if method == "mean" else by_blocks(matrix, block_median)
        matrix = transform.fill_missing(matrix, filling)

    # Empty genes need no warning if the screen has left them out.
    if SCREENED in adata.var:
        empty &= GENES.mask(adata, None)
    if empty.any():
        warn(f"There is nothing to impute from in {name_some(adata, GENES, empty)}. `gcl.pp.screen` leaves them out.")

    params = ImputeParams(method=method, n_neighbors=n_neighbors, layer=layer, key_added=key_added)
    if method == "low":
        params["rng"] = seed
    facts = ImputeFacts(n_filled=n_filled, share=n_filled / (adata.n_obs * adata.n_vars))
    store_values(adata, matrix, scale, Step("pp.impute", params, facts=facts))


def _filled_with_low_values(matrix: Matrix, is_empty: Flags, rng: np.random.Generator) -> Matrix:
    values = transform.dense_copy(matrix, "Use another method.")
    limits = np.array([detection_limit(sample) for sample in values])
    variances = moments(values).variance
    spread = np.sqrt(np.median(variances[variances > 0])) if (variances > 0).any() else 0
    samples, genes = np.nonzero(np.isnan(values) & ~is_empty)
    values[samples, genes] = rng.normal(limits[samples], spread)
    return values
