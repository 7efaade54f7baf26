"""A partition in its final form: numbered, measured, and ordered for figures."""

from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Floats, Indices, indices, members_of
from ..scores.statistics import ClusterStatistics, cluster_statistics, no_statistics
from .problem import UNASSIGNED, Partition, Problem


@dataclass(frozen=True, eq=False)
class FinishedPartition:
    """A numbered partition with its statistics and order. It covers the assigned elements only."""

    partition: Partition
    statistics: ClusterStatistics
    order: Indices
    """The elements as figures show them, each cluster in one run."""
    assigned: Indices
    """The assigned elements' positions in the problem."""


def finish_partition(problem: Problem, partition: Partition) -> FinishedPartition:
    """Renumber the clusters of the assigned elements, measure them, and order the elements."""
    assigned = np.flatnonzero(partition.labels != UNASSIGNED)
    if assigned.size < problem.n:
        partition = partition.among(assigned)
        if assigned.size == 0:
            return FinishedPartition(partition, no_statistics(), assigned, assigned)
        problem = problem.subset(assigned)
    partition = renumber(partition)
    statistics = cluster_statistics(problem.dissimilarity, partition.labels, partition.medoids)
    order = partition.order
    if order is None:
        order = order_elements(partition.labels, statistics.medoids, statistics.medoid_rows)
    return FinishedPartition(partition, statistics, order, assigned)


def renumber(partition: Partition) -> Partition:
    """Number a tree's clusters from left to right, and others from the largest down."""
    if partition.is_numbered:
        return partition
    labels = partition.labels
    if partition.order is None:
        old = largest_first(labels)
    else:
        _, first = np.unique(labels[partition.order], return_index=True)
        old = np.argsort(first)
    return replace(
        partition,
        labels=indices(np.argsort(old)[labels]),
        medoids=None if partition.medoids is None else partition.medoids[old],
        membership=None if partition.membership is None else partition.membership[:, old],
    )


def largest_first(labels: Indices) -> Indices:
    """The clusters by falling size. A tie goes to the one with the earlier member."""
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    return np.lexsort((first, -sizes))


def order_elements(labels: Indices, medoids: Indices, medoid_rows: Floats) -> Indices:
    """Put near clusters side by side.

    Within each, elements lean towards the neighbouring cluster that they resemble.
    """
    k = medoids.size
    path = shortest_path(medoid_rows[:, medoids])
    groups = members_of(labels, k)
    if groups[path[-1]].size > groups[path[0]].size:
        path = path[::-1]
    runs = []
    for place, cluster in enumerate(path):
        # At either end, the cluster's own medoid stands in for the missing neighbour.
        left = path[max(place - 1, 0)]
        right = path[min(place + 1, k - 1)]
        members = groups[cluster]
        lean = medoid_rows[left, members]
        if k > 1:
            lean = lean - medoid_rows[right, members]
        runs.append(members[np.argsort(lean, kind="stable")])
    return np.concatenate(runs)


def shortest_path(distances: Floats) -> Indices:
    """An order of a few items in which near ones stand side by side: greedy, then improved by reversing stretches."""
    k = len(distances)
    path = [int(distances.sum(axis=1).argmax())]
    unused = np.ones(k, dtype=bool)
    for _ in range(k - 1):
        unused[path[-1]] = False
        path.append(int(np.where(unused, distances[path[-1]], np.inf).argmin()))

    # A further item at distance 0 from all closes the path, so that its ends can move too.
    closed = np.pad(distances, (0, 1))
    tour = indices([k, *path, k])
    improved = True
    while improved:
        improved = False
        for i in range(1, k):
            ends = tour[i + 1 : -1]
            after = tour[i + 2 :]
            old = closed[tour[i - 1], tour[i]] + closed[ends, after]
            gains = old * (1 - 1e-9) - closed[tour[i - 1], ends] - closed[tour[i], after]
            if gains.max() > 0:
                stop = i + 2 + int(gains.argmax())
                tour[i:stop] = tour[i:stop][::-1].copy()
                improved = True
    return tour[1:-1]
