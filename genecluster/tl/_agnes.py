"""`tl.agnes`."""

from collections.abc import Mapping
from typing import Any, Literal

from anndata import AnnData

from .._core.trees.agnes import Agnes
from .._public import public
from .._store.axes import AxisName, Mask
from .._store.seeds import Seed
from .._store.source import MetricArgument, Source
from ._call import run_method
from ._criteria import KRange
from ._docs import shared_docs


@public
@shared_docs
def agnes(
    adata: AnnData,
    k: int | str = "mss",
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    k_range: KRange = None,
    criterion_kwds: Mapping[str, Any] | None = None,
    linkage: Literal["average", "single", "complete", "ward", "weighted"] = "average",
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
    """Cluster by merging the two nearest clusters until one is left (Kaufman and Rousseeuw 1990).

    This is ordinary hierarchical clustering: the tree is that of R's `agnes` and `hclust`.

    Parameters
    ----------
    {adata}
    {k}
    linkage
        The distance between two clusters: the `"average"`, least (`"single"`) or greatest (`"complete"`) over their
        members, or the average with both branches of a cluster counting alike (`"weighted"`). `"ward"` is `ward.D2` of
        `hclust`; it minimizes variance only with `metric="euclidean"`.
    {tree}
    {shared}

    Returns
    -------
    {returns}
    It also gets the tree as `linkage`, in scipy's form, where leaf i is the element whose `_order` is i, and the
    agglomerative `coefficient`, which nears 1 as the structure gets clearer.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.agnes(adata, k=2, linkage="complete")
    >>> adata.uns["agnes"]["linkage"].shape
    (37, 4)
    """
    method = Agnes(linkage, height=height, optimal_order=optimal_order)
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    run_method(adata, method, source, k, k_range, criterion_kwds, key_added, rng, n_jobs)
