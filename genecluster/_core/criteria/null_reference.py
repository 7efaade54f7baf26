"""Data with no clusters, in the shape of the user's (Tibshirani, Walther and Hastie 2001)."""

from dataclasses import dataclass, replace

import numpy as np

from ..._advice import use_fewer_features
from ..._messages import check_choice
from ..dissimilarity import Metric
from ..elements import Elements
from ..partitions.problem import Problem
from ..runtime.arrays import Floats
from ..runtime.memory import check_fits

_ON_SCALED_ROWS = {"seuclidean": "euclidean", "mahalanobis": "euclidean", "whitened": "correlation"}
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
        check_choice("reference", reference, REFERENCES)
        profiles = problem.need_profiles(purpose)
        way_out = f"{use_fewer_features()}."
        check_fits(3 * 8 * problem.n * profiles.values.shape[1], f"{purpose}'s reference data", way_out)
        rows = profiles.rows(slice(None))
        centre = np.nansum(rows, axis=0) / np.maximum(np.count_nonzero(~np.isnan(rows), axis=0), 1)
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
        rows = rows if self.axes is None else rows @ self.axes
        return Problem.from_values(rows + self.centre, self.metric, self.elements, lenient=True)
