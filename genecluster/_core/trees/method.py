"""What AGNES and DIANA share: a whole tree, which is cut at K or at a height."""

import numbers
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ..._messages import check_flag
from ..partitions.method import NamedMethod
from ..partitions.problem import Partition, Problem
from .leaf_order import wants_optimal_order
from .tree import Tree


@dataclass(frozen=True, eq=False, kw_only=True)
class TreeMethod(NamedMethod):
    """A method that grows one whole tree for a problem, and cuts that."""

    height: float | None = None
    optimal_order: bool | None = None

    def __post_init__(self) -> None:
        check_flag("optimal_order", self.optimal_order)
        if self.height is None:
            return
        if isinstance(self.height, bool) or not isinstance(self.height, numbers.Real):
            msg = f"`height` must be a number, not {self.height!r}."
            raise TypeError(msg)
        if not self.height >= 0:
            msg = f"`height` is a dissimilarity, so it must be 0 or more, not {self.height}."
            raise ValueError(msg)

    @abstractmethod
    def grow(self, problem: Problem, *, optimal: bool) -> Tree: ...

    def tree(self, problem: Problem) -> Tree:
        """The problem's tree, which is grown once."""
        optimal = wants_optimal_order(self.optimal_order, problem.n)
        return problem.cache.get(repr(self), lambda: self.grow(problem, optimal=optimal))

    def implied_k(self, problem: Problem) -> int | None:
        if self.height is None:
            return None
        return self.tree(problem).count_at(self.height)

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        tree = self.tree(problem)
        return Partition(
            tree.cut(k),
            order=tree.order,
            linkage=tree.linkage,
            details={"coefficient": tree.coefficient()},
            resolved={"optimal_order": wants_optimal_order(self.optimal_order, problem.n)},
        )
