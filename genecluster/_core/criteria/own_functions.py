"""A user's own method or criterion, written on plain arrays, in the form that the core calls."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..partitions.problem import Partition, Problem
from ..partitions.scan import CriterionScores, Scan, pick_highest
from ..runtime.arrays import Floats, Square, dense, indices


def name_of(function: Callable[..., object]) -> str:
    """A name that can head a stored column."""
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    return name if name.isidentifier() else "custom"


def _parameters(function: Callable[..., object]) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:  # some compiled functions have no signature
        return []


def _first_argument(function: Callable[..., object], problem: Problem) -> Floats | Square:
    """The values if the first parameter is `values` or `X`, as in scikit-learn; else the dissimilarities."""
    if _parameters(function)[:1] in (["values"], ["X"]):
        return dense(problem.need_profiles(f"The function {name_of(function)!r}").values)
    return problem.dissimilarity.matrix().copy()  # the function may write into it


@dataclass(frozen=True, eq=False)
class OwnMethod:
    """A user's method: `function(distances, k)` returns a label for each element."""

    function: Callable[..., object]
    options: Mapping[str, object] = field(default_factory=dict)

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        if k == 1:
            return Partition(np.zeros(problem.n, dtype=np.intp))

        seeded = {"rng": rng} if "rng" in _parameters(self.function) else {}
        data = _first_argument(self.function, problem)
        labels = np.asarray(self.function(data, k, **seeded, **self.options))
        if labels.shape != (problem.n,):
            msg = (
                f"The method {name_of(self.function)!r} must return one label for each of the "
                f"{problem.elements.counted()}, not an array of shape {labels.shape}."
            )
            raise ValueError(msg)

        distinct, codes = np.unique(labels, return_inverse=True)
        has_missing = (distinct != distinct).any()  # `isnan` would refuse labels that are text
        if distinct.size > k or has_missing:
            msg = (
                f"The method {name_of(self.function)!r} was asked for {k} clusters, and returned {distinct.size} "
                "labels. It must return no more than `k`, and none may be missing."
            )
            raise ValueError(msg)
        return Partition(indices(codes))


@dataclass(frozen=True, eq=False)
class OwnCriterion:
    """A user's criterion: `function(distances, labels)` returns a number, of which the highest wins.

    It never gets a single cluster.
    """

    function: Callable[..., object]

    def __call__(self, scan: Scan) -> CriterionScores:
        values = scan.score(self._score, name_of(self.function))
        return CriterionScores(values, pick_highest(scan.ks, values))

    def _score(self, problem: Problem, partition: Partition) -> float:
        if partition.k == 1:
            return np.nan
        value = self.function(_first_argument(self.function, problem), partition.labels.copy())
        if not isinstance(value, numbers.Real):
            msg = f"The criterion {name_of(self.function)!r} must return one number, not {type(value).__name__}."
            raise TypeError(msg)
        return float(value)
