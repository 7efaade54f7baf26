"""PAM's greedy start."""

import numpy as np

from ..partitions.problem import Problem
from ..runtime.arrays import Indices
from ..runtime.threads import check_stop
from . import pam_kernels

_LONG_PASS = 16_000  # above this many elements, one medoid a call keeps Ctrl-C prompt


def build_medoids(problem: Problem, k: int) -> Indices:
    """BUILD's first K medoids, or fewer if the distinct profiles run out. All values of K share the work."""
    medoids = np.empty(0, dtype=np.intp)
    stop = 0
    while medoids.size == stop < min(k, problem.n):
        check_stop()
        stop = min(stop + 1 if problem.n > _LONG_PASS else max(10, 2 * stop), problem.n)
        medoids = _extend(problem, medoids, stop)
    return medoids[:k].copy()


def _extend(problem: Problem, chosen: Indices, stop: int) -> Indices:
    def compute() -> Indices:
        medoids = np.resize(chosen, stop)
        return medoids[: pam_kernels.build(problem.dissimilarity.matrix(), medoids, chosen.size, stop)]

    return problem.cache.get(("build", stop), compute)
