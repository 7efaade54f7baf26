"""`tl.mixture`."""

from collections.abc import Mapping
from typing import Any, Literal

from anndata import AnnData

from .._core.points.mixture import Mixture
from .._public import public
from .._store.axes import AxisName, Mask
from .._store.seeds import Seed
from .._store.source import MetricArgument, Source
from ._call import run_method
from ._criteria import KRange
from ._docs import shared_docs


@public
@shared_docs
def mixture(
    adata: AnnData,
    k: int | str = "bic",
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    k_range: KRange = None,
    criterion_kwds: Mapping[str, Any] | None = None,
    covariance: Literal["diag", "spherical", "tied", "full"] = "diag",
    n_init: int = 5,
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
    """Cluster by fitting a mixture of K Gaussians with the EM algorithm, on scikit-learn.

    Each element gets its posterior probability for each cluster, and the label of the likeliest. Metrics work as in
    :func:`~genecluster.tl.kmeans`.

    Parameters
    ----------
    {adata}
    {k}
    covariance
        A cluster has a variance for each feature (`"diag"`), one variance (`"spherical"`), or a whole covariance
        matrix, its own (`"full"`) or shared (`"tied"`). The last two need more elements than features.
    n_init
        The number of starts, of which the likeliest is kept.
    {shared}

    Returns
    -------
    {returns}
    It also gets `n_iter` and `bic`, where lower is better. `.obsm[key + "_membership"]` (`.varm` for
    genes) has the probabilities.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.mixture(adata, k=2)
    >>> adata.obsm["mixture_membership"].shape
    (38, 2)
    """
    method = Mixture(covariance, n_init)
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    run_method(adata, method, source, k, k_range, criterion_kwds, key_added, rng, n_jobs)
