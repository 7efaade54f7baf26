"""`tl.bootstrap`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.partitions.assignment import Assigner
from .._core.partitions.problem import Method, Problem
from .._core.partitions.scan import Scan
from .._core.preprocess.columns import moments, ratio
from .._core.resampling import stability
from .._core.resampling.membership import assignment_shares
from .._core.resampling.resampler import Resampler
from .._core.resampling.stability import DISSOLVED
from .._core.runtime.arrays import Floats, Indices, indices
from .._core.runtime.memory import check_fits
from .._core.runtime.threads import use_threads
from .._core.scores.silhouette import average_silhouette
from .._design.reliance import sampling_record
from .._design.study import Study
from .._messages import check_flag, check_integer, check_share, counted, logger
from .._public import public
from .._results.kinds.bootstrap import write_bootstrap
from .._results.records.bootstrap import BootstrapParams, consensus_slot, membership_slot
from .._results.records.clustering import Clustering, ColumnClustering
from .._results.records.problem import rebuild_selection, select_on_values
from .._results.records.reading import read_clustering_or_column
from .._store.entries import check_writable
from .._store.seeds import Seed, resolve_seed
from .._store.selection import Selection
from .._store.source import Source, feature_names
from ._call import study_behind, with_sampling

_TIE = 1e-12
"""Values of `alpha` whose Jaccard indices differ by no more are equally reproducible."""


@public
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
        The clustering. By default the one that fits best. A column of your own groups will do without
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
    result = read_clustering_or_column(adata, key)
    seed = resolve_seed(rng)
    n_resamples = check_integer("n_resamples", n_resamples)
    alphas = _check_alphas(result, alphas)
    recluster = check_flag("recluster", recluster)
    consensus = check_flag("consensus", consensus)
    if not result.k:
        logger.info(f"{result.say_none()}, so there is nothing to resample.")
        return

    if resample is None:
        resample = "parametric" if alphas else "features"
    recluster = bool(recluster or consensus or alphas or resample == "elements")
    if recluster:
        _check_can_run_again(result)
    slots = [membership_slot(result)]
    if consensus:
        slots.append(consensus_slot(result))
    check_writable(adata, result.key, slots, follows=True)
    assigner = result.assigner()
    if consensus:
        _check_consensus_fits(result)

    params: BootstrapParams = {
        "key": result.key,
        "n_resamples": n_resamples,
        "recluster": recluster,
        "consensus": consensus,
        "resample": resample,
        "alphas": alphas or None,
        "rng": seed,
    }
    _resample_and_store(result, assigner, params, n_jobs)


def _resample_and_store(result: Clustering, assigner: Assigner, params: BootstrapParams, n_jobs: int | None) -> None:
    """Run the bootstrap that these checked arguments ask for, and store it."""
    resample = params["resample"]
    n_resamples = params["n_resamples"]
    alphas = params["alphas"] or []
    labels = indices(result.codes)
    k = result.k
    n = labels.size

    stabilities = {}
    consensus_matrix = None
    alpha_scores = None
    with use_threads(n_jobs):
        selection, study = _in_stable_order(result)
        problem = selection.problem
        resampler = Resampler.of(problem, resample, params["rng"])
        if params["recluster"]:
            methods = [_method_again(result, problem, resample, alpha) for alpha in (None, *alphas)]
            runs, *runs_by_alpha = stability.recluster(resampler, [(method, k) for method in methods], n_resamples)
            stabilities = _stabilities(labels, k, runs)
            runs = runs[:, :n]  # without the unassigned elements, which come last
            if params["consensus"]:
                consensus_matrix = stability.consensus_matrix(runs)
            if alphas:
                alpha_scores = _score_alphas(result, problem, alphas, runs_by_alpha)

        if resample == "elements":
            shares = stability.matched_shares(labels, k, runs)
        else:
            shares = assignment_shares(resampler, assigner, n_resamples)

    write_bootstrap(
        result,
        replace(selection, positions=selection.positions[:n]),
        params=params,
        shares=shares,
        clusters={"bootstrap_share": _mean_own_shares(labels, k, shares), **stabilities},
        consensus=consensus_matrix,
        alphas=alpha_scores,
        n_subjects=resampler.n_subjects,
        inputs=sampling_record(study),
    )


def _check_alphas(result: Clustering, alphas: Iterable[float] | None) -> list[float]:
    """The values of `alpha` to compare, in ascending order. The list is empty if none were given."""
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


def _check_can_run_again(result: Clustering) -> None:
    if not result.can_run_again:
        what = "a column of groups" if isinstance(result, ColumnClustering) else f"made of {result.noun}s"
        msg = (
            f"{result.key!r} is {what}, with no method to run again. "
            "Leave out `recluster`, `consensus` and `resample='elements'`."
        )
        raise ValueError(msg)


def _check_consensus_fits(result: Clustering) -> None:
    n = result.codes.size
    check_fits(8 * n * n, f"The consensus matrix of {counted(n, result.axis.noun)}", "Leave `consensus` out.")


def _in_stable_order(result: Clustering) -> tuple[Selection, Study | None]:
    """The result's problem, with elements in figure order and features by name, and the study behind it.

    Reordering the object then changes no resample.
    """
    if result.can_run_again:
        selection = rebuild_selection(result, in_figure_order=True, with_unassigned=result.searches_unassigned)
    else:
        selection = select_on_values(result, in_figure_order=True)
    study = study_behind(result.adata, selection)
    problem = with_sampling(selection, study)
    if problem.profiles is None:
        return replace(selection, problem=problem), study
    names = feature_names(result.adata, Source.among(selection.params))[selection.features]
    return replace(selection, problem=problem.resample(np.argsort(names.astype(str), kind="stable"))), study


def _method_again(result: Clustering, problem: Problem, resample: str, alpha: float | None) -> Method:
    """The result's method with its stored options, or with another `alpha`."""
    method, options = result.method_again()
    if alpha is not None:
        options["alpha"] = alpha
    start = options.get("medoids")
    if isinstance(start, list) and (resample == "elements" or not set(start) <= set(result.names)):
        del options["medoids"]  # the elements that they name may not be there
    return method.with_options(problem, options)


def _stabilities(labels: Indices, k: int, runs: Indices) -> dict[str, Floats]:
    """Each cluster's mean Jaccard index over the runs, and the share of runs in which it dissolved."""
    n_unassigned = runs.shape[1] - labels.size
    with_unassigned = np.pad(labels, (0, n_unassigned), constant_values=k)  # they count as one more cluster
    jaccards = stability.best_jaccards(with_unassigned, k + 1, runs)[:, :k]
    dissolved = ratio((jaccards <= DISSOLVED).sum(axis=0), np.isfinite(jaccards).sum(axis=0))
    return {"jaccard": moments(jaccards).mean, "dissolved": dissolved}


def _mean_own_shares(labels: Indices, k: int, shares: Floats) -> Floats:
    """The mean share of each cluster's members in that cluster."""
    own_shares = shares[np.arange(labels.size), labels]
    is_known = np.isfinite(own_shares)
    return ratio(np.bincount(labels[is_known], own_shares[is_known], k), np.bincount(labels[is_known], minlength=k))


def _score_alphas(result: Clustering, problem: Problem, alphas: list[float], runs: list[Indices]) -> pd.DataFrame:
    """A row for each alpha, with its clusters' stability. Of the most reproducible alphas, the highest is chosen."""
    # Each is fitted in the object's order, so that ties go as they would in the user's own call.
    order = np.argsort(result.positions)
    problem = problem.subset(order)

    rows = []
    for alpha, labels in zip(alphas, runs, strict=True):
        method = _method_again(result, problem, "features", alpha)
        (partition,) = Scan(problem, method, [result.k], int(result.params["rng"])).partitions()
        jaccard = stability.overall_jaccard(stability.best_jaccards(partition.labels, partition.k, labels[:, order]))
        rows.append(
            {
                "jaccard": jaccard.mean[0],
                "jaccard_se": np.sqrt(jaccard.variance[0] / len(labels)),
                "silhouette": average_silhouette(problem.dissimilarity, partition.labels) if result.k > 1 else np.nan,
                "smallest_cluster": int(np.bincount(partition.labels).min()),
            }
        )

    table = pd.DataFrame(rows, pd.Index(alphas, name="alpha"))
    best = table.index[table["jaccard"] >= table["jaccard"].max() - _TIE][-1]
    return table.assign(chosen=table.index == best)
