"""`tl.choose_k`."""

from collections.abc import Mapping, Sequence
from typing import Any

from anndata import AnnData

from .._core.threads import use_threads
from .._core.validation.scan import Scan
from .._messages import logger
from .._store.axes import AxisName, Mask, resolve_axis
from .._store.entries import check_writable, write_entry
from .._store.matrix import check_anndata
from .._store.selection import MetricArgument, Source, select
from ._call import Seed, default_key, resolve_seed
from ._criteria import KRange, resolve_k_range, score_scan
from ._docs import shared_docs
from ._methods import find_method


@shared_docs
def choose_k(
    adata: AnnData,
    *,
    method: str = "pam",
    criteria: str | Sequence[str] = ("mss", "silhouette"),
    k_range: KRange = None,
    method_kwds: Mapping[str, Any] | None = None,
    criterion_kwds: Mapping[str, Any] | None = None,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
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
    """Score a range of K by several criteria, without committing to one.

    Parameters
    ----------
    {adata}
    method
        The name of a clustering function.
    criteria
        `"mss"`, `"silhouette"`.
    k_range
        A range or list, or a tuple `(lowest, highest)`. By default 1 to 9.
    method_kwds
        Options of the method, such as `{"alpha": 0.5}`.
    criterion_kwds
        Options of the criteria, such as `{"summary": "median"}`.
    {shared}

    Returns
    -------
    Nothing. Sets `.uns[key]["k_scores"]`, a table indexed by K, and `["k_choices"]`, each criterion's choice.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.choose_k(adata, k_range=range(1, 6))
    >>> gcl.get.k_scores(adata).shape
    (5, 2)
    """
    source = Source.among(locals())
    check_anndata(adata)
    key, seed, spec = default_key("choose_k", resolve_axis(axis), key_added), resolve_seed(rng), find_method(method)
    check_writable(adata, key)
    criteria = [criteria] if isinstance(criteria, str) else list(criteria)
    with use_threads(n_jobs):
        selection = select(adata, source, default_metric=spec.default_metric)
        problem = selection.problem
        scan = Scan(problem, spec.with_options(problem, method_kwds), resolve_k_range(problem, k_range), seed)
        info = score_scan(scan, criteria, criterion_kwds)
    choices = ", ".join(f"{name} {'none' if k is None else k}" for name, k in info["k_choices"].items())
    summary = f"For {spec.title} on {problem.elements.counted()}, the criteria choose K: {choices}."
    params = {"method": method, "criteria": criteria, "k_range": scan.ks, "method_kwds": method_kwds}
    params |= {"criterion_kwds": criterion_kwds, "rng": seed, **selection.params}
    write_entry(adata, key, kind="k_scores", function="tl.choose_k", params=params, summary=summary, info=info)
    logger.info(summary)
