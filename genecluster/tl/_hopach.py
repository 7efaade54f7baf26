"""`tl.hopach`."""

from collections.abc import Mapping
from typing import Any, Literal

from anndata import AnnData

from .._core.medoids.splits import MAX_CHILDREN
from .._core.trees.hopach import Hopach
from .._public import public
from .._store.axes import AxisName, Mask
from .._store.seeds import Seed
from .._store.source import MetricArgument, Source
from ._call import run_method
from ._criteria import KRange
from ._docs import shared_docs


@public
@shared_docs
def hopach(
    adata: AnnData,
    k: int | str | None = None,
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    k_range: KRange = None,
    criterion_kwds: Mapping[str, Any] | None = None,
    level: int | str | None = None,
    max_children: int = MAX_CHILDREN,
    summary: Literal["mean", "median"] = "mean",
    collapse: bool = True,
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
    """Build an ordered tree of clusters by HOPACH (van der Laan and Pollard 2003), and pick its main level.

    Level 1 is PAM at the K of lowest Mean Split Silhouette (MSS), with near medoids side by side. PAM then splits each
    cluster into the children with the best average silhouette, ordered by their distance to the neighbouring cluster.
    The nearest clusters of a level are merged while that lowers MSS. The last level, the 16th at most, has single
    elements, and so orders them all. The tree depends neither on `k` or `level` nor, ties aside, on the order of the
    rows.

    Parameters
    ----------
    {adata}
    {k}
    level
        The level with the main clusters, in place of `k`. `"first"`, the default, is the first whose split does not
        lower MSS, or leaves most elements in clusters of under 10. `"lowest"` has the lowest MSS, like R's
        `clusters="best"`. A number or a name, `2` or `"level_2"`, picks that level.
    max_children
        The most children of a cluster. 2 gives the binary tree of Pollard and van der Laan (2002).
    summary
        Whether MSS takes the `"mean"` or, as R does by default, the `"median"`.
    collapse
        Whether to merge clusters.
    {shared}

    Returns
    -------
    {returns}
    It also gets `level_scores`, a table of each level's K and MSS; the main `level`, unless `k` falls between two; and
    the tree as `linkage`, in scipy's form. `.obsm[key + "_levels"]` (`.varm` for genes) has the labels at each level.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.simulate_nested(sigma=2, cluster_size=16)
    >>> gcl.tl.hopach(adata, axis="genes", metric="euclidean", max_children=2, level=2)
    >>> adata.uns["hopach_genes"]["k"]
    4
    >>> adata.varm["hopach_genes_levels"]["level_1"].nunique()
    2
    """
    if k is None and level is None:
        level = "first"
    elif level is not None and (isinstance(k, str) or callable(k)):
        msg = "`level` settles the number of clusters, so a criterion in `k` would have no effect. Pass one of the two."
        raise ValueError(msg)
    method = Hopach(level, max_children, summary, collapse)
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    run_method(adata, method, source, k, k_range, criterion_kwds, key_added, rng, n_jobs)
