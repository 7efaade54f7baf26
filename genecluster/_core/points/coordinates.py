"""What k-means and mixtures share: points in place of dissimilarities, and restarts of scikit-learn."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np

from ..._advice import fill_gaps, method_call, use_fewer_features
from ..dissimilarity.base import EVERY
from ..dissimilarity.metric import EUCLIDEANS, LINEAR
from ..partitions.problem import Problem
from ..runtime.arrays import Matrix, is_sparse
from ..runtime.jobs import map_jobs
from ..runtime.memory import check_fits

Estimator = TypeVar("Estimator")

_AVERAGING_METRICS = EUCLIDEANS | LINEAR
"""The metrics that rise with the Euclidean distance between prepared rows."""


def check_has_points(problem: Problem, title: str) -> None:
    """Refuse a problem whose profiles can't be averaged."""
    profiles = problem.need_profiles(title)
    name = profiles.metric.name
    if name not in _AVERAGING_METRICS:
        metric = "a function" if name == "callable" else repr(name)
        msg = (
            f"{title} averages profiles, which does not suit {metric} as the metric. "
            f"Pass 'euclidean', 'correlation', 'spearman' or 'cosine', or use {method_call('pam')}, which takes any."
        )
        raise ValueError(msg)
    if profiles.has_missing:
        raise ValueError(f"{title} can't take missing values. {fill_gaps()}. Or use {method_call('pam')}.")


def points_of(problem: Problem, *, keep_sparse: bool = False) -> Matrix:
    """Elements × features, as the metric sees them. Never write into them."""
    profiles = problem.need_profiles("This method")
    values = profiles.values
    is_plain = profiles.metric.name in ("euclidean", "sqeuclidean") and not profiles.metric.stand
    can_stay_as_stored = keep_sparse or not is_sparse(values)
    if is_plain and not profiles.is_small and can_stay_as_stored:
        return values

    way_out = f"{use_fewer_features()}."
    check_fits(8 * values.shape[0] * values.shape[1], f"The dense profiles of {problem.elements.counted()}", way_out)
    # A resample can leave a profile constant. It is put at the origin, which is equally far from all other profiles.
    return problem.cache.get("points", lambda: np.nan_to_num(profiles.rows(EVERY)))


def best_fit(
    estimator: Estimator, points: Matrix, loss: Callable[[Estimator], float], n_init: int, rng: np.random.Generator
) -> Estimator:
    """The fit with the least loss among `n_init`, each from its own seed. The earliest wins a tie."""
    fits = map_jobs(_fit, (estimator, points), rng.integers(2**32, size=n_init).tolist(), "Restarts")
    least = min(map(loss, fits))
    return next(fit for fit in fits if loss(fit) <= least + 1e-11 * abs(least))


def _fit(shared: tuple[Estimator, Matrix], seed: int) -> Estimator:
    from sklearn.base import clone

    estimator, points = shared
    # Sums over OpenMP's threads depend on their number, so threads share out the restarts instead.
    with _openmp().limit(limits=1):
        return clone(estimator).set_params(random_state=seed).fit(points)


@cache
def _openmp() -> Any:
    """The controller of the OpenMP threads that scikit-learn uses."""
    import sklearn.cluster  # noqa: F401  (loads the library that is to be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="openmp")
