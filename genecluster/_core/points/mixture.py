"""Gaussian mixtures by EM, on scikit-learn."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._advice import argument, use_fewer_features
from ..._messages import check_choice, check_integer, counted
from ..partitions.method import NamedMethod, hard_labels
from ..partitions.problem import Partition, Problem
from ..runtime.memory import check_fits
from .coordinates import best_fit, check_has_points, points_of

COVARIANCES = ("diag", "spherical", "tied", "full")
_FLOOR = 1e-6
"""What is added to every variance, as a share of the features' mean variance, so that the units don't matter."""
_UNLIMITED = 10**6
"""The limit on iterations, which is never met: the floor bounds the likelihood, so EM ends by its tolerance."""


@dataclass(frozen=True, eq=False)
class Mixture(NamedMethod):
    """The likeliest of `n_init` fits of K Gaussians."""

    name = "mixture"
    default_metric = "euclidean"
    needs_every_value = True
    covariance: str = "diag"
    n_init: int = 5

    def ready_for(self, problem: Problem) -> Self:
        check_has_points(problem, "A Gaussian mixture")
        check_choice("covariance", self.covariance, COVARIANCES)
        check_integer("n_init", self.n_init)
        n_features = problem.required_profiles.values.shape[1]
        if self.covariance in ("tied", "full") and n_features >= problem.n:
            features = counted(n_features, problem.elements.feature_noun)
            msg = (
                f"{problem.elements.counted()} are too few for the covariances of {features}. "
                f"{use_fewer_features()}, or pass {argument('covariance', 'diag')}."
            )
            raise ValueError(msg)
        return self

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        from sklearn.mixture import GaussianMixture

        points = points_of(problem).astype(np.float64, copy=False)
        if self.covariance in ("tied", "full"):
            n_matrices = k if self.covariance == "full" else 1
            n_bytes = 24 * points.shape[1] ** 2 * self.n_init * n_matrices
            check_fits(n_bytes, "The covariance matrices", f"Pass {argument('covariance', 'diag')}.")

        floor = _FLOOR * (points.var(axis=0).mean() or 1.0)
        estimator = GaussianMixture(k, covariance_type=self.covariance, reg_covar=floor, max_iter=_UNLIMITED)
        n_init = self.n_init if k > 1 else 1
        fit = best_fit(estimator, points, lambda fit: -fit.lower_bound_, n_init, rng)
        membership = fit.predict_proba(points)
        labels, warnings = hard_labels(membership)

        bic = float(fit.bic(points))
        needed = {"tied": 1, "full": points.shape[1] + 1}.get(self.covariance, 2)
        # The likelihood of a cluster that is too small is set by the floor, and would win any comparison.
        if np.bincount(labels).min() < needed:
            bic = np.nan
            warning = (
                f"A cluster has fewer than the {needed:,} {problem.elements.noun}s that its covariance needs, "
                f"so BIC is undefined. Lower {argument('k')}, leave out outliers, or use fewer features with "
                f"{argument('covariance', 'tied')}."
            )
            warnings += (warning,)
        details = {"bic": bic, "n_iter": int(fit.n_iter_)}
        return Partition(labels, membership=membership, details=details, warnings=warnings)
