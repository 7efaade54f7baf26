"""One method's partitions over a range of K, for the criteria to score."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..partitions.problem import Method, Partition, Problem
from ..runtime.arrays import Floats
from ..runtime.jobs import map_jobs


class Scan:
    """Each K has its own random stream, so a chosen K gives the same partition as asking for that K."""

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
            self._partitions |= zip(missing, map_jobs(_partition, shared, missing, "Clustering at each K"), strict=True)
        return [self._partitions[k] for k in wanted]

    def skip_violations(self) -> None:
        """Leave out each K at which the method could not keep the user's limits."""
        partitions = self.partitions()
        if all(partition.violation for partition in partitions):
            raise ValueError(partitions[0].violation)
        self.ks = [k for k, partition in zip(self.ks, partitions, strict=True) if not partition.violation]

    def score(self, function: Callable[[Problem, Partition], float], description: str) -> Floats:
        """`function`, which must pickle, on each partition."""
        return np.array(map_jobs(function, self.problem, self.partitions(), description), dtype=float)


def _partition(shared: tuple[Problem, Method, int], k: int) -> Partition:
    problem, method, seed = shared
    return method(problem, k, np.random.default_rng([seed, k]))


@dataclass(frozen=True, eq=False)
class Scores:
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
    return ks[int(np.argmax(values >= (top - 1e-11 * abs(top) if np.isfinite(top) else top)))]
