"""The best split of a cluster, and the Mean Split Silhouette (Pollard and van der Laan 2002) that is built on it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..partitions.problem import Method, Problem
from ..runtime.arrays import Floats, Indices, members_of
from ..runtime.threads import thread_map
from ..scores.silhouette import silhouettes
from .assignment import assign
from .pam import build_medoids, classic_fit

SUMMARIES: dict[str, Callable[[Floats], np.floating]] = {"mean": np.mean, "median": np.median}
MIN_SIZE = 3
"""Smaller clusters have no split silhouette."""
MAX_CHILDREN = 9
_SAMPLE_SIZE = 2000
"""The members that are split, where the problem is too large for a matrix."""
_WORTH_THREADS = 500
"""Above this many members, the numbers of children are tried in parallel."""


@dataclass(frozen=True, eq=False)
class Split:
    """A cluster's best division. Identical elements can't be divided: they stay one child, with widths of 0."""

    members: Indices
    """The elements that were split: a sample of the cluster, if the problem is too large for a matrix."""
    labels: Indices
    medoids: Indices | None
    """Positions in the whole problem."""
    widths: Floats


def best_split(
    problem: Problem, members: Indices, *, max_children: int = MAX_CHILDREN, method: Method | None = None
) -> Split:
    """Split by `method` (PAM) into the number of children with the best average silhouette, once for each cluster.

    `members` are at least three positions, in ascending order.
    """
    compute = partial(_split, problem, members, max_children, method)
    return problem.cache.get(("split", members.tobytes(), max_children, method), compute)


def _split(problem: Problem, members: Indices, max_children: int, method: Method | None) -> Split:
    if problem.dissimilarity.affords_matrix:
        problem.dissimilarity.store()  # so that every cluster copies from it
    elif members.size > _SAMPLE_SIZE:
        members = np.sort(np.random.default_rng(0).choice(members, _SAMPLE_SIZE, replace=False))
    part = problem if members.size == problem.n else problem.subset(members)
    part.dissimilarity.store()

    most = min(max_children, members.size - 1)
    most = build_medoids(part, most).size if method is None else part.count_distinct(most)
    if most < 2:
        return Split(members, np.zeros(members.size, dtype=np.intp), members[:1], np.zeros(members.size))

    def divide(k: int) -> Split:
        medoids: Indices | None
        if method is None:
            medoids = classic_fit(part, k).medoids
            labels = assign(part.dissimilarity, medoids).nearest
        else:
            partition = method(part, k, np.random.default_rng(k))
            labels = partition.labels
            medoids = partition.medoids
        widths = silhouettes(part.dissimilarity, labels).widths
        if medoids is not None:
            medoids = members[medoids]
        return Split(members, labels, medoids, widths)

    counts = range(2, most + 1)
    splits = thread_map(divide, counts) if members.size > _WORTH_THREADS else [divide(k) for k in counts]
    averages = np.array([split.widths.sum() for split in splits]) / members.size
    return splits[int(np.argmax(averages >= averages.max() - 1e-12))]


def split_silhouettes(
    problem: Problem,
    labels: Indices,
    *,
    summary: str = "mean",
    max_children: int = MAX_CHILDREN,
    method: Method | None = None,
) -> Floats:
    """The mean or median width in each cluster's best split; NaN for a cluster that is too small."""
    groups = members_of(labels, int(labels.max()) + 1)
    scores = np.full(len(groups), np.nan)
    for cluster, members in enumerate(groups):
        if members.size >= MIN_SIZE:
            split = best_split(problem, members, max_children=max_children, method=method)
            scores[cluster] = SUMMARIES[summary](split.widths)
    return scores


def summarize_known(scores: Floats, summary: str) -> float:
    """The mean or median of the scores that are not NaN, or NaN if there are none."""
    known = scores[~np.isnan(scores)]
    return float(SUMMARIES[summary](known)) if known.size else np.nan


def mean_split_silhouette(
    problem: Problem,
    labels: Indices,
    *,
    summary: str = "mean",
    max_children: int = MAX_CHILDREN,
    method: Method | None = None,
) -> float:
    """The mean or median of the split silhouettes; NaN if every cluster is too small."""
    scores = split_silhouettes(problem, labels, summary=summary, max_children=max_children, method=method)
    return summarize_known(scores, summary)
