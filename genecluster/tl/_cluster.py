"""`tl.cluster`."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from anndata import AnnData

from .._core.auto.choice import Pooled, choose_division, rules_for
from .._core.auto.pool import Pool
from .._core.auto.rare import rare_members
from .._core.auto.rules import USUAL_KS
from .._core.partitions.problem import Partition, Problem
from .._core.runtime.arrays import indices
from .._public import public
from .._results.kinds.automatic import AutomaticKind, AutomaticOptions, choice_facts
from .._store.axes import AxisName, Mask
from .._store.seeds import Seed
from .._store.source import MetricArgument, Source
from ._call import check_k, clustering_call, with_scale
from ._criteria import KRange, resolve_k_range, warn_at_top_of_range
from ._docs import shared_docs


@public
@shared_docs
def cluster(
    adata: AnnData,
    k: int | Literal["auto"] = "auto",
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    k_range: KRange = None,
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
    """Cluster samples or genes, with no method and no K to pick.

    It pools the partitions of several methods, and takes the one that best keeps near neighbours together, with the
    widest gaps between its clusters. Samples that form many small, tight groups, as replicates do, get one cluster for
    each. Apart from that it says how strong the evidence is, and keeps up to four levels from coarse to fine. K is 1
    only where there is no sign of groups, and a clear continuum is cut once. Genes that are co-expressed, but form no
    distinct clusters, are divided into a few broad ones.

    The evidence follows the study's :func:`~genecluster.pp.design`: a subject counts once, and a pattern that a screen
    or the removal of a batch has put into the values counts for nothing.

    A few outliers are left out of the search, and above 2,000 elements it works on a random 2,000, with members of any
    rare group that those miss. The others join the nearest centre. The order of the samples and genes does not matter.

    Parameters
    ----------
    {adata}
    k
        `"auto"`, or a number, for the best of the pooled partitions with that many clusters.
    k_range
        The values that `"auto"` chooses among: a range or list, or a tuple `(lowest, highest)`. By default 1 to 12,
        and any higher value that looks promising, up to half the number of elements or 100.
    {shared}

    Returns
    -------
    {returns}
    `.obsm[key + "_levels"]` has the labels at each level, and `.uns[key]` also gets:

    - `evidence`: `"strong"` if most elements are in distinct clusters, `"weak"` if there is structure but they are
      not, or `"none"`. The `structure` says the same in words, and `is_gradient` whether the elements form a continuum;
    - for each cluster, whether a gap sets it `apart`, and whether it is `distinct`: apart, and found again in random
      halves of the elements;
    - the `ground`: `"distinct"` if all clusters are, `"modules"` for broad clusters of genes, or else `"none"`;
    - the tables `levels` and `candidates`, the `method` behind the chosen one, and the names of the `outliers`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=1000)
    >>> gcl.tl.cluster(adata)
    >>> adata.uns["cluster"]["clusters"]["size"].tolist()
    [18, 12, 8]
    """
    source = Source(axis, metric, metric_kwds, dissimilarity_key, layer, use_rep, mask_obs, mask_var)
    with clustering_call(adata, Pooled.name, source, key_added, rng, n_jobs) as call:
        problem = with_scale(adata, call.selection, call.with_sampling().without_unsupported())
        is_auto = isinstance(k, str)
        ks = _resolve_ks(problem, k, k_range)
        pool = Pool.of(problem, ks[-1], np.random.default_rng(call.seed))
        if is_auto and k_range is None:
            ks += rules_for(pool).further_ks()
        options: AutomaticOptions = {"k": k, "k_range": ks if is_auto else None}
        call.params.update(options)

        # If the pool's subsample has missed a rare group, its members join the pool and the choice is made again.
        choice = choose_division(pool, ks, call.seed)
        rare = rare_members(problem, pool, choice.chosen.labels)
        if rare.size:
            pool = pool.joined_by(problem, rare, ks[-1])
            choice = choose_division(pool, ks, call.seed)

        # Label all elements at every level, and number the clusters of each level by their size.
        levels = pool.extend(problem, [level.labels for level in choice.levels])
        numbers = [pool.numbers_by_size(labels) for labels in levels.T]
        levels = np.column_stack([new[labels] for new, labels in zip(numbers, levels.T, strict=True)])
        place = choice.levels.index(choice.chosen)

        outliers = sorted(problem.elements.names[pool.outliers])
        facts = choice_facts(choice, numbers[place], outliers, is_auto=is_auto)
        n_drawn = pool.sample.size + pool.outliers.size
        if n_drawn < problem.n:
            facts["sample_size"] = n_drawn
        if choice.basis in ("complete", "score", "replicates") and choice.chosen.k < problem.n // 3:
            warn_at_top_of_range(problem, ks, choice.chosen.k)

        partition = Partition(indices(levels[:, place]), levels=levels, is_numbered=True)
        call.store(partition, facts, kind=AutomaticKind)


def _resolve_ks(problem: Problem, k: int | str, k_range: KRange) -> list[int]:
    """The values of K to choose among. A K that is given is the only one."""
    if isinstance(k, str) and k == "auto":
        return resolve_k_range(problem, USUAL_KS if k_range is None else k_range)
    if isinstance(k, str):
        msg = f"`k` must be 'auto' or a number, not {k!r}. To choose K by a criterion, use `gcl.tl.pam`."
        raise ValueError(msg)
    if k_range is not None:
        msg = "`k_range` has no effect when K is given. Leave it out, or pass `k='auto'`."
        raise ValueError(msg)
    return [check_k(problem, k)]
