"""Whether genes follow a term more than the best genes would follow a random one (Langsrud 2005).

Each rotation goes through a screen of its own: it takes the genes that fit it best. So the test holds however the genes
were picked, and however they are correlated. Three samples against three allow only ten permutations, but any number of
rotations.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..linalg import mean_filled, project_out
from ..runtime.arrays import Floats, Indices, Matrix, Singles, dense
from ..runtime.threads import check_stop, spans
from .units import Units

ROTATIONS = 999
_TOPS = (10, 100, 1000)
"""The numbers of best genes that are tried: a few strong genes, or many weak ones."""
_PRIOR_FREEDOM = 2
"""The weight of the usual variance that is added to each gene's, without which the steadiest genes would decide."""
_PRODUCTS_AT_ONCE = 2**23


@dataclass(frozen=True, eq=False)
class RotationTest:
    """The test of one term, on some genes."""

    MOST_SAMPLES: ClassVar[int] = 500
    """The most samples that are tested. This only bounds the work."""

    genes: Indices
    rows: Singles
    """Units × genes: the residuals, scaled so that a product with an axis is a moderated correlation."""
    units: Units

    @staticmethod
    def of(values: Matrix, genes: Indices, units: Units) -> "RotationTest":
        """Prepare the test. `values` is samples × `genes`."""
        residuals = units.residuals(mean_filled(dense(values)))
        scatters = np.square(residuals).sum(axis=0)
        varying = scatters[scatters > 0]
        usual = 1.0
        if varying.size:
            usual = np.median(varying) / max(units.freedom + units.term.shape[1], 1)
        rows = residuals / np.sqrt(scatters + _PRIOR_FREEDOM * usual)
        return RotationTest(genes, rows.astype(np.float32), units)

    def _fits(self, axes: Floats) -> Floats:
        """Draws × genes: the share of each gene that the axes explain. `axes` is draws × units × axes."""
        count, n, width = axes.shape
        products = axes.transpose(0, 2, 1).reshape(-1, n).astype(np.float32) @ self.rows
        return np.square(products).reshape(count, width, -1).sum(axis=1)

    def _best_means(self, sizes: Indices) -> Floats:
        """Draws × sizes: the mean evidence of so many of the best genes. Draw 0 is the data, and the rest rotations."""
        units = self.units
        normal = np.random.default_rng(0).standard_normal((ROTATIONS, *units.term.shape))
        # Draw along the data's own axes, so that the order of the samples does not change the draws.
        frame = np.linalg.eigh((self.rows @ self.rows.T).astype(np.float64))[1]
        frame *= np.where(((frame.T @ self.rows) ** 3).sum(axis=1) < 0, -1, 1)
        normal = frame @ normal
        rotations = np.linalg.qr(project_out(normal, units.taken))[0]
        axes = np.concatenate([units.term[None], rotations])

        rest = self.genes.size - sizes.max()
        means = []
        for span in spans(len(axes), _PRODUCTS_AT_ONCE // (self.genes.size * units.term.shape[1])):
            check_stop()
            top = np.partition(self._fits(axes[span]), rest, axis=1)[:, rest:]
            best = np.sort(top, axis=1)[:, ::-1]
            means.append(np.cumsum(_evidence(best), axis=1)[:, sizes - 1] / sizes)
        return np.vstack(means)

    def overall_p(self) -> float:
        """The p-value that no gene follows the term.

        Each draw, real or not, counts at the size where it stands out most.
        """
        if not self.units.is_testable:
            return 1.0
        means = self._best_means(np.unique(np.minimum(_TOPS, self.genes.size)))
        z_scores = (means - means.mean(axis=0)) / np.maximum(means.std(axis=0), 1e-12)
        scores = z_scores.max(axis=1)
        return float((scores >= scores[0] - 1e-6).mean())

    def p_of_groups(self, groups: list[Indices]) -> Floats:
        """The p-value that each group fits no better than a screen's best would.

        The groups give their genes by position among all genes, as `genes` does.
        """
        members = [np.flatnonzero(np.isin(self.genes, group)) for group in groups]
        sizes = np.array([max(len(group), 1) for group in members])
        if not self.units.is_testable or not members:
            return np.full(len(members), np.nan)
        evidence = _evidence(self._fits(self.units.term[None])[0])
        observed = np.array([evidence[group].sum() for group in members]) / sizes
        n_as_good = (self._best_means(sizes)[1:] >= observed).sum(axis=0)
        return (1 + n_as_good) / (1 + ROTATIONS)


def _evidence(fits: Floats) -> Floats:
    """The log-likelihood ratio, but for a factor."""
    return -np.log1p(-np.minimum(fits.astype(np.float64), 1 - 1e-7))
