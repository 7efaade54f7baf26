"""`tl.mds`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from anndata import AnnData

from .._core.points.mds import classical_scaling
from .._core.runtime.threads import use_threads
from .._messages import check_integer, counted, warn
from .._public import public
from .._results.kinds.embedding import EmbeddingParams, coordinates_slot, write_scaling
from .._results.records.entry import source_params
from .._store.axes import AxisName, Mask, resolve_axis
from .._store.entries import check_writable
from .._store.matrix import check_anndata
from .._store.seeds import Seed, resolve_seed
from .._store.selection import select
from .._store.source import MetricArgument, Source
from ._arguments import default_key
from ._docs import shared_docs


@public
@shared_docs
def mds(
    adata: AnnData,
    n_components: int = 2,
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    metric_kwds: Mapping[str, Any] | None = None,
    dissimilarity_key: str | None = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_obs: Mask = None,
    mask_var: Mask = None,
    key_added: str | None = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
) -> None:
    """Place the elements so that their distances resemble their dissimilarities, by classical scaling (Gower 1966).

    The coordinates are those of R's `cmdscale`; with Euclidean distances they are the principal components. Above 5,000
    elements, 3,000 random ones set the axes and the others are placed by their distances to those (de Silva and
    Tenenbaum 2004), which needs no whole matrix.

    Parameters
    ----------
    {adata}
    n_components
        The number of axes.
    {shared}

    Returns
    -------
    Nothing. Sets `.obsm["X_mds"]` (`.varm` for genes; `"X_" + key_added` if that is given), with NaN for elements that
    were left out. `.uns[key]` gets `eigenvalues` and `explained`, each axis's share of their sum. Up to 1,000 elements
    it has all the eigenvalues, and R's `goodness_of_fit`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.mds(adata)
    >>> adata.obsm["X_mds"].shape
    (38, 2)
    """
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    check_anndata(adata)
    side = resolve_axis(axis)
    seed = resolve_seed(rng)
    n_components = check_integer("n_components", n_components)
    key = default_key("mds", side, key_added)
    check_writable(adata, key, [coordinates_slot(side, key)])

    with use_threads(n_jobs):
        selection = select(adata, source)
        problem = selection.problem
        if n_components >= problem.n:
            msg = f"`n_components` must be at most {problem.n - 1:,} for {problem.elements.counted()}. Lower it."
            raise ValueError(msg)
        scaling = classical_scaling(problem.dissimilarity, n_components, np.random.default_rng(seed))

    n_filled = int(np.count_nonzero(scaling.explained))
    if n_filled < n_components:
        warn(f"The dissimilarities fill only {counted(n_filled, 'dimension')}, so the further coordinates are 0.")
    params: EmbeddingParams = {"n_components": n_components, "rng": seed, **source_params(selection)}
    write_scaling(adata, key, selection, scaling, params)
