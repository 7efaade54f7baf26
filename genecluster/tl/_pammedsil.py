"""`tl.pammedsil`."""

from collections.abc import Mapping
from typing import Any

from anndata import AnnData

from .._core.medoids.pammedsil import PamMedSil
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
def pammedsil(
    adata: AnnData,
    k: int | str = "silhouette",
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    k_range: KRange = None,
    criterion_kwds: Mapping[str, Any] | None = None,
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
    """Cluster around the medoids with the best medoid silhouette (van der Laan, Pollard and Bryan 2003).

    The criterion is the mean of 1 - d1 / d2, where d1 and d2 are an element's distances to its two nearest medoids.
    The search starts from PAM's medoids, and makes the best swap until none helps. It costs about as much as PAM
    (Lenssen and Schubert 2022).

    Parameters
    ----------
    {adata}
    {k}
    {starts}
    search
        `"exact"` tries every swap, on the whole dissimilarity matrix. `"sampled"` needs no matrix, and takes time in
        step with the number of elements. `"auto"` is exact up to 15,000 elements, memory allowing.
    {shared}

    Returns
    -------
    {returns}
    It also gets the `medoid_silhouette`, `start_medoids`, `n_swaps`, and a `trace` of the criterion at each swap.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata)
    >>> gcl.tl.pammedsil(adata, k=4, axis="genes")
    >>> int(adata.var["pammedsil_genes"].notna().sum())
    1000
    """
    method = PamMedSil(medoids=medoids, n_init=n_init, max_iter=max_iter, search=search)
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    run_method(adata, method, source, k, k_range, criterion_kwds, key_added, rng, n_jobs)
