"""The gap statistic (Tibshirani, Walther and Hastie 2001)."""

import numpy as np

from ..._messages import check_integer
from ..partitions.problem import Method, Problem
from ..runtime.arrays import Floats
from ..runtime.jobs import map_jobs
from ..runtime.threads import check_stop
from .null_reference import NullReference
from .scan import Scan, Scores
from .scatter import within_scatter


def gap(scan: Scan, *, n_references: int = 50, reference: str = "pca", power: int = 2) -> Scores:
    """The smallest K whose gap is within one standard error of the next, or above it."""
    n_references = check_integer("n_references", n_references, 2)
    if check_integer("power", power) > 2:
        msg = f"`power` must be 2, as in the paper, or 1, as in R's `clusGap`, not {power}."
        raise ValueError(msg)
    null = NullReference.around(scan.problem, reference, "The gap statistic")
    observed = _logs([within_scatter(scan.problem, partition.labels, power) for partition in scan.partitions()])
    shared = (null, scan.method, scan.ks, power, scan.seed)
    simulated = np.array(map_jobs(_simulate, shared, range(n_references), "Gap statistic"))
    with np.errstate(invalid="ignore"):  # identical elements have a scatter of 0
        values = simulated.mean(axis=0) - observed
        errors = simulated.std(axis=0, ddof=1) * np.sqrt(1 + 1 / n_references)
    if np.isnan(values).all():
        return Scores(values, None, errors)
    enough = np.flatnonzero(values[:-1] >= values[1:] - errors[1:])
    return Scores(values, scan.ks[enough[0] if enough.size else -1], errors)


def _logs(scatters: list[float]) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(scatters)


def _simulate(shared: tuple[NullReference, Method, list[int], int, int], number: int) -> Floats:
    null, method, ks, power, seed = shared
    problem = null.draw(np.random.default_rng([seed, 0, number]))
    return _logs([_scatter_at(problem, method, k, power, [seed, k, number]) for k in ks])


def _scatter_at(problem: Problem, method: Method, k: int, power: int, seed: list[int]) -> float:
    check_stop()
    return within_scatter(
        problem, method(problem, problem.count_distinct(k), np.random.default_rng(seed)).labels, power
    )
