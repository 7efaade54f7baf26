"""One method's partitions over a range of K, for the criteria to score."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Flags, Floats
from ..runtime.jobs import map_jobs
from .problem import Method, Partition, Problem


class Scan:
    """One method's partitions at several K.

    Each K has its own random stream, so a chosen K gives the same partition as asking for that K.
    """

    def __init__(self, problem: Problem, method: Method, ks: Sequence[int], seed: int) -> None:
        self.problem = problem
        self.method = method
        self.ks = list(ks)
        self.seed = seed
        self._partitions: dict[int, Partition] = {}

    def partitions(self, ks: Iterable[int] | None = None) -> list[Partition]:
        """The partitions at these K, by default at `self.ks`. Each is computed once."""
        wanted = self.ks if ks is None else list(ks)
        missing = sorted(set(wanted) - set(self._partitions), reverse=True)  # the slowest first
        shared = (self.problem, self.method, self.seed)
        if len(missing) == 1:
            self._partitions[missing[0]] = _partition(shared, missing[0])
        elif missing:
            partitions = map_jobs(_partition, shared, missing, "Clustering at each K")
            self._partitions.update(zip(missing, partitions, strict=True))
        return [self._partitions[k] for k in wanted]

    def skip_violations(self) -> None:
        """Leave out each K at which the method could not keep the user's limits."""
        partitions = self.partitions()
        if all(partition.violation for partition in partitions):
            raise ValueError(partitions[0].violation)
        self.ks = [k for k, partition in zip(self.ks, partitions, strict=True) if not partition.violation]

    def score(self, function: Callable[[Problem, Partition], float], description: str) -> Floats:
        """Apply `function`, which must pickle, to each partition."""
        return np.array(map_jobs(function, self.problem, self.partitions(), description), dtype=float)


def _partition(shared: tuple[Problem, Method, int], k: int) -> Partition:
    problem, method, seed = shared
    return method(problem, k, np.random.default_rng([seed, k]))


@dataclass(frozen=True, eq=False)
class CriterionScores:
    """A criterion's value at each K of a scan, NaN where it is undefined, and the K that its rule picks."""

    values: Floats
    choice: int | None
    errors: Floats | None = None
    """Standard errors, where the criterion has them."""


def pick_highest(ks: Sequence[int], values: Floats) -> int | None:
    """The smallest K among those tied for the highest value."""
    if np.isnan(values).all():
        return None
    top = np.nanmax(values)
    margin = 1e-11 * abs(top) if np.isfinite(top) else 0.0
    return ks[int(np.argmax(values >= top - margin))]


def first_or_last(ks: Sequence[int], is_enough: Flags) -> int:
    """The first K that is enough, or the last K if none is."""
    enough = np.flatnonzero(is_enough)
    return ks[enough[0]] if enough.size else ks[-1]
