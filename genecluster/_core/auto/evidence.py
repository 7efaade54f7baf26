"""Whether the elements form groups at all: they must stand out from two kinds of data that have none."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, log2

import numpy as np

from ..dissimilarity import Profiles
from ..dissimilarity.metric import ANGLES, CORRELATIONS, LINEAR
from ..partitions.canonical import variable_first
from ..partitions.problem import Problem
from ..runtime.arrays import Floats, dense
from ..runtime.threads import check_stop
from ..validation.cloud import Cloud, coordinates, mean_filled
from .candidates import ward_cuts
from .centres import inner_products, relocate, scatter

_DEVIATIONS = 3.0
"""The usual three, which a null passes about once in a hundred."""
_UNTESTABLE = 6
"""Even a clear experiment of three against three looks like many a Gaussian cloud of its shape."""
_PROBE_SIZE, _SHUFFLED_FEATURES, _DRAWS, _MOST_CLUSTERS = 200, 1000, 40, 8  # these only bound the work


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
        return abs(self.over_shuffled) < _DEVIATIONS

    @property
    def has_groups(self) -> bool:
        return not self.is_noise and self.over_cloud >= self.needed_over_cloud


def weigh_evidence(part: Problem, squares: Floats, rng: np.random.Generator) -> Evidence:
    """`squares` are those of `part`, whose elements must be in an order that the data decide."""
    probe = np.sort(rng.permutation(part.n)[:_PROBE_SIZE])
    values = None if part.profiles is None else _values(part.profiles.subset(probe))
    name, over_shuffled, needed = "", np.nan, _DEVIATIONS
    if part.profiles is None or values is None or values.shape[1] == 1:
        products = inner_products(squares[np.ix_(probe, probe)])
    else:
        name, variable = part.profiles.metric.name, values[:, variable_first(values)[:_SHUFFLED_FEATURES]]
        products = _products(values, name)
        over_shuffled = _excess(
            _products(variable, name), lambda: _products(rng.permuted(variable, axis=0), name), name
        )
        # With few elements the cloud's test has little power, and the shuffles have already ruled out noise.
        needed = min(needed, log2(probe.size - _UNTESTABLE)) if probe.size > _UNTESTABLE else -inf
    if (so_far := Evidence(over_shuffled, np.nan, needed)).is_noise:
        return so_far
    # Rows keep their lengths here: a cloud with rows scaled to one length is no longer Gaussian.
    cloud = Cloud.around(coordinates(products))
    return Evidence(over_shuffled, _excess(products, lambda: _products(cloud.draw(rng), ""), ""), needed)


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
    nulls = np.array([_scatters_left(draw(), metric) for _ in range(_DRAWS)])
    scores = ((nulls.mean(axis=0) - np.vstack([real, nulls])) / np.maximum(nulls.std(axis=0), 1e-6)).max(axis=1)
    return float((scores[0] - scores[1:].mean()) / max(scores[1:].std(), 1e-6))
