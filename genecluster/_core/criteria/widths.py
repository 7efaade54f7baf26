"""The criteria built on silhouettes: the average, the medoid silhouette, and MSS with its generalization."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._messages import check_choice, check_integer
from ..medoids.pam import Pam
from ..medoids.splits import MAX_CHILDREN, MIN_SIZE, SUMMARIES, split_silhouettes, summarize_known
from ..partitions.problem import Method, Partition, Problem
from ..partitions.scan import CriterionScores, Scan, pick_highest
from ..runtime.arrays import Floats, Indices, members_of
from ..scores.silhouette import average_silhouette, silhouettes
from ..scores.statistics import central_members

Heterogeneities = Callable[[Problem, Indices], Floats]
"""A function that tells how well each cluster of a labelling can still be split; NaN if it is too small."""


def medoids_of(problem: Problem, partition: Partition) -> Indices:
    """The method's own medoids, or else each cluster's most central member."""
    if partition.medoids is not None:
        return partition.medoids
    return central_members(silhouettes(problem.dissimilarity, partition.labels).within, partition.labels)


def _silhouette_of(problem: Problem, partition: Partition) -> float:
    if partition.k > 1:
        return average_silhouette(problem.dissimilarity, partition.labels)
    return np.nan


def silhouette(scan: Scan) -> CriterionScores:
    """The average silhouette, of which the highest wins."""
    values = scan.score(_silhouette_of, "Silhouettes")
    return CriterionScores(values, pick_highest(scan.ks, values))


def _medoid_silhouette_of(problem: Problem, partition: Partition) -> float:
    """The mean width, by the distances to the medoids.

    Around the nearest medoids this is the mean of 1 - d1 / d2. Other methods can give negative widths.
    """
    if partition.k == 1:
        return np.nan
    rows = problem.dissimilarity.block(medoids_of(problem, partition))
    own = (partition.labels, np.arange(problem.n))
    to_own = rows[own]
    rows[own] = np.inf
    to_other = rows.min(axis=0)
    larger = np.maximum(to_own, to_other)
    return float(np.divide(to_other - to_own, larger, out=np.ones(problem.n), where=larger > 0).mean())


def medoid_silhouette(scan: Scan) -> CriterionScores:
    """The average medoid silhouette, of which the highest wins."""
    values = scan.score(_medoid_silhouette_of, "Medoid silhouettes")
    return CriterionScores(values, pick_highest(scan.ks, values))


def mss(
    scan: Scan,
    *,
    summary: str = "mean",
    between: str | None = None,
    max_children: int = MAX_CHILDREN,
    split_method: Method | None = None,
    split_criterion: Callable[[Scan], CriterionScores] | None = None,
) -> CriterionScores:
    """The Mean Split Silhouette, of which the lowest wins.

    `summary` is taken within each cluster, and also over the clusters unless `between` names another.
    """
    between = summary if between is None else between
    check_choice("summary", summary, SUMMARIES)
    check_choice("between", between, SUMMARIES)
    max_children = check_integer("max_children", max_children, 2)

    heterogeneities: Heterogeneities
    if split_criterion is None:
        heterogeneities = partial(split_silhouettes, summary=summary, max_children=max_children, method=split_method)
    else:
        method: Method = Pam() if split_method is None else split_method
        heterogeneities = partial(_split_scores, split_criterion, method, max_children, scan.seed)
    values = scan.score(partial(_summarize, heterogeneities, between), "MSS")
    return CriterionScores(values, pick_highest(scan.ks, -values))


def _summarize(heterogeneities: Heterogeneities, summary: str, problem: Problem, partition: Partition) -> float:
    return summarize_known(heterogeneities(problem, partition.labels), summary)


def _split_scores(
    criterion: Callable[[Scan], CriterionScores],
    method: Method,
    max_children: int,
    seed: int,
    problem: Problem,
    labels: Indices,
) -> Floats:
    """The general recipe of Pollard and van der Laan (2002): the criterion's best value within each cluster alone."""

    def best(members: Indices) -> float:
        part = problem.subset(members)
        most = part.count_distinct(min(max_children, members.size - 1))
        if most < 2:
            return np.nan
        return float(np.fmax.reduce(criterion(Scan(part, method, range(2, most + 1), seed)).values))

    groups = members_of(labels, int(labels.max()) + 1)
    scores = np.full(len(groups), np.nan)
    for cluster, members in enumerate(groups):
        if members.size >= MIN_SIZE:
            key = ("split score", members.tobytes(), criterion, method)
            scores[cluster] = problem.cache.get(key, partial(best, members))
    return scores
