"""Data with the user's mean and covariance, and no groups: the elements are mixed by a rotation (Langsrud 2005)."""

from dataclasses import dataclass

import numpy as np

from ..design.spaces import SampleSpace
from ..runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Cloud:
    """Given its mean and covariance, a Gaussian sample is as likely to be any draw as to be the data."""

    mean: Floats
    axes: Floats
    """The principal axes as rows, each as long as the root of its scatter."""
    points: Floats

    @staticmethod
    def around(points: Floats) -> "Cloud":
        mean = points.mean(axis=0)
        centred = points - mean
        scores, spreads, _ = np.linalg.svd(centred, full_matrices=False)
        scores = scores[:, spreads > 1e-7 * spreads[0]]
        # An axis has no sign of its own, and LAPACK's depends on the order of the features.
        scores = scores * np.sign(np.sqrt(np.arange(len(points))) @ scores)
        return Cloud(mean, scores.T @ centred, points)

    def draw(self, rng: np.random.Generator, space: SampleSpace | None = None) -> Floats:
        """Within `space`, if the points lie in one."""
        space = space or SampleSpace.whole(len(self.points))
        axes = self.axes[: space.freedom]
        return self.mean + space.random_axes(len(axes), rng) @ axes


def mean_filled(values: Floats) -> Floats:
    """With each missing value replaced by its column's mean."""
    is_known = np.isfinite(values)
    means = np.where(is_known, values, 0.0).sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)
    return np.where(is_known, values, means)


def coordinates(products: Floats) -> Floats:
    """Points with these inner products, or the nearest that any points have."""
    scatters, axes = np.linalg.eigh(products)
    is_kept = scatters >= max(1e-13 * scatters[-1], 0.0)
    return axes[:, is_kept] * np.sqrt(scatters[is_kept]) if is_kept.any() else np.zeros((len(products), 1))
