"""`tl.bootstrap`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.criteria.scan import Scan
from .._core.partitions.problem import Method, Problem
from .._core.preprocess.columns import moments, ratio
from .._core.resampling import stability
from .._core.resampling.membership import assignment_shares
from .._core.resampling.resampler import Resampler
from .._core.resampling.stability import DISSOLVED
from .._core.runtime.arrays import Indices, indices
from .._core.runtime.memory import check_fits
from .._core.runtime.threads import use_threads
from .._core.scores.silhouette import average_silhouette
from .._messages import check_flag, check_integer, check_share, counted, logger
from .._results.bootstrap import consensus_slot, membership_slot, write_bootstrap
from .._results.clustering.column import ColumnResult, read_result_or_column
from .._results.clustering.inputs import rebuild_selection, select_on_values
from .._results.clustering.record import Clustering
from .._store.entries import check_writable
from .._store.selection import Selection
from .._store.source import Source, feature_names
from ._call import Seed, resolve_seed
from ._sampled import with_sampling


def bootstrap(
    adata: AnnData,
    key: str | None = None,
    *,
    n_resamples: int = 100,
    recluster: bool = False,
    consensus: bool = False,
    resample: Literal["features", "parametric", "elements"] | None = None,
    alphas: Iterable[float] | None = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
) -> None:
    """Measure how well a stored clustering holds up when the data are resampled.

    With the clusters fixed, an element's membership in one is the share of resamples in which it is nearest to that
    one: to its medoid for the medoid methods, and to its centre for the others. With re-clustering, a cluster's
    stability is its mean Jaccard index with the most similar new cluster (Hennig 2007): from 0.75 it is stable, and at
    0.5 or less it has dissolved.

    Parameters
    ----------
    adata
        An object with a clustering.
    key
        The clustering. It may be left out if there is only one. A column of your own groups will do without
        `recluster`: elements then go to the nearest group's centre, by correlation.
    n_resamples
        The number of resamples.
    recluster
        Also run the method again on each resample, with the stored options and K.
    consensus
        Also store how often each pair shares a cluster (Monti et al. 2003). It implies `recluster`.
    resample
        `"features"` (the default) draws the genes of a sample clustering, or the samples of a gene clustering, with
        replacement. `"parametric"` (the default with `alphas`) draws them from a fitted multivariate normal
        distribution (van der Laan and Bryan 2001). `"elements"` keeps 80% of what was clustered. That needs no
        expression values, and implies `recluster`, from which the memberships then come too. Where samples are drawn,
        a subject's are drawn together.
    alphas
        For PAMSIL: also find which of these values of `alpha` gives the most stable clusters (van der Laan, Pollard
        and Bryan 2003). It implies `recluster`. The stored clustering stays as it is.
    rng
        A seed or a Generator.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`. The result does not depend on it.

    Returns
    -------
    Nothing. Sets `.obsm[key + "_membership"]` (`.varm` for genes; `"_bootstrap_membership"` if the method has
    memberships of its own) and, on request, `.obsp[key + "_consensus"]`. :func:`~genecluster.get.clusters` gains
    `bootstrap_share` and, after re-clustering, `jaccard` and `dissolved`. With `alphas`, `.uns[key]["bootstrap"]` has
    the table `alphas` and `best_alpha`. A second call replaces the first.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=3)
    >>> gcl.tl.bootstrap(adata, "pam", n_resamples=50, recluster=True)
    >>> bool((gcl.get.clusters(adata)["jaccard"] > 0.75).all())
    True
    """
    result = read_result_or_column(adata, key)
    seed = resolve_seed(rng)
    n_resamples = check_integer("n_resamples", n_resamples)
    values = _check_alphas(result, alphas)
    recluster = check_flag("recluster", recluster)
    consensus = check_flag("consensus", consensus)
    if not result.k:
        logger.info(f"{result.say_none()}, so there is nothing to resample.")
        return
    scheme = resample if resample is not None else "parametric" if values else "features"
    recluster = bool(recluster or consensus or values or scheme == "elements")
    if recluster and not result.can_run_again:
        what = "a column of groups" if isinstance(result, ColumnResult) else f"made of {result.noun}s"
        msg = (
            f"{result.key!r} is {what}, with no method to run again. "
            "Leave out `recluster`, `consensus` and `resample='elements'`."
        )
        raise ValueError(msg)
    check_writable(
        adata, result.key, [membership_slot(result), *([consensus_slot(result)] if consensus else [])], follows=True
    )
    labels = indices(result.codes)
    k = result.k
    n = result.codes.size
    assigner = result.assigner()
    if consensus:
        check_fits(8 * n * n, f"The consensus matrix of {counted(n, result.axis.noun)}", "Leave `consensus` out.")

    matrix = None
    table = None
    clusters = {}
    with use_threads(n_jobs):
        selection = _in_stable_order(result)
        resampler = Resampler.of(selection.problem, scheme, seed)
        if recluster:
            changes = [{}, *({"alpha": alpha} for alpha in values)]
            methods = [_rebuild(result, selection.problem, scheme, change) for change in changes]
            runs, *others = stability.recluster(resampler, [(method, k) for method in methods], n_resamples)
            padded = np.pad(labels, (0, selection.problem.n - n), constant_values=k)  # the unassigned as one more
            jaccards = stability.best_jaccards(padded, k + 1, runs)[:, :k]
            runs = runs[:, :n]
            dissolved = ratio((jaccards <= DISSOLVED).sum(axis=0), np.isfinite(jaccards).sum(axis=0))
            clusters = {"jaccard": moments(jaccards).mean, "dissolved": dissolved}
            matrix = stability.consensus_matrix(runs) if consensus else None
            table = _score_alphas(result, selection.problem, values, others) if values else None
        if scheme == "elements":
            shares = stability.matched_shares(labels, k, runs)
        else:
            shares = assignment_shares(resampler, assigner, n_resamples)

    own = shares[np.arange(n), labels]
    known = np.isfinite(own)
    mean_shares = ratio(np.bincount(labels[known], own[known], k), np.bincount(labels[known], minlength=k))
    params = {"key": result.key, "n_resamples": n_resamples, "recluster": recluster, "consensus": consensus}
    params |= {"resample": scheme, "alphas": values or None, "rng": seed}
    write_bootstrap(
        result,
        replace(selection, positions=selection.positions[:n]),
        params=params,
        shares=shares,
        clusters={"bootstrap_share": mean_shares, **clusters},
        consensus=matrix,
        alphas=table,
        n_subjects=resampler.n_subjects,
    )


def _check_alphas(result: Clustering, alphas: Iterable[float] | None) -> list[float]:
    if alphas is None:
        return []
    if result.method != "pamsil":
        msg = f"`alphas` is for results of `gcl.tl.pamsil`, and {result.key!r} is one of `gcl.tl.{result.method}`."
        raise ValueError(msg)
    values = sorted({check_share("alphas", alpha) for alpha in alphas}) if isinstance(alphas, Iterable) else []
    if len(values) < 2:
        msg = f"`alphas` must list at least two values to choose from, such as [0, 0.5, 1], not {alphas!r}."
        raise ValueError(msg)
    return values


def _in_stable_order(result: Clustering) -> Selection:
    """The elements in figure order and the features by name, so that reordering the object changes no resample."""
    if result.can_run_again:
        selection = rebuild_selection(result, in_figure_order=True, with_unassigned=result.searches_unassigned)
    else:
        selection = select_on_values(result, in_figure_order=True)
    problem = with_sampling(result.adata, selection)
    if problem.profiles is None:
        return replace(selection, problem=problem)
    names = feature_names(result.adata, Source.among(selection.params))[selection.features]
    return replace(selection, problem=problem.resample(np.argsort(names.astype(str), kind="stable")))


def _rebuild(result: Clustering, problem: Problem, scheme: str, changes: Mapping[str, Any]) -> Method:
    """The result's method, with its stored options. A start by name is dropped where it may not be there."""
    method_class, stored = result.method_again()
    options = stored | dict(changes)
    start = options.get("medoids")
    if isinstance(start, list) and (scheme == "elements" or not set(start) <= set(result.names)):
        del options["medoids"]
    return method_class.with_options(problem, options)


def _score_alphas(result: Clustering, problem: Problem, alphas: list[float], runs: list[Indices]) -> pd.DataFrame:
    """Each alpha is fitted in the object's order, so that ties go as they would in the user's own call."""
    order = np.argsort(result.positions)
    rows = []
    problem = problem.subset(order)
    for alpha, labels in zip(alphas, runs, strict=True):
        method = _rebuild(result, problem, "features", {"alpha": alpha})
        (partition,) = Scan(problem, method, [result.k], int(result.params["rng"])).partitions()
        found = stability.overall(stability.best_jaccards(partition.labels, partition.k, labels[:, order]))
        rows.append(
            {
                "jaccard": found.mean[0],
                "jaccard_se": np.sqrt(found.variance[0] / len(labels)),
                "silhouette": average_silhouette(problem.dissimilarity, partition.labels) if result.k > 1 else np.nan,
                "smallest_cluster": int(np.bincount(partition.labels).min()),
            }
        )
    table = pd.DataFrame(rows, pd.Index(alphas, name="alpha"))
    best = table.index[table["jaccard"] >= table["jaccard"].max() - 1e-12][-1]
    return table.assign(chosen=table.index == best)
