"""`tl.fanny`."""

from collections.abc import Mapping
from typing import Any

from anndata import AnnData

from .._core.fanny import MAX_ITER, Fanny
from .._public import public
from .._store.axes import AxisName, Mask
from .._store.seeds import Seed
from .._store.source import MetricArgument, Source
from ._call import run_method
from ._criteria import KRange
from ._docs import shared_docs


@public
@shared_docs
def fanny(
    adata: AnnData,
    k: int | str = "mss",
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    k_range: KRange = None,
    criterion_kwds: Mapping[str, Any] | None = None,
    exponent: float = 2.0,
    max_iter: int = MAX_ITER,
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
    """Give each element a share in each cluster, by fuzzy analysis (Kaufman and Rousseeuw 1990).

    With w the memberships of a cluster raised to `exponent`, FANNY minimizes the sum over clusters of
    Σ w(i) w(j) d(i, j) / (2 Σ w(j)), as R's `fanny` does. It starts from PAM's clusters.

    Parameters
    ----------
    {adata}
    {k}
    exponent
        Above 1; the higher, the fuzzier. R's `memb.exp`, with its default. With many features that default often makes
        all memberships 1/K, which gets a warning: try 1.1 to 1.3.
    max_iter
        The most iterations.
    {shared}

    Returns
    -------
    {returns}
    It also gets `fuzzy_objective`, `n_iter`, and Dunn's partition coefficient: `dunn`, from 1/K (wholly fuzzy) to 1
    (crisp), and `dunn_normalized`, from 0 to 1. `.obsm[key + "_membership"]` (`.varm` for genes) has the shares.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.fanny(adata, k=2, exponent=1.2)
    >>> round(adata.uns["fanny"]["dunn"], 3)
    0.787
    """
    method = Fanny(exponent, max_iter)
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    run_method(adata, method, source, k, k_range, criterion_kwds, key_added, rng, n_jobs)
