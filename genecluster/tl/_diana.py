"""`tl.diana`."""

from collections.abc import Mapping
from typing import Any

from anndata import AnnData

from .._core.trees.diana import Diana
from .._public import public
from .._store.axes import AxisName, Mask
from .._store.seeds import Seed
from .._store.source import MetricArgument, Source
from ._call import run_method
from ._criteria import KRange
from ._docs import shared_docs


@public
@shared_docs
def diana(
    adata: AnnData,
    k: int | str = "mss",
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    k_range: KRange = None,
    criterion_kwds: Mapping[str, Any] | None = None,
    height: float | None = None,
    optimal_order: bool | None = None,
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
    """Cluster by splitting the widest cluster until single elements are left (Kaufman and Rousseeuw 1990).

    The member farthest from the others starts a splinter group, and the others join it while they are nearer to it, on
    average, than to the rest. A split's height is the diameter of the cluster. The tree is that of R's `diana`.

    Parameters
    ----------
    {adata}
    {k}
    {tree}
    {shared}

    Returns
    -------
    {returns}
    It also gets the tree as `linkage`, in scipy's form, where leaf i is the element whose `_order` is i, and the
    divisive `coefficient`, which nears 1 as the structure gets clearer.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.diana(adata, k=2)
    >>> adata.uns["diana"]["linkage"].shape
    (37, 4)
    """
    method = Diana(height=height, optimal_order=optimal_order)
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    run_method(adata, method, source, k, k_range, criterion_kwds, key_added, rng, n_jobs)
