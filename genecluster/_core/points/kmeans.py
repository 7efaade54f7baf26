"""k-means, on scikit-learn."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._messages import check_integer
from ..partitions.method import NamedMethod, stopped_early
from ..partitions.problem import Partition, Problem
from ..runtime.arrays import indices
from .coordinates import best_fit, check_has_points, points_of


@dataclass(frozen=True, eq=False)
class KMeans(NamedMethod):
    """The best of `n_init` runs of Lloyd's algorithm."""

    name = "kmeans"
    default_metric = "euclidean"
    needs_every_value = True
    n_init: int = 10
    max_iter: int = 300

    def ready_for(self, problem: Problem) -> Self:
        check_has_points(problem, self.title())
        check_integer("n_init", self.n_init)
        check_integer("max_iter", self.max_iter)
        return self

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        from sklearn import cluster

        estimator = cluster.KMeans(k, n_init=1, max_iter=self.max_iter)
        points = points_of(problem, keep_sparse=True)
        n_init = self.n_init if k > 1 else 1
        fit = best_fit(estimator, points, lambda fit: fit.inertia_, n_init, rng)

        _, labels = np.unique(fit.labels_, return_inverse=True)
        details = {"inertia": float(fit.inertia_), "n_iter": int(fit.n_iter_)}
        warnings: tuple[str, ...] = ()
        if fit.n_iter_ >= self.max_iter:
            warnings = (stopped_early(self.title(), self.max_iter),)
        return Partition(indices(labels), details=details, warnings=warnings)
