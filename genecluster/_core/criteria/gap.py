"""The gap statistic, and its reference data without clusters (Tibshirani, Walther and Hastie 2001)."""

from dataclasses import dataclass, replace

import numpy as np

from ..._advice import use_fewer_features
from ..._messages import check_choice, check_integer
from ..dissimilarity import Metric
from ..elements import Elements
from ..partitions.problem import Method, Problem
from ..partitions.scan import CriterionScores, Scan, first_or_last
from ..runtime.arrays import Floats
from ..runtime.jobs import map_jobs
from ..runtime.memory import check_fits
from ..runtime.threads import check_stop
from .scatter import within_scatter

_ON_SCALED_ROWS = {"seuclidean": "euclidean", "mahalanobis": "euclidean", "whitened": "correlation"}
"""What is left of each metric that scales the features, once the rows are scaled."""
REFERENCES = ("pca", "box")


@dataclass(frozen=True, eq=False)
class NullReference:
    """A uniform distribution over the box that holds the profiles, as the metric sees them."""

    centre: Floats
    axes: Floats | None
    """The box's directions, as rows. None for the features themselves."""
    low: Floats
    high: Floats
    metric: Metric
    elements: Elements

    @staticmethod
    def around(problem: Problem, reference: str, purpose: str) -> "NullReference":
        """The reference around a problem's profiles. `purpose` names the criterion in errors."""
        check_choice("reference", reference, REFERENCES)
        profiles = problem.need_profiles(purpose)
        way_out = f"{use_fewer_features()}."
        check_fits(3 * 8 * problem.n * profiles.values.shape[1], f"{purpose}'s reference data", way_out)

        rows = profiles.rows(slice(None))
        n_known = np.count_nonzero(~np.isnan(rows), axis=0)
        centre = np.nansum(rows, axis=0) / np.maximum(n_known, 1)
        rows = np.nan_to_num(rows - centre)
        axes = None
        if reference == "pca":
            axes = np.linalg.svd(rows, full_matrices=False)[2]
            rows = rows @ axes.T

        # The rows are scaled already, and a draw must stay on that scale.
        name = _ON_SCALED_ROWS.get(profiles.metric.name, profiles.metric.name)
        metric = replace(profiles.metric, name=name, stand=False)
        return NullReference(centre, axes, rows.min(axis=0), rows.max(axis=0), metric, problem.elements)

    def draw(self, rng: np.random.Generator) -> Problem:
        rows = rng.uniform(self.low, self.high, (len(self.elements.names), self.low.size))
        if self.axes is not None:
            rows = rows @ self.axes
        return Problem.from_values(rows + self.centre, self.metric, self.elements, lenient=True)


def gap(scan: Scan, *, n_references: int = 50, reference: str = "pca", power: int = 2) -> CriterionScores:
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
        return CriterionScores(values, None, errors)
    is_enough = values[:-1] >= values[1:] - errors[1:]
    return CriterionScores(values, first_or_last(scan.ks, is_enough), errors)


def _logs(scatters: list[float]) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(scatters)


def _simulate(shared: tuple[NullReference, Method, list[int], int, int], number: int) -> Floats:
    """log W at each K, on one draw of the reference."""
    null, method, ks, power, seed = shared
    problem = null.draw(np.random.default_rng([seed, 0, number]))
    scatters = []
    for k in ks:
        check_stop()
        partition = method(problem, problem.count_distinct(k), np.random.default_rng([seed, k, number]))
        scatters.append(within_scatter(problem, partition.labels, power))
    return _logs(scatters)
