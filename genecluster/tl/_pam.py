"""`tl.pam`."""

from collections.abc import Mapping
from typing import Any, Literal

from anndata import AnnData

from .._core.medoids.pam import Pam
from .._core.medoids.search import Medoids, Search
from .._public import public
from .._store.axes import AxisName, Mask
from .._store.seeds import Seed
from .._store.source import MetricArgument, Source
from ._call import run_method
from ._criteria import KRange
from ._docs import shared_docs


@public
@shared_docs
def pam(
    adata: AnnData,
    k: int | str = "mss",
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    k_range: KRange = None,
    criterion_kwds: Mapping[str, Any] | None = None,
    variant: Literal["original", "faster", "alternate", "optimal"] = "original",
    medoids: Medoids = None,
    n_init: int = 1,
    max_iter: int | None = None,
    search: Search = "auto",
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
    """Cluster by Partitioning Around Medoids (Kaufman and Rousseeuw 1990).

    PAM seeks the K elements, the medoids, with the least mean distance from each element to its nearest. By default it
    starts from a greedy choice (BUILD) and makes the best swap until none helps, which gives the medoids of R's `pam`.

    Parameters
    ----------
    {adata}
    {k}
    variant
        `"original"` makes the best swap. `"faster"` makes the first that helps, from a random start unless `medoids`
        says otherwise (Schubert and Rousseeuw 2021). `"alternate"` moves each medoid to the centre of its cluster in
        turns, as k-means does, and often ends higher. `"optimal"` finds the proven optimum by integer programming, for
        up to 200 elements; on data without structure that can take minutes, and it gives up after 10.
    {starts}
    search
        `"exact"` tries every swap, on the whole dissimilarity matrix. `"sampled"` needs no matrix, and takes time in
        step with the number of elements. `"auto"` is exact up to 15,000 elements, memory allowing.
    {shared}

    Returns
    -------
    {returns}
    It also gets `start_medoids`, `start_objective`, `n_swaps`, and a `trace` of the objective at each swap.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata)
    >>> gcl.tl.pam(adata, k=3)
    >>> adata.obs["pam"].cat.categories.tolist()
    ['0', '1', '2']
    """
    method = Pam(variant, medoids=medoids, n_init=n_init, max_iter=max_iter, search=search)
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    run_method(adata, method, source, k, k_range, criterion_kwds, key_added, rng, n_jobs)
