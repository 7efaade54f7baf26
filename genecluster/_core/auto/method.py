"""`tl.cluster` at a given K, as a method."""

from dataclasses import dataclass

import numpy as np

from ..partitions.method import NamedMethod
from ..partitions.problem import Partition, Problem
from ..runtime.arrays import indices
from .choice import rules_for
from .pool import Pool


@dataclass(frozen=True, eq=False)
class Pooled(NamedMethod):
    """`tl.cluster` at a given K, as a method that the criteria and the bootstrap can run."""

    name = "cluster"

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        problem = problem.without_unsupported()
        pool = Pool.of(problem, k, rng)
        labels = rules_for(pool).best_labels(k, rng)
        return Partition(indices(pool.extend(problem, [labels])[:, 0]))
