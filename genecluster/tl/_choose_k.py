"""`tl.choose_k`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from anndata import AnnData

from .._core.partitions.scan import Scan
from .._core.runtime.threads import use_threads
from .._public import public
from .._results.kinds.k_scores import KScoresFields, KScoresKind, KScoresParams
from .._results.records.entry import source_params
from .._store.axes import AxisName, Mask, resolve_axis
from .._store.entries import check_writable
from .._store.matrix import check_anndata
from .._store.seeds import Seed, resolve_seed
from .._store.selection import select
from .._store.source import MetricArgument, Source
from .._store.stored import storable
from ._arguments import default_key, default_metric_of
from ._criteria import Criterion, KRange, resolve_k_range, resolve_method, score_scan
from ._docs import shared_docs


@public
@shared_docs
def choose_k(
    adata: AnnData,
    *,
    method: str | Callable[..., Any] = "pam",
    criteria: Criterion | Sequence[Criterion] = ("mss", "silhouette"),
    k_range: KRange = None,
    summary: Literal["mean", "median"] | None = None,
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
        The name of a clustering function, or your own `function(distances, k)`, which returns a label for each row of
        the square array. If its first parameter is named `values` or `X`, it gets elements × features instead. If it
        has one named `rng`, that gets a Generator.
    criteria
        Any of `"mss"`, `"silhouette"`, `"medoid_silhouette"`, `"calinski_harabasz"`, `"hartigan"`, `"krzanowski_lai"`,
        `"elbow"`, `"gap"`, `"clest"`, `"stability"` and, for a mixture, `"bic"`. Or your own
        `function(distances, labels)`, of which the highest value wins; `values` or `X` works here too.
    k_range
        A range or list, or a tuple `(lowest, highest)`. By default 1 to 9.
    summary
        Whether MSS takes means (the default, as in the paper) or medians (as R's hopach does).
    method_kwds
        Options of the method, such as `{"alpha": 0.5}`.
    criterion_kwds
        Options of the criteria. MSS: `summary`, `between`, `max_children`, `split_method`, `split_criterion`. Gap:
        `n_references`, `reference`, `power`. Clest: `n_splits`, `n_references`, `reference`, `max_p`,
        `min_difference`. Stability: `n_resamples`, `resample`.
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
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    check_anndata(adata)
    key = default_key("choose_k", resolve_axis(axis), key_added)
    seed = resolve_seed(rng)
    check_writable(adata, key)

    criteria = [criteria] if isinstance(criteria, str) or callable(criteria) else list(criteria)
    if summary is not None:
        if (criterion_kwds or {}).get("summary", summary) != summary:
            msg = "`summary` and `criterion_kwds['summary']` differ. Pass only one of the two."
            raise ValueError(msg)
        criterion_kwds = {**(criterion_kwds or {}), "summary": summary}

    with use_threads(n_jobs):
        selection = select(adata, source, default_metric=default_metric_of(method))
        problem = selection.problem
        clusterer = resolve_method(problem, method, method_kwds)
        scan = Scan(problem, clusterer, resolve_k_range(problem, k_range), seed)
        scores = score_scan(scan, criteria, criterion_kwds)

    params: KScoresParams = {
        "method": storable(method),
        "criteria": [storable(criterion) for criterion in criteria],
        "k_range": scan.ks,
        "method_kwds": method_kwds,
        "criterion_kwds": criterion_kwds,
        "rng": seed,
        **source_params(selection),
    }
    fields: KScoresFields = {**scores, "n": problem.n}
    KScoresKind.store(adata, key, params, fields, inputs=selection.inputs(adata))
