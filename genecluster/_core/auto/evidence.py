"""Whether the elements form groups at all: they must stand out from two kinds of data that have none."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf, log2

import numpy as np

from ..dissimilarity import Profiles
from ..dissimilarity.metric import ANGLES, CORRELATIONS, LINEAR
from ..linalg import coordinates, inner_products, mean_filled
from ..nulls.cloud import Cloud
from ..nulls.spaces import SampleSpace
from ..partitions.canonical import variable_first
from ..partitions.problem import Problem
from ..runtime.arrays import Floats, dense
from ..runtime.threads import check_stop
from .candidates import ward_cuts
from .centres import relocate, scatter

DEVIATIONS = 3.0
"""The usual three, which a null passes about once in a hundred."""
MANY_FEATURES = 10
"""From so many, a sample's distance from its like tells how noisy it is. With fewer it is mostly luck."""
_UNTESTABLE = 6
"""Even a clear experiment of three against three looks like many a Gaussian cloud of its shape."""
PROBE_SIZE, _SHUFFLED_FEATURES, DRAWS, _MOST_CLUSTERS = 200, 1000, 40, 8  # these only bound the work


@dataclass(frozen=True)
class Evidence:
    """By how many standard deviations the elements cluster better than each null. NaN where it was not tested."""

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


def weigh_evidence(part: Problem, squares: Floats, rng: np.random.Generator) -> dict[bool, Evidence]:
    """By whether it lies within subjects. `squares` are those of `part`, whose order the data must decide."""
    if part.sampling is None:
        probe = np.sort(rng.permutation(part.n)[:PROBE_SIZE])
        spaces = [replace(SampleSpace.whole(probe.size), positions=probe)]
    else:
        spaces = part.sampling.spaces(PROBE_SIZE)
    return {space.is_within_subjects: _weigh_in(space, part, squares, rng) for space in spaces}


def _weigh_in(space: SampleSpace, part: Problem, squares: Floats, rng: np.random.Generator) -> Evidence:
    probe = space.positions
    values = None if part.profiles is None else _values(part.profiles.subset(probe))
    over_shuffled = np.nan
    needed = DEVIATIONS
    if part.profiles is None or values is None or values.shape[1] == 1:
        products = space.residuals(space.residuals(inner_products(squares[np.ix_(probe, probe)])).T)
    else:
        name = part.profiles.metric.name
        means = values.mean(axis=0)
        residuals = space.residuals(values)
        products = _products(means + residuals, name)
        variable = variable_first(residuals)[:_SHUFFLED_FEATURES]
        noise = _shuffler(space, residuals[:, variable])
        real = _products((means + residuals)[:, variable], name)
        over_shuffled = _excess(real, lambda: _products(means[variable] + noise(rng), name), name)
        # With few elements the cloud's test has little power, and the shuffles have already ruled out noise.
        size = space.freedom + 1
        needed = min(needed, log2(size - _UNTESTABLE)) if size > _UNTESTABLE else -inf
    so_far = Evidence(over_shuffled, np.nan, needed)
    if so_far.is_noise:
        return so_far
    # Rows keep their lengths here: a cloud with rows scaled to one length is no longer Gaussian.
    cloud = Cloud.around(coordinates(products))
    return Evidence(over_shuffled, _excess(products, lambda: _products(cloud.draw(rng, space), ""), ""), needed)


def _shuffler(space: SampleSpace, residuals: Floats) -> Callable[[np.random.Generator], Floats]:
    """Allowing for noisy samples would bend the distributions of a few features, and skewed noise would stand out."""
    if space.is_whole and residuals.shape[1] < MANY_FEATURES:
        return lambda rng: rng.permuted(residuals, axis=0)
    return space.noise_like(residuals)


def _values(profiles: Profiles) -> Floats | None:
    """Before any scaling of rows. None if the metric has no such points."""
    metric = profiles.metric
    if metric.function is not None or (metric.name in ANGLES and metric.name not in LINEAR):
        return None
    is_plain = metric.name in LINEAR and not metric.stand
    values = mean_filled(dense(profiles.values) if is_plain else profiles.prepare(profiles.values))
    return values / (np.abs(values).max() or 1.0)


def _products(values: Floats, metric: str) -> Floats:
    values = values - values.mean(axis=1, keepdims=True) if metric in CORRELATIONS else values
    return values @ values.T


def _scatters_left(products: Floats, metric: str) -> Floats:
    """At each K, the log of the share of the scatter that k-means leaves, from Ward's clusters."""
    check_stop()
    if metric in LINEAR:
        lengths = np.sqrt(np.maximum(products.diagonal(), 1e-300))
        products = products / lengths / lengths[:, None]
    own = products.diagonal()
    squares = np.maximum(own + own[:, None] - products - products.T, 0.0)
    ks = range(2, max(2, min(_MOST_CLUSTERS, len(squares) // 3)) + 1)
    left = np.array([scatter(squares, relocate(squares, labels)) for labels in ward_cuts(squares, ks)])
    return np.log(np.maximum(left / (squares.sum() / (2 * len(squares)) or 1.0), 1e-12))


def _excess(products: Floats, draw: Callable[[], Floats], metric: str) -> float:
    """Every data set, real or null, is taken at the K where it stands out most."""
    real = _scatters_left(products, metric)
    nulls = np.array([_scatters_left(draw(), metric) for _ in range(DRAWS)])
    scores = ((nulls.mean(axis=0) - np.vstack([real, nulls])) / np.maximum(nulls.std(axis=0), 1e-6)).max(axis=1)
    return float((scores[0] - scores[1:].mean()) / max(scores[1:].std(), 1e-6))
