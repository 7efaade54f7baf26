"""Whether the elements form groups at all: they must stand out from data that have none."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, log2

import numpy as np

from ..dissimilarity import Profiles
from ..dissimilarity.metric import ANGLES, CORRELATIONS, LINEAR
from ..linalg import coordinates, inner_products, mean_filled, unit_length
from ..nulls.spaces import GaussianCloud, SampleSpace
from ..partitions.canonical import variable_first
from ..partitions.problem import Problem
from ..runtime.arrays import Floats, dense
from ..runtime.threads import check_stop
from .centres import relocate, scatter, ward_tree

DEVIATIONS = 3.0
"""The standard deviations by which the data must beat a null, which passes about once in a hundred."""
MANY_FEATURES = 10
"""The features that it takes for a sample's distance from its like to tell how noisy it is. With fewer it is luck."""
_UNTESTABLE = 6
"""The most samples that skip the cloud's test: even a clear three against three looks like many a Gaussian cloud."""
_LEAST_FOR_COEXPRESSION = 4

# These only bound the work.
_PROBE_SIZE = 200
_SHUFFLED_FEATURES = 1000
_DRAWS = 40
_MOST_CLUSTERS = 8


@dataclass(frozen=True)
class NullTests:
    """The standard deviations by which samples cluster better than each null, or NaN where that was not tested."""

    over_shuffled: float
    """The null has each feature's values, shuffled on their own: noise, however skewed."""
    over_cloud: float
    """The null is a Gaussian cloud with the same covariance: features that vary together, but by degrees."""
    needed_over_cloud: float

    @property
    def is_noise(self) -> bool:
        return abs(self.over_shuffled) < DEVIATIONS

    @property
    def has_groups(self) -> bool:
        return not self.is_noise and self.over_cloud >= self.needed_over_cloud


def run_null_tests(part: Problem, squares: Floats, rng: np.random.Generator) -> dict[bool, NullTests]:
    """Test samples between subjects (False) and within them (True). The data must have decided the order of `part`."""
    if part.sampling is None:
        probe = np.sort(rng.permutation(part.n)[:_PROBE_SIZE])
        spaces = [replace(SampleSpace.whole(probe.size), positions=probe)]
    else:
        spaces = part.sampling.spaces(_PROBE_SIZE)
    return {space.is_within_subjects: _test_in(space, part, squares, rng) for space in spaces}


def _test_in(space: SampleSpace, part: Problem, squares: Floats, rng: np.random.Generator) -> NullTests:
    """Run both tests in one space. The cloud's test is skipped if the shuffles show the data to be noise."""
    probe = space.positions
    values = None if part.profiles is None else _unscaled_values(part.profiles.subset(probe))
    if part.profiles is None or values is None or values.shape[1] == 1:  # there are no features to shuffle
        products = inner_products(squares[np.ix_(probe, probe)])
        products = space.residuals(space.residuals(products).T)
        return NullTests(np.nan, _excess_over_cloud(space, products, rng), DEVIATIONS)

    metric = part.profiles.metric.name
    means = values.mean(axis=0)
    residuals = space.residuals(values)
    # With few elements the cloud's test has little power, and the shuffles have already ruled out noise.
    size = space.freedom + 1
    needed = min(DEVIATIONS, log2(size - _UNTESTABLE)) if size > _UNTESTABLE else -inf

    tests = NullTests(_excess_over_shuffled(space, means, residuals, metric, rng), np.nan, needed)
    if tests.is_noise:
        return tests
    return replace(tests, over_cloud=_excess_over_cloud(space, _products(means + residuals, metric), rng))


def _unscaled_values(profiles: Profiles) -> Floats | None:
    """The elements as points, before any scaling of rows, if the metric has such points."""
    metric = profiles.metric
    if metric.function is not None or (metric.name in ANGLES and metric.name not in LINEAR):
        return None
    if metric.name in LINEAR and not metric.stand:
        values = mean_filled(dense(profiles.values))
    else:
        values = mean_filled(profiles.prepare(profiles.values))
    return values / (np.abs(values).max() or 1.0)


def _excess_over_shuffled(
    space: SampleSpace, means: Floats, residuals: Floats, metric: str, rng: np.random.Generator
) -> float:
    """How far the data stand above nulls in which each of the most variable features is shuffled."""
    variable = variable_first(residuals)[:_SHUFFLED_FEATURES]
    means = means[variable]
    residuals = residuals[:, variable]
    noise = _shuffler(space, residuals)
    return _excess(_products(means + residuals, metric), lambda: _products(means + noise(rng), metric), metric)


def _shuffler(space: SampleSpace, residuals: Floats) -> Callable[[np.random.Generator], Floats]:
    """A function that draws noise like the residuals."""
    # Allowing for noisy samples would bend the distributions of a few features, and skewed noise would stand out.
    if space.is_whole and residuals.shape[1] < MANY_FEATURES:
        return lambda rng: rng.permuted(residuals, axis=0)
    return space.noise_like(residuals)


def _excess_over_cloud(space: SampleSpace, products: Floats, rng: np.random.Generator) -> float:
    """How far the data stand above Gaussian clouds with their covariance."""
    # Rows keep their lengths here: a cloud with rows scaled to one length is no longer Gaussian.
    cloud = GaussianCloud.around(coordinates(products))
    return _excess(products, lambda: _products(cloud.draw(rng, space), "euclidean"), "euclidean")


def _products(values: Floats, metric: str) -> Floats:
    """The inner products of the rows, which are centred first if the metric is a correlation."""
    if metric in CORRELATIONS:
        values = values - values.mean(axis=1, keepdims=True)
    return values @ values.T


def _excess(products: Floats, draw_null: Callable[[], Floats], metric: str) -> float:
    """How far the data stand above the nulls, with each data set taken at the K where it stands out most."""
    real = _scatters_left(products, metric)
    nulls = np.array([_scatters_left(draw_null(), metric) for _ in range(_DRAWS)])
    by_k = (nulls.mean(axis=0) - np.vstack([real, nulls])) / np.maximum(nulls.std(axis=0), 1e-6)
    scores = by_k.max(axis=1)
    return float((scores[0] - scores[1:].mean()) / max(scores[1:].std(), 1e-6))


def _scatters_left(products: Floats, metric: str) -> Floats:
    """The log of the share of the scatter that k-means leaves at each K, from Ward's clusters."""
    check_stop()
    if metric in LINEAR:
        lengths = np.sqrt(np.maximum(products.diagonal(), 1e-300))
        products = products / lengths / lengths[:, None]
    squared_lengths = products.diagonal()
    squares = np.maximum(squared_lengths + squared_lengths[:, None] - products - products.T, 0.0)

    tree = ward_tree(squares)
    most = max(2, min(_MOST_CLUSTERS, len(squares) // 3))
    left = np.array([scatter(squares, relocate(squares, tree.cut(k))) for k in range(2, most + 1)])
    total = squares.sum() / (2 * len(squares)) or 1.0
    return np.log(np.maximum(left / total, 1e-12))


def lacks_coexpression(part: Problem, rng: np.random.Generator) -> bool:
    """Whether genes vary together no more than the samples' design makes noise do.

    It is False where that can't be told: from a matrix, from features that are no samples, or from too few.
    """
    if part.profiles is None or part.elements.feature_noun != "sample":
        return False
    values = part.profiles.values
    n_samples = values.shape[1]

    if part.sampling is None:
        if not _LEAST_FOR_COEXPRESSION <= n_samples <= _PROBE_SIZE:  # with more, noise is plain to see without this
            return False
        spaces = [SampleSpace.whole(n_samples)]
    elif part.sampling.has_effect:
        return False
    else:
        spaces = part.sampling.spaces(_PROBE_SIZE)
    return not any(_is_coexpressed(space, dense(values[:, space.positions]).T, rng) for space in spaces)


def _is_coexpressed(space: SampleSpace, values: Floats, rng: np.random.Generator) -> bool:
    """Whether the samples' products are further from those of independent samples than they are for noise."""

    def dependence(residuals: Floats) -> float:
        products = residuals @ residuals.T
        return float(np.linalg.norm(products - space.products_of_noise(products.diagonal())))

    residuals = space.residuals(mean_filled(values))
    residuals = unit_length(residuals.T / (np.abs(residuals).max() or 1)).T
    noise = space.noise_like(residuals)
    nulls = np.array([dependence(noise(rng)) for _ in range(_DRAWS)])
    return bool(dependence(residuals) > nulls.mean() + DEVIATIONS * nulls.std())
