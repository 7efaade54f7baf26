"""A method that users can name. Its fields are its options, under the names of its `tl` function's arguments."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal, Self

import numpy as np

from ..._advice import argument
from ..._messages import first_few
from .problem import Partition, Problem

Rule = Literal["medoid", "centre"]


def stopped_early(title: str, max_iter: int) -> str:
    return f"{title} stopped at {argument('max_iter', max_iter)}, and may not have converged. Raise it."


@dataclass(frozen=True, eq=False)
class NamedMethod(ABC):
    """`__post_init__` checks the options, and `ready_for` checks them against the data."""

    name: ClassVar[str]
    """That of its `tl` function."""
    title: ClassVar[str]
    """Its name in a sentence."""
    phrase: ClassVar[str]
    """As a methods paragraph names and cites it."""
    default_metric: ClassVar[str] = "correlation"
    needs_every_value: ClassVar[bool] = False
    """Whether it refuses missing values."""
    rule: ClassVar[Rule] = "centre"
    """What an element's cluster is the nearest by."""

    @abstractmethod
    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition: ...

    def ready_for(self, problem: Problem) -> Self:
        return self

    def implied_k(self, problem: Problem) -> int | None:
        """The K that the options settle, if they do: given medoids, or a height to cut at."""
        return None

    @classmethod
    def option_names(cls) -> list[str]:
        return [option.name for option in fields(cls)]

    @classmethod
    def with_options(cls, problem: Problem, options: Mapping[str, Any] | None) -> Self:
        if unknown := [name for name in options or {} if name not in cls.option_names()]:
            msg = f"{cls.title} has no option {first_few(unknown)}. It takes {first_few(cls.option_names(), 20)}."
            raise ValueError(msg)
        return cls(**(options or {})).ready_for(problem)
