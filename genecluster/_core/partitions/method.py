"""What the methods that users can name have in common: their base class, and the warnings that several give."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal, Self

import numpy as np

from ..._advice import argument
from ..._messages import counted, first_few
from ..choices import METHODS
from ..runtime.arrays import Floats, Indices
from .problem import Partition, Problem

Rule = Literal["medoid", "centre"]


@dataclass(frozen=True, eq=False)
class NamedMethod(ABC):
    """A method that users can name. Its fields are its options, under the names of its `tl` function's arguments.

    `__post_init__` checks the options, and `ready_for` checks them against the data.
    """

    name: ClassVar[str]
    """The name of the method's `tl` function, and of its record in `choices.py`."""
    default_metric: ClassVar[str] = "correlation"
    needs_every_value: ClassVar[bool] = False
    """Whether the method refuses missing values."""
    rule: ClassVar[Rule] = "centre"
    """Whether an element belongs to the cluster with the nearest medoid, or the nearest centre."""

    @abstractmethod
    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition: ...

    def ready_for(self, problem: Problem) -> Self:
        """The method with its options checked against the problem, and resolved where they name elements."""
        return self

    def implied_k(self, problem: Problem) -> int | None:
        """The K that the options settle, if they do: given medoids, or a height to cut at."""
        return None

    @classmethod
    def title(cls) -> str:
        """The method's name in a sentence."""
        return METHODS[cls.name].title

    @classmethod
    def option_names(cls) -> list[str]:
        return [option.name for option in fields(cls)]

    @classmethod
    def with_options(cls, problem: Problem, options: Mapping[str, Any] | None) -> Self:
        """The method with a user's options, ready for the problem."""
        options = options or {}
        if unknown := [name for name in options if name not in cls.option_names()]:
            msg = f"{cls.title()} has no option {first_few(unknown)}. It takes {first_few(cls.option_names(), 20)}."
            raise ValueError(msg)
        return cls(**options).ready_for(problem)


def stopped_early(title: str, max_iter: int) -> str:
    """The warning of a method that has used up its iterations."""
    return f"{title} stopped at {argument('max_iter', max_iter)}, and may not have converged. Raise it."


def hard_labels(membership: Floats) -> tuple[Indices, tuple[str, ...]]:
    """Each element's likeliest cluster, and a warning if a cluster had to take an element so as not to be empty."""
    labels = membership.argmax(axis=1)
    k = membership.shape[1]
    empty = np.flatnonzero(np.bincount(labels, minlength=k) == 0)
    if not empty.size:
        return labels, ()

    for cluster in empty:
        can_leave = np.bincount(labels)[labels] > 1
        labels[np.where(can_leave, membership[:, cluster], -1).argmax()] = cluster
    message = (
        f"No element belongs mainly to {counted(empty.size, 'cluster')} of the {k}, so each was given the element with "
        f"the largest share in it. Try {argument('k', k - empty.size)}."
    )
    return labels, (message,)
