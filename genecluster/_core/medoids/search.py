"""What the swap searches share: starts, restarts and the record of their steps."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..partitions.method import stopped_early
from ..partitions.problem import Partition, Problem
from ..runtime.arrays import Indices
from ..runtime.jobs import map_jobs
from .assignment import assign

Swap = tuple[int, int, float]
"""The element that leaves, the one that enters, and the criterion after that."""


@dataclass(frozen=True, eq=False)
class Fit:
    """One search from start to end. Of two fits, the one with the higher `merit` is better."""

    start: Indices
    start_value: float
    medoids: Indices
    merit: float
    swaps: list[Swap] = field(default_factory=list)


Improve = Callable[[Problem, Indices, np.random.Generator], Fit]


def random_medoids(problem: Problem, k: int, rng: np.random.Generator) -> Indices:
    return problem.dissimilarity.distinct(k, rng.permutation(problem.n))


def best_of_starts(problem: Problem, first: Indices, improve: Improve, n_init: int, rng: np.random.Generator) -> Fit:
    """Search from `first` and from `n_init - 1` random starts. The earliest wins a tie."""
    if n_init == 1:
        return improve(problem, first, rng)
    generators = rng.spawn(n_init)
    starts = [first, *(random_medoids(problem, first.size, generator) for generator in generators[1:])]
    fits = map_jobs(_restart, (problem, improve), zip(starts, generators, strict=True), "Restarts")
    top = max(fit.merit for fit in fits)
    return next(fit for fit in fits if fit.merit >= top - 1e-11 * abs(top))


def _restart(shared: tuple[Problem, Improve], job: tuple[Indices, np.random.Generator]) -> Fit:
    problem, improve = shared
    return improve(problem, *job)


def as_partition(
    problem: Problem, fit: Fit, *, max_iter: int | None, search: str, warnings: tuple[str, ...] = (), **details: Any
) -> Partition:
    """Label the elements, and record the search. The trace's first row is the start."""
    names = problem.elements.names
    trace = {
        "out": np.array(["", *(names[swap[0]] for swap in fit.swaps)], dtype=object),
        "in": np.array(["", *(names[swap[1]] for swap in fit.swaps)], dtype=object),
        "criterion": np.array([fit.start_value, *(swap[2] for swap in fit.swaps)]),
    }
    if max_iter and len(fit.swaps) >= max_iter:
        warnings += (stopped_early("The search", max_iter),)
    return Partition(
        assign(problem.dissimilarity, fit.medoids).nearest,
        fit.medoids,
        details={"start_medoids": names[fit.start], "n_swaps": len(fit.swaps), "trace": trace, **details},
        resolved={"search": search},
        warnings=warnings,
    )


def swaps_left(max_iter: int | None, swaps: list[Swap]) -> int:
    return 2**62 if max_iter is None else max_iter - len(swaps)
