"""Data with the user's mean and covariance, and no groups: the elements are mixed by a rotation (Langsrud 2005)."""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Floats
from .spaces import SampleSpace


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
