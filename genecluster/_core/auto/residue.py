"""Whether clusters hold only noise, or further structure."""

import numpy as np

from ..runtime.arrays import Floats, Indices
from .outliers import without_strays

_PROBE_SIZE = 600  # this only bounds the work
_ABOVE_NOISE = 1.7
"""Features of unequal variance put plain noise somewhat above the edge."""


def holds_only_noise(squares: Floats, labels: Indices, n_features: int | None) -> bool:
    """Whether no direction within the clusters has more scatter than independent features would give it.

    That is the upper edge of Marchenko and Pastur's law.
    """
    probe = np.random.default_rng(0).permutation(np.flatnonzero(without_strays(squares, labels) >= 0))[:_PROBE_SIZE]
    members = (labels[probe, None] == np.unique(labels[probe])).astype(np.float64)
    products = -squares[np.ix_(probe, probe)] / 2
    for _ in range(2):  # each element from its own centre, on both sides
        products = (products - members / members.sum(axis=0) @ (members.T @ products)).T
    scatters = np.maximum(np.linalg.eigvalsh(products), 0.0)
    if scatters.sum() <= 1e-12 * squares.max():
        return True
    shares = scatters / scatters.sum()
    per_element = 1 / (probe.size - members.shape[1])
    # The spectrum tells the number of dimensions, but too few where there is structure.
    per_dimension = max(float(shares @ shares) - per_element, 0.0)
    if n_features is not None:
        per_dimension = min(per_dimension, 1 / n_features)
    return bool(shares[-1] < _ABOVE_NOISE * (per_element**0.5 + per_dimension**0.5) ** 2)
