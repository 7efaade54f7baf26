"""Partitioning Around Medoids (Kaufman and Rousseeuw 1990): BUILD, SWAP, and the choice among PAM's variants."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from ..._advice import argument
from ..._messages import check_choice
from ..partitions.problem import Partition, Problem
from ..runtime.arrays import Floats, Indices, Square
from ..runtime.progress import progress
from ..runtime.threads import check_stop
from . import pam_kernels
from .alternate import alternate
from .assignment import assign, assign_rows
from .fasterpam import swap_eagerly
from .matrix_free import draw_sample, swap_without_matrix
from .optimal import OPTIMAL_LIMIT, nearly_optimal, solve_exactly
from .search import Improve, MedoidFit, Swap, SwapSearch, as_partition, best_of_starts, random_medoids, swaps_left

_ENTRIES_PER_CALL = 1e9
"""About so many entries of the matrix are visited before a kernel returns, which keeps Ctrl-C prompt."""
_LONG_PASS = 16_000
"""Above this many elements, BUILD chooses one medoid a call, which keeps Ctrl-C prompt."""


def build_medoids(problem: Problem, k: int) -> Indices:
    """BUILD's first K medoids, or fewer if the distinct profiles run out. All values of K share the work."""
    medoids = np.empty(0, dtype=np.intp)
    stop = 0
    while stop < min(k, problem.n) and medoids.size == stop:
        check_stop()
        # The stops are the same for every K, so that the cache serves them all.
        stop = stop + 1 if problem.n > _LONG_PASS else max(10, 2 * stop)
        stop = min(stop, problem.n)
        medoids = _extend_build(problem, medoids, stop)
    return medoids[:k].copy()


def _extend_build(problem: Problem, chosen: Indices, stop: int) -> Indices:
    """Let BUILD go on from the chosen medoids until there are `stop`, once for each problem."""

    def compute() -> Indices:
        medoids = np.resize(chosen, stop)
        count = pam_kernels.build(problem.dissimilarity.matrix(), medoids, chosen.size, stop)
        return medoids[:count]

    return problem.cache.get(("build", stop), compute)


def swap_best(
    problem: Problem, start: Indices, rng: np.random.Generator | None = None, *, max_iter: int | None = None
) -> MedoidFit:
    """The original SWAP: the best of all swaps, until none lowers the mean distance."""
    matrix = problem.dissimilarity.matrix()
    medoids = start.copy()
    n = problem.n
    start_value = float(assign(problem.dissimilarity, start).d1.mean())
    per_call = int(np.clip(_ENTRIES_PER_CALL * start.size / (3 * n * n), 1, 256))
    swaps: list[Swap] = []

    with progress("PAM swaps") as advance:
        while room := min(per_call, swaps_left(max_iter, swaps)):
            check_stop()
            moves = np.empty((room, 2), dtype=np.intp)
            totals = np.empty(room)
            count = pam_kernels.swap(matrix, medoids, moves, totals)
            swaps += [Swap(int(moves[i, 0]), int(moves[i, 1]), float(totals[i]) / n) for i in range(count)]
            if count < room:
                break
            advance()

    value = swaps[-1].value if swaps else start_value
    return MedoidFit(start, start_value, medoids, merit=-value, swaps=swaps)


def classic_fit(problem: Problem, k: int) -> MedoidFit:
    """BUILD and SWAP, done once for each problem and K."""
    return problem.cache.get(("pam", k), lambda: swap_best(problem, build_medoids(problem, k)))


class MeanDistance:
    """PAM's criterion, for the search without a matrix."""

    sign = -1.0

    def value(self, medoid_rows: Floats, medoids: Indices) -> float:
        return float(medoid_rows.min(axis=0).mean())

    def after_swaps(self, medoid_rows: Floats, medoids: Indices, to_candidates: Square) -> Floats:
        assignment = assign_rows(medoid_rows, medoids)
        table = np.zeros((medoids.size + 1, to_candidates.shape[1]))
        pam_kernels.add_swap_costs(to_candidates, assignment.nearest, assignment.d1, assignment.d2, table)
        return (table[:-1] + table[-1]) / len(to_candidates)


VARIANTS = {"original": swap_best, "faster": swap_eagerly, "alternate": alternate, "optimal": solve_exactly}


@dataclass(frozen=True, eq=False)
class Pam(SwapSearch):
    """PAM in one of its `VARIANTS`.

    With no `medoids`, the faster variant starts at random, as in R, and the others from BUILD.
    """

    name = "pam"
    variant: str = "original"

    def ready_for(self, problem: Problem) -> Self:
        check_choice("variant", self.variant, VARIANTS)
        if self.variant == "optimal":
            optimal = argument("variant", "optimal")
            if problem.n > OPTIMAL_LIMIT:
                limit = f"{OPTIMAL_LIMIT} {problem.elements.noun}s"
                raise ValueError(f"{optimal} takes at most {limit}, and there are {problem.n:,}. {nearly_optimal()}")
            if self.n_init != 1 or self.max_iter is not None or self.search == "sampled":
                unused = f"{argument('n_init')}, {argument('max_iter')} and {argument('search')}"
                raise ValueError(f"{optimal} always searches to the end. Leave out {unused}.")
        return super().ready_for(problem)

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        fit = self.fit(problem, k, rng)
        search = self.search_for(problem)
        return as_partition(problem, fit, max_iter=self.max_iter, search=search, start_objective=fit.start_value)

    def merit(self, problem: Problem, medoids: Indices) -> float:
        """The criterion on all elements, signed so that higher is better."""
        return -float(assign(problem.dissimilarity, medoids).d1.mean())

    def search_for(self, problem: Problem) -> str:
        """The search that will run: "exact" or "sampled"."""
        if self.search != "auto":
            return self.search
        if problem.dissimilarity.affords_matrix or self.variant == "optimal":
            return "exact"
        return "sampled"

    def fit(self, problem: Problem, k: int, rng: np.random.Generator) -> MedoidFit:
        """Search from the start that the options give. The sampled search starts from an exact one on a sample."""
        is_exact = self.search_for(problem) == "exact"
        start = self.medoids
        if start is None:
            start = "random" if self.variant == "faster" else "build"
        improve: Improve
        if is_exact:
            improve = partial(VARIANTS[self.variant], max_iter=self.max_iter)
        else:
            improve = partial(swap_without_matrix, criterion=MeanDistance(), max_iter=self.max_iter)

        if isinstance(start, np.ndarray):
            first = start
        elif not is_exact:
            sample = draw_sample(problem, k, rng)
            on_sample = replace(self, n_init=1, search="exact").fit(problem.subset(sample), k, rng)
            first = sample[on_sample.medoids]
        elif start == "random":
            first = random_medoids(problem, k, rng)
        elif (self.variant, self.n_init, self.max_iter) == ("original", 1, None):
            return classic_fit(problem, k)
        else:
            first = build_medoids(problem, k)
        return best_of_starts(problem, first, improve, self.n_init, rng)
