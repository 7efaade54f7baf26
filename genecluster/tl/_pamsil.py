"""`tl.pamsil`."""

from collections.abc import Mapping
from typing import Any

from anndata import AnnData

from .._core.medoids.pamsil import PamSil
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
def pamsil(
    adata: AnnData,
    k: int | str = "silhouette",
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    k_range: KRange = None,
    criterion_kwds: Mapping[str, Any] | None = None,
    alpha: float = 1.0,
    min_cluster_size: int = 1,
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
    """Cluster around the medoids with the best average silhouette (van der Laan, Pollard and Bryan 2003).

    The search starts from PAM's medoids, and makes the swap that raises the average silhouette most, until none does.
    It finds small clusters that PAM misses. It may also split off mere outliers, and warns when it has.

    Parameters
    ----------
    {adata}
    {k}
    alpha
        Below 1, the criterion is the mean of `alpha` × silhouette - (1 - `alpha`) × distance to the medoid. At 0 that
        is PAM's.
    min_cluster_size
        No cluster may have fewer elements.
    {starts}
    search
        `"exact"` finds the best of all swaps at each step. `"sampled"` shortlists swaps on a sample of the elements,
        also tries other starts, and never ends below its first. `"auto"` is exact up to 2,000 elements.
    {shared}

    Returns
    -------
    {returns}
    It also gets `start_medoids`, `n_swaps`, and a `trace` of the criterion at each swap.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata)
    >>> gcl.tl.pamsil(adata, k=2)
    >>> adata.obs.groupby("diagnosis", observed=True)["pamsil"].nunique().tolist()
    [1, 1]
    """
    method = PamSil(alpha, min_cluster_size, medoids=medoids, n_init=n_init, max_iter=max_iter, search=search)
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    run_method(adata, method, source, k, k_range, criterion_kwds, key_added, rng, n_jobs)
