"""`tl.kmeans`."""

from collections.abc import Mapping
from typing import Any

from anndata import AnnData

from .._core.points.kmeans import KMeans
from .._public import public
from .._store.axes import AxisName, Mask
from .._store.seeds import Seed
from .._store.source import MetricArgument, Source
from ._call import run_method
from ._criteria import KRange
from ._docs import shared_docs


@public
@shared_docs
def kmeans(
    adata: AnnData,
    k: int | str = "mss",
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    k_range: KRange = None,
    criterion_kwds: Mapping[str, Any] | None = None,
    n_init: int = 10,
    max_iter: int = 300,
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
    """Cluster by k-means, which seeks the least summed squared distance to the cluster means.

    It runs Lloyd's iteration from k-means++ starts, on scikit-learn. The metric is Euclidean by default. With
    `"correlation"`, `"spearman"`, `"cosine"` or `"whitened"`, the profiles are first scaled so that their squared
    distance is twice that metric. Metrics with no such form, a given matrix and missing values are refused.

    Parameters
    ----------
    {adata}
    {k}
    n_init
        The number of starts, of which the best is kept.
    max_iter
        The most iterations from one start.
    {shared}

    Returns
    -------
    {returns}
    The medoids are the clusters' most central members. It also gets `inertia`, the sum of squares, and `n_iter`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.kmeans(adata, k=3)
    >>> adata.obs["kmeans"].nunique()
    3
    """
    method = KMeans(n_init, max_iter)
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    run_method(adata, method, source, k, k_range, criterion_kwds, key_added, rng, n_jobs)
