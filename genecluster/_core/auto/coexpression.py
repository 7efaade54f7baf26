"""Whether genes vary together at all, beyond what the samples' design makes of noise."""

import numpy as np

from ..dissimilarity.whitening import unit_length
from ..linalg import mean_filled
from ..nulls.spaces import SampleSpace
from ..partitions.problem import Problem
from ..runtime.arrays import Floats, dense
from .evidence import DEVIATIONS, DRAWS, PROBE_SIZE


def lacks_coexpression(part: Problem, rng: np.random.Generator) -> bool:
    """False where that can't be told: from a matrix, from features that are no samples, or from too few."""
    if part.profiles is None or part.elements.feature_noun != "sample":
        return False
    values = part.profiles.values
    if part.sampling is None:
        spaces = [SampleSpace.whole(values.shape[1])]
        if values.shape[1] > PROBE_SIZE or values.shape[1] < 4:
            return False  # with so many samples, noise is plain to see without this
    elif part.sampling.has_effect:
        return False
    else:
        spaces = part.sampling.spaces(PROBE_SIZE)
    return not any(_stands_out(space, mean_filled(dense(values[:, space.positions]).T), rng) for space in spaces)


def _stands_out(space: SampleSpace, values: Floats, rng: np.random.Generator) -> bool:
    """By how unequal its principal axes are, against noise in the same space."""
    residuals = space.residuals(values)
    residuals = unit_length(residuals.T / (np.abs(residuals).max() or 1)).T
    noise = space.noise_like(residuals)
    nulls = np.array([_pattern(space, noise(rng)) for _ in range(DRAWS)])
    return bool(_pattern(space, residuals) > nulls.mean() + DEVIATIONS * nulls.std())


def _pattern(space: SampleSpace, residuals: Floats) -> float:
    """How far the samples' products are from those of independent samples, however noisy each is."""
    products = residuals @ residuals.T
    return float(np.linalg.norm(products - space.products_of_noise(products.diagonal())))
