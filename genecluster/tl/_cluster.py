"""`tl.cluster`."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.auto.pool import MARGIN, best_at, candidates_at
from .._core.problem import Method, Problem
from .._store.axes import AxisName, Mask
from .._store.selection import MetricArgument
from ._call import Seed, check_k, clustering_call
from ._criteria import KRange, resolve_k_range
from ._docs import shared_docs
from ._methods import MethodSpec, register


def _make(problem: Problem) -> Method:
    return best_at


register(MethodSpec("cluster", "The pooled search", _make))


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
    """Cluster with no method and no K to pick.

    Parameters
    ----------
    {adata}
    {shared}

    Returns
    -------
    {returns}
    """
    with clustering_call("cluster", locals()) as call:
        problem = call.problem
        if k == "auto":
            ks = call.params["k_range"] = resolve_k_range(problem, k_range)
        else:
            ks = [check_k(problem, k)]
        pool = [found for k in ks for found in candidates_at(problem, k, np.random.default_rng([call.seed, k]))]
        table = pd.DataFrame([{"method": c.method, "k": c.partition.k, "score": c.score} for c in pool])
        scores = table.groupby("k")["score"].min()
        best = int(scores.index[scores <= scores.min() + MARGIN][0])
        row = table["score"][table["k"] == best].idxmin()
        table["chosen"] = table.index == row
        info = {"candidates": table, "k_scores": scores.to_frame("cluster"), "k_choices": {"cluster": best}}
        call.store(pool[row].partition, pool[row].method, f" (the best of {len(pool)} candidates)", **info)
