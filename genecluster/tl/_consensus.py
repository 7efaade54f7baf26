"""`tl.consensus`."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from anndata import AnnData

from .._advice import argument
from .._core.auto.choice import grade_of
from .._core.partitions.problem import Partition, Problem
from .._core.resampling.consensus import Consensus, find_consensus
from .._core.runtime.memory import check_fits
from .._messages import check_choice, check_integer, check_share, counted
from .._public import public
from .._results.kinds.automatic import verdict_facts
from .._results.kinds.consensus import ConsensusKind, consensus_entry
from .._results.records.consensus import ConsensusOptions, consensus_slots
from .._store.axes import AxisName, Mask
from .._store.entries import check_writable
from .._store.seeds import Seed
from .._store.source import MetricArgument, Source
from .._store.stored import storable
from ._arguments import default_metric_of
from ._call import clustering_call, with_scale
from ._criteria import KRange, resolve_k_range, resolve_method, warn_at_top_of_range
from ._docs import shared_docs

_HIGHEST_K = 8
"""The top of the default range."""


@public
@shared_docs
def consensus(
    adata: AnnData,
    k: int | Literal["pac", "null"] = "pac",
    *,
    method: str | Callable[..., Any] = "pam",
    k_range: KRange = None,
    n_resamples: int = 1000,
    share_elements: float = 0.8,
    share_features: float = 1.0,
    n_nulls: int = 20,
    method_kwds: Mapping[str, Any] | None = None,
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
    """Consensus clustering (Monti et al. 2003) over a range of K, set against data that have no clusters.

    The consensus of a pair is the share of the subsamples with both that put them in one cluster. The clusters at each
    K come from that matrix by average linkage, as in ConsensusClusterPlus. PAC is the share of pairs with a consensus
    between 0.1 and 0.9. Noise has stable clusters too, so it is compared with that of nulls with the same covariance.

    Parameters
    ----------
    {adata}
    k
        The K to store as the clustering: a number, `"pac"` for the lowest PAC, or `"null"` for the lowest relative to
        the nulls'. Of several that tie, the largest.
    method
        The name of a clustering function, or your own, as for :func:`~genecluster.tl.choose_k`.
    k_range
        A range or list, or a tuple `(lowest, highest)`. By default 2 to 8, as far as a subsample has two for each.
    n_resamples
        The number of subsamples.
    share_elements, share_features
        The share of the samples, and of the genes, in each; the other way round for `axis="genes"`.
    n_nulls
        The number of nulls, or 0 for none. Each is resampled 50 times, and the least p-value is 1 / (1 + `n_nulls`).
    method_kwds
        Options of the method, such as `{"linkage": "ward"}`.
    {shared}

    Returns
    -------
    {returns}
    For each K it also sets the matrix `.obsp[key + "_k3"]` and the labels `.obsm[key + "_levels"]["k3"]`, and so on.
    `.uns[key]["k_scores"]` has `pac`, the `area` under the CDF and its relative gain `delta_area`, the nulls' mean
    `pac_null`, its ratio to the PAC as `null`, and `p`. `.uns[key]["p"]` allows for the search over K. A high p does
    not show that there are no groups. With nulls, `.uns[key]["evidence"]` is the verdict on the chosen clusters, by the
    tests of :func:`~genecluster.tl.cluster`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.prepare(adata)
    >>> gcl.tl.consensus(adata, k=3, k_range=(2, 5), n_resamples=100)
    >>> gcl.get.k_scores(adata).index.tolist()
    [2, 3, 4, 5]
    """
    n_resamples = check_integer("n_resamples", n_resamples, 2)
    n_nulls = check_integer("n_nulls", n_nulls, 0)
    element_share = check_share("share_elements", share_elements)
    feature_share = check_share("share_features", share_features)
    if min(element_share, feature_share) in (0, 1):
        msg = "`share_elements` and `share_features` must be above 0, and one below 1, or every resample is the same."
        raise ValueError(msg)
    if isinstance(k, str):
        check_choice("k", k, ("pac", "null"))
    if k == "null" and not n_nulls:
        msg = "`k='null'` compares with the nulls. Pass `n_nulls=20`, or `k='pac'`."
        raise ValueError(msg)

    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    with clustering_call(adata, "consensus", source, key_added, rng, n_jobs, default_metric_of(method)) as call:
        selection = call.selection
        problem = call.with_sampling()
        ks = _resolve_ks(problem, k, k_range, share_elements)
        check_writable(adata, call.key, consensus_slots(selection.axis, call.key, ks))
        what = f"The consensus matrices of {problem.elements.counted()}"
        bytes_per_pair = 4 * len(ks) + 24  # a float32 matrix for each K, and the working copies
        check_fits(bytes_per_pair * problem.n**2, what, f"Cluster fewer, or narrow {argument('k_range')}.")

        clusterer = resolve_method(problem, method, method_kwds)
        options: ConsensusOptions = {
            "share_elements": element_share,
            "share_features": feature_share,
            "k": k,
            "method": storable(method),
            "k_range": ks,
            "method_kwds": method_kwds,
            "n_resamples": n_resamples,
            "n_nulls": n_nulls,
        }
        call.params.update(options)

        by_k = find_consensus(
            problem,
            clusterer,
            ks,
            n_resamples=n_resamples,
            n_nulls=n_nulls,
            element_share=share_elements,
            feature_share=share_features,
            seed=call.seed,
        )
        choices = _choices(by_k, ks)
        if isinstance(k, str):
            k = choices[k]
            warn_at_top_of_range(problem, ks, k)

        facts, slots = consensus_entry(adata, call.key, selection, by_k, ks, choices)
        labels = by_k.labels[ks.index(k)]
        partition = Partition(labels, is_numbered=True)
        fields = dict(facts)
        if n_nulls:
            grade = grade_of(with_scale(adata, selection, problem), labels, call.seed)
            fields |= verdict_facts(grade, k)
        call.store(partition, fields, slots, ConsensusKind)


def _resolve_ks(problem: Problem, k: int | str, k_range: KRange, share: float) -> list[int]:
    """The values of K that a subsample can be divided into. Raises if a K that was given is not among them."""
    subsample_size = int(share * problem.n + 1e-9)
    given = [] if isinstance(k, str) else [check_integer("k", k, 2)]
    if k_range is None:
        highest = max(min(_HIGHEST_K, subsample_size // 2), 2, *given)
        k_range = range(2, highest + 1)

    ks = [value for value in resolve_k_range(problem, k_range) if 1 < value < subsample_size]
    if not ks or not set(given) <= set(ks):
        wanted = f"K = {given[0]}" if given else "a K of 2 or more"
        msg = (
            f"{argument('k_range')} must hold {wanted}, and K must be below the "
            f"{counted(subsample_size, problem.elements.noun)} of a subsample."
        )
        raise ValueError(msg)
    return ks


def _choices(by_k: Consensus, ks: list[int]) -> dict[str, int]:
    """The K that each rule picks. If several tie, the largest is taken."""
    losses = {"pac": by_k.pac}
    if len(by_k.null_pac):
        losses["null"] = -by_k.over_null()
    return {name: ks[np.flatnonzero(loss == loss.min())[-1]] for name, loss in losses.items()}
