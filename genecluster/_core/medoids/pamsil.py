"""PAMSIL (van der Laan, Pollard and Bryan 2003): the medoids with the best average silhouette."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from ..._advice import argument
from ..._messages import check_integer, check_share
from ..partitions.problem import Partition, Problem
from ..runtime.arrays import Indices
from ..runtime.progress import progress
from ..scores.silhouette import average_silhouette
from .assignment import assign
from .matrix_free import draw_sample
from .pam import Pam
from .pammedsil import MIN_GAIN, silhouette_start
from .pamsil_sampled import sampled_steps, scout
from .search import MedoidFit, Swap, SwapSearch, as_partition, best_of_starts
from .silhouette_swaps import Objective, ScoredMedoids

EXACT_LIMIT = 2000
"""The most elements for which `search="auto"` is exact."""
_SAMPLE_SIZE = 5000
_PER_LACKING = 1e6
"""The penalty for each element that a cluster lacks. It ranks any fit that keeps the size limit above the others."""
_OUTLIER_SHARE = 0.002
"""A cluster with a smaller share of the elements, or fewer than three, counts as outliers."""
_MOST_OUTLIERS = 0.2
"""Tiny clusters that together hold a larger share are no mere outliers."""


def exact_steps(state: ScoredMedoids, rng: np.random.Generator) -> Iterator[ScoredMedoids]:
    """The state after each best swap, until none helps."""
    everyone = np.arange(state.problem.n)
    while True:
        after = state.best_swap(everyone, *state.bounds(everyone))
        if after is None:
            return
        state = after
        yield state


def _improve(
    problem: Problem,
    start: Indices,
    rng: np.random.Generator,
    *,
    objective: Objective,
    search: str,
    max_iter: int | None,
) -> MedoidFit:
    """Swap from `start` until no swap helps."""
    if search == "sampled" and not problem.dissimilarity.affords_matrix:
        return _improve_on_sample(problem, start, rng, objective, max_iter)

    first = ScoredMedoids(problem, objective, start)
    state = first
    steps = exact_steps if search == "exact" else sampled_steps
    swaps: list[Swap] = []
    with progress("PAMSIL swaps") as advance:
        for after in islice(steps(first, rng), max_iter):
            slot = np.argmax(after.medoids != state.medoids)
            swaps.append(Swap(int(state.medoids[slot]), int(after.medoids[slot]), after.value))
            state = after
            advance()
    merit = state.value - _PER_LACKING * state.lacking
    return MedoidFit(start, first.value, state.medoids, merit, swaps)


def _improve_on_sample(
    problem: Problem, start: Indices, rng: np.random.Generator, objective: Objective, max_iter: int | None
) -> MedoidFit:
    """Search within a sample, and keep the outcome if it beats the start on all elements."""
    sample = draw_sample(problem, start.size, rng, _SAMPLE_SIZE, include=start)
    scaled = objective.within(sample.size, problem.n)
    part = problem.subset(sample)
    part.dissimilarity.store()
    fit = _improve(part, np.searchsorted(sample, start), rng, objective=scaled, search="sampled", max_iter=max_iter)

    start_value, start_merit = _judge(problem, start, objective)
    if fit.swaps:
        medoids = sample[fit.medoids]
        _, merit = _judge(problem, medoids, objective)
        if merit > start_merit:
            swaps = [Swap(int(sample[leaving]), int(sample[entering]), value) for leaving, entering, value in fit.swaps]
            return MedoidFit(start, start_value, medoids, merit, swaps)
    return MedoidFit(start, start_value, start, start_merit)


def _judge(problem: Problem, medoids: Indices, objective: Objective) -> tuple[float, float]:
    """The objective's value on all elements, and the merit: that value less the penalty for too small clusters."""
    assignment = assign(problem.dissimilarity, medoids)
    silhouette = average_silhouette(problem.dissimilarity, assignment.nearest)
    value = objective.value(silhouette, float(assignment.d1.mean()))
    return value, value - _PER_LACKING * objective.lacking(assignment.nearest)


@dataclass(frozen=True, eq=False)
class PamSil(SwapSearch):
    """Swaps medoids for as long as that raises the `Objective`, which by default is the average silhouette."""

    name = "pamsil"
    alpha: float = 1.0
    min_cluster_size: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_share("alpha", self.alpha)
        check_integer("min_cluster_size", self.min_cluster_size)

    @property
    def objective(self) -> Objective:
        return Objective(float(self.alpha), int(self.min_cluster_size))

    def merit(self, problem: Problem, medoids: Indices) -> float:
        return _judge(problem, medoids, self.objective)[1]

    def search_for(self, problem: Problem) -> str:
        """The search that will run: "exact" or "sampled"."""
        if self.search != "auto":
            return self.search
        if problem.n <= EXACT_LIMIT and problem.dissimilarity.fits:
            return "exact"
        return "sampled"

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        search = self.search_for(problem)
        pam_search = "exact" if search == "exact" else "auto"
        if k == 1:  # there is no silhouette to raise
            partition = Pam(search=pam_search)(problem, k, rng)
            return self.checked(problem, replace(partition, resolved={"search": search}))

        first = silhouette_start(problem, k, rng, self.medoids, pam_search)
        is_hopeless = k * self.min_cluster_size > problem.n
        max_iter = 0 if is_hopeless else self.max_iter
        improve = partial(_improve, objective=self.objective, search=search, max_iter=max_iter)
        fit = best_of_starts(problem, first, improve, self.n_init, rng)

        # A sampled search may have taken a wrong turn, so try another start unless the options fix the search.
        is_free = self.medoids is None and max_iter is None
        if search == "sampled" and is_free and problem.dissimilarity.affords_matrix:
            other_start = scout(problem, self.objective, k, len(fit.swaps), rng)
            scouted = improve(problem, other_start, rng)
            if scouted.merit > fit.merit + MIN_GAIN:
                fit = scouted
        return self.checked(problem, as_partition(problem, fit, max_iter=self.max_iter, search=search))

    def checked(self, problem: Problem, partition: Partition) -> Partition:
        """The partition, with a violation if a cluster is too small, or a warning if all but one are outliers."""
        sizes = np.sort(np.bincount(partition.labels))
        if self.objective.lacking(partition.labels):
            return replace(partition, violation=self._describe_violation(problem, sizes))
        return replace(partition, warnings=partition.warnings + self._outlier_warnings(problem, sizes))

    def _describe_violation(self, problem: Problem, sizes: Indices) -> str:
        way_out = f"Lower {argument('min_cluster_size')} or {argument('k')}"
        if sizes.size * self.min_cluster_size <= problem.n:
            way_out += f", or raise {argument('n_init')}"
        return (
            f"PAMSIL found no {sizes.size} clusters of at least {self.min_cluster_size:,} among the "
            f"{problem.elements.counted()}. {way_out}."
        )

    def _outlier_warnings(self, problem: Problem, sizes: Indices) -> tuple[str, ...]:
        """A warning if all clusters but the largest are tiny. `sizes` are ascending."""
        others = sizes[:-1]
        if self.min_cluster_size > 1 or not others.size:
            return ()
        tiny = max(3, round(_OUTLIER_SHARE * problem.n))
        if others.max() >= tiny or others.sum() > _MOST_OUTLIERS * problem.n:
            return ()
        listed = ", ".join(f"{size:,}" for size in sizes[::-1])
        warning = (
            f"PAMSIL has only split off outliers: the clusters have {listed} {problem.elements.noun}s. "
            f"To look for larger groups, pass {argument('min_cluster_size', tiny + 2)} or more."
        )
        return (warning,)
