"""`tl.clara`."""

from collections.abc import Mapping
from typing import Any, Literal

from anndata import AnnData

from .._core.medoids.clara import Clara
from .._core.medoids.search import Medoids
from .._public import public
from .._store.axes import AxisName, Mask
from .._store.seeds import Seed
from .._store.source import MetricArgument, Source
from ._call import run_method
from ._criteria import KRange
from ._docs import shared_docs


@public
@shared_docs
def clara(
    adata: AnnData,
    k: int | str = "mss",
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    k_range: KRange = None,
    criterion_kwds: Mapping[str, Any] | None = None,
    method: Literal["pam", "pamsil", "pammedsil"] = "pam",
    method_kwds: Mapping[str, Any] | None = None,
    n_subsamples: int = 5,
    sample_size: int = 1000,
    medoids: Medoids = None,
    n_init: int = 1,
    max_iter: int | None = None,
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
    """Cluster large data by a medoid method on subsamples: CLARA (Kaufman and Rousseeuw 1990).

    Each subsample gives a set of medoids. The set that scores best on all elements, by the method's own criterion,
    is kept. No matrix larger than a subsample's is needed.

    Parameters
    ----------
    {adata}
    {k}
    method
        What to run on each subsample.
    method_kwds
        Its own options, such as `{"min_cluster_size": 100}`. Sizes refer to all elements.
    n_subsamples
        How many are drawn, each independently.
    sample_size
        The elements in each, and at least 2K. R takes 40 + 2K, which misses small clusters.
    {starts}
    {shared}

    Returns
    -------
    {returns}
    It also gets the names of the best `sample`, and `subsample_scores`, in which higher is better.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.clara(adata, k=5, axis="genes", sample_size=300)
    >>> int(gcl.get.clusters(adata)["size"].sum())
    3051
    """
    sampling = Clara(method, method_kwds, n_subsamples, sample_size, medoids=medoids, n_init=n_init, max_iter=max_iter)
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    run_method(adata, sampling, source, k, k_range, criterion_kwds, key_added, rng, n_jobs)
