"""A partition in its final form: numbered, ordered and measured."""

from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Indices, indices
from ..scores.statistics import Statistics, cluster_statistics, no_statistics
from .ordering import order_elements
from .problem import UNASSIGNED, Partition, Problem


@dataclass(frozen=True, eq=False)
class FinishedPartition:
    """It covers the assigned elements only."""

    partition: Partition
    statistics: Statistics
    order: Indices
    """The elements as figures show them, each cluster in one run."""
    assigned: Indices
    """Their positions in the problem."""


def renumber(partition: Partition) -> Partition:
    """Number a tree's clusters from left to right, and others from the largest down."""
    if partition.is_numbered:
        return partition
    labels = partition.labels
    _, first, sizes = np.unique(
        labels if partition.order is None else labels[partition.order], return_index=True, return_counts=True
    )
    old = np.lexsort((first, -sizes)) if partition.order is None else np.argsort(first)
    return replace(
        partition,
        labels=indices(np.argsort(old)[labels]),
        medoids=None if partition.medoids is None else partition.medoids[old],
        membership=None if partition.membership is None else partition.membership[:, old],
    )


def finish_partition(problem: Problem, partition: Partition) -> FinishedPartition:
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
