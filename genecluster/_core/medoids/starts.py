"""The options that the medoid methods share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

import numpy as np
import pandas as pd

from ..._messages import check_choice, check_integer, first_few, suggest
from ..partitions.method import NamedMethod
from ..partitions.problem import Problem
from ..runtime.arrays import Indices, indices

Medoids = Sequence[str] | Literal["build", "random"] | None
Start = Medoids | Indices
"""`ready_for` turns names into positions."""
Search = Literal["auto", "exact", "sampled"]


@dataclass(frozen=True, eq=False, kw_only=True)
class MedoidSearch(NamedMethod):
    rule = "medoid"
    medoids: Start = None
    n_init: int = 1
    max_iter: int | None = None

    def __post_init__(self) -> None:
        check_integer("n_init", self.n_init)
        if self.max_iter is not None:
            check_integer("max_iter", self.max_iter, 0)

    def ready_for(self, problem: Problem) -> Self:
        is_named = self.medoids is None or (isinstance(self.medoids, str) and self.medoids in ("build", "random"))
        return self if is_named else replace(self, medoids=_find_medoids(problem, self.medoids))

    def implied_k(self, problem: Problem) -> int | None:
        return None if self.medoids is None or isinstance(self.medoids, str) else len(self.medoids)


@dataclass(frozen=True, eq=False, kw_only=True)
class SwapSearch(MedoidSearch):
    search: str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("search", self.search, get_args(Search))


def _find_medoids(problem: Problem, medoids: Start) -> Indices:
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
    if (pairs := np.argwhere(np.triu(problem.dissimilarity.block(start, start) == 0, 1))).size:
        msg = f"The medoids {names[pairs[0, 0]]!r} and {names[pairs[0, 1]]!r} have the same profile. Replace one."
        raise ValueError(msg)
    return start
