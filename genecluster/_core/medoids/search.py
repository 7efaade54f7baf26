"""What the searches for medoids share: their options, starts and restarts, and the record of their steps."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
import pandas as pd

from ..._messages import check_choice, check_integer, first_few, suggest
from ..partitions.method import NamedMethod, stopped_early
from ..partitions.problem import Partition, Problem
from ..runtime.arrays import Indices, indices
from ..runtime.jobs import map_jobs
from .assignment import assign
from .pam_kernels import TOLERANCE

Medoids = Sequence[str] | Literal["build", "random"] | None
Start = Medoids | Indices
"""The medoids to start from, which may also be given by positions. `ready_for` turns names into positions."""
Search = Literal["auto", "exact", "sampled"]


@dataclass(frozen=True, eq=False, kw_only=True)
class MedoidSearch(NamedMethod):
    """The options of every medoid method."""

    rule = "medoid"
    medoids: Start = None
    n_init: int = 1
    max_iter: int | None = None

    def __post_init__(self) -> None:
        check_integer("n_init", self.n_init)
        if self.max_iter is not None:
            check_integer("max_iter", self.max_iter, 0)

    def ready_for(self, problem: Problem) -> Self:
        if self.medoids is None or (isinstance(self.medoids, str) and self.medoids in ("build", "random")):
            return self
        return replace(self, medoids=_find_medoids(problem, self.medoids))

    def implied_k(self, problem: Problem) -> int | None:
        if self.medoids is None or isinstance(self.medoids, str):
            return None
        return len(self.medoids)


@dataclass(frozen=True, eq=False, kw_only=True)
class SwapSearch(MedoidSearch):
    """A medoid method whose swaps are either exact or sampled."""

    search: str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("search", self.search, get_args(Search))


def _find_medoids(problem: Problem, medoids: Start) -> Indices:
    """The positions of the medoids that the user has named."""
    noun = problem.elements.noun
    known = pd.Index(problem.elements.names)
    names = list(medoids) if isinstance(medoids, Iterable) and not isinstance(medoids, str) else []
    if not names or not all(isinstance(name, str) for name in names):
        msg = f"`medoids` must be a list of {noun} names, 'build' or 'random', not {medoids!r}."
        raise TypeError(msg)
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        msg = f"`medoids` names {first_few(repeated)} more than once. Give each cluster a {noun} of its own."
        raise ValueError(msg)
    if unknown := [name for name in names if name not in known]:
        msg = (
            f"`medoids` names {first_few(unknown)}, but the {problem.elements.counted()} being clustered have no such "
            f"name. Check `axis`, the masks and the screen. {suggest(unknown[0], known)}"
        )
        raise KeyError(msg)
    if ambiguous := [name for name in names if np.count_nonzero(known == name) > 1]:
        msg = f"Several {noun}s are named {first_few(ambiguous)}. Make the names unique, or start from others."
        raise ValueError(msg)

    start = indices([np.argmax(known == name) for name in names])
    identical = np.argwhere(np.triu(problem.dissimilarity.block(start, start) == 0, 1))
    if identical.size:
        first, second = identical[0]
        msg = f"The medoids {names[first]!r} and {names[second]!r} have the same profile. Replace one."
        raise ValueError(msg)
    return start


class Swap(NamedTuple):
    """One step of a search: the elements that change places, and the criterion after that."""

    leaving: int
    entering: int
    value: float


@dataclass(frozen=True, eq=False)
class MedoidFit:
    """One search from start to end. Of two fits, the one with the higher `merit` is better."""

    start: Indices
    start_value: float
    medoids: Indices
    merit: float
    swaps: list[Swap] = field(default_factory=list)


Improve = Callable[[Problem, Indices, np.random.Generator], MedoidFit]
"""A search from given medoids."""


def random_medoids(problem: Problem, k: int, rng: np.random.Generator) -> Indices:
    """K random elements with distinct profiles."""
    return problem.dissimilarity.distinct(k, rng.permutation(problem.n))


def best_of_starts(
    problem: Problem, first: Indices, improve: Improve, n_init: int, rng: np.random.Generator
) -> MedoidFit:
    """Search from `first` and from `n_init - 1` random starts. The earliest wins a tie."""
    if n_init == 1:
        return improve(problem, first, rng)
    generators = rng.spawn(n_init)
    starts = [first, *(random_medoids(problem, first.size, generator) for generator in generators[1:])]
    fits = map_jobs(_restart, (problem, improve), zip(starts, generators, strict=True), "Restarts")
    top = max(fit.merit for fit in fits)
    return next(fit for fit in fits if fit.merit >= top - TOLERANCE * abs(top))


def _restart(shared: tuple[Problem, Improve], job: tuple[Indices, np.random.Generator]) -> MedoidFit:
    problem, improve = shared
    return improve(problem, *job)


def as_partition(problem: Problem, fit: MedoidFit, *, max_iter: int | None, search: str, **details: float) -> Partition:
    """Label the elements, and record the search. The trace's first row is the start."""
    names = problem.elements.names
    trace = {
        "out": np.array(["", *(names[swap.leaving] for swap in fit.swaps)], dtype=object),
        "in": np.array(["", *(names[swap.entering] for swap in fit.swaps)], dtype=object),
        "criterion": np.array([fit.start_value, *(swap.value for swap in fit.swaps)]),
    }
    warnings: tuple[str, ...] = ()
    if max_iter and len(fit.swaps) >= max_iter:
        warnings = (stopped_early("The search", max_iter),)
    return Partition(
        assign(problem.dissimilarity, fit.medoids).nearest,
        fit.medoids,
        details={"start_medoids": names[fit.start], "n_swaps": len(fit.swaps), "trace": trace, **details},
        resolved={"search": search},
        warnings=warnings,
    )


def swaps_left(max_iter: int | None, swaps: list[Swap]) -> int:
    """How many more swaps are allowed. With no `max_iter`, that is more than any search makes."""
    return 2**62 if max_iter is None else max_iter - len(swaps)
