"""The one rule for what is said of a pattern: enough of its own genes must be significant for it.

Their p-values are adjusted against all tested genes, as if no other gene had any evidence (Benjamini and Hochberg
1995). That allows for having picked them. Noise that genes share gives many slight leanings, which add up to nothing.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..differential.estimates import Estimates
from ..differential.fitting import rows_of
from ..meaning.enrichment import SIGNIFICANT
from ..runtime.arrays import Flags, Floats, Indices

FEWEST_GENES = 4
LEAST_SHARE = 0.05
"""A claim needs so many significant genes, and this share of the pattern."""
_UNKNOWN_VARIANCE = 1e6
"""What gaps hide has this variance, so it is evidence for nothing."""
_TYPICAL_GENES = 200
_EXACT_LIMITS = 64
"""The limits of significance are computed at so many ranks, and interpolated between those."""

Genes = Indices | slice
_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Claims:
    """The genes' evidence, as sums of squares in units of their errors. An array may have one row for all."""

    axes: Floats
    """Conditions × the differences between them that the design can tell."""
    effects: Floats
    """Genes × axes, in units of the noise of one of the gene's samples."""
    covariances: Floats
    typical_covariance: Floats
    freedoms: Floats
    n_tested: float
    fewest: int
    """The number of significant genes that a claim needs."""
    _limits: dict[tuple[int, float], Floats] = field(default_factory=dict, repr=False)

    @staticmethod
    def of(estimates: Estimates, n_tested: int, fewest: int = FEWEST_GENES) -> "Claims":
        """The evidence of some of the `n_tested` genes."""
        errors = estimates.errors
        axes = estimates.model.axes
        effects = estimates.means @ axes / np.sqrt(np.maximum(errors.variances, 1e-30))[:, None]
        covariances = errors.covariances + _UNKNOWN_VARIANCE * errors.unknown
        typical = np.linalg.inv(np.linalg.inv(covariances[:_TYPICAL_GENES]).mean(axis=0))
        return Claims(axes, np.nan_to_num(effects), covariances, typical, errors.least_freedoms, n_tested, fewest)

    def __len__(self) -> int:
        return len(self.effects)

    def of_genes(self, genes: Genes) -> "Claims":
        return replace(
            self,
            effects=self.effects[genes],
            covariances=rows_of(self.covariances, genes),
            freedoms=rows_of(self.freedoms, genes),
        )

    def sample(self, count: int) -> "Claims":
        """The first genes, which stand for all if their order is random."""
        share = min(count / len(self), 1)
        return replace(self.of_genes(slice(count)), n_tested=share * self.n_tested)

    # Sums of squares

    @cached_property
    def _precisions(self) -> Floats:
        return np.linalg.inv(self.covariances)

    @cached_property
    def _weighted(self) -> Floats:
        if len(self._precisions) == 1:
            return self.effects @ self._precisions[0]
        return np.vecdot(self._precisions, self.effects[:, None, :])

    @cached_property
    def totals(self) -> Floats:
        """How far each gene is from a flat line."""
        return np.vecdot(self._weighted, self.effects)

    def explained(self, profiles: Floats) -> Floats:
        """Genes × profiles: how much of that each profile explains, the right way up."""
        directions = profiles @ self.axes
        return np.square(np.maximum(self._weighted @ directions.T, 0)) / _forms(self._precisions, directions)

    def t_values(self, contrasts: Floats) -> Floats:
        """Genes × contrasts, which weigh the conditions."""
        directions = contrasts @ self.axes
        return self.effects @ directions.T / np.sqrt(_forms(self.covariances, directions))

    def along(self, contrast: Floats) -> Floats:
        """Each gene's evidence that this contrast is above 0."""
        return np.square(np.maximum(self.t_values(contrast[None])[:, 0], 0))

    def in_common(self, hypothesis: Floats) -> Floats:
        """How far each gene departs from a hypothesis, in the direction in which the genes do so on average."""
        rows = hypothesis @ self.axes
        typical = rows @ self.typical_covariance @ rows.T
        weights = np.linalg.solve(typical, rows @ self.effects.mean(axis=0))
        return self.along(weights @ hypothesis)

    # The rule

    def support(self, squares: Floats, width: int = 1, among: Genes = _ALL) -> float:
        """A claim stands if this is at least 1. It is the ratio of the evidence to what the rule asks for.

        `squares` has the evidence of each gene `among` the pattern's, which was sought in `width` dimensions.
        """
        needed = max(self.fewest, math.ceil(LEAST_SHARE * squares.size))
        falling = np.sort(_as_chi_squared(squares, width, rows_of(self.freedoms, among)))[::-1]
        ratios = falling / self._limits_of(squares.size, width, self.n_tested)
        return float(ratios[needed - 1 :].max(initial=0))

    def are_significant(self, squares: Floats, width: int) -> Flags:
        """Which genes are significant, adjusted among these alone. That is enough for a lead, and not for a claim."""
        statistics = _as_chi_squared(squares, width, self.freedoms)
        falling = np.sort(statistics)[::-1]
        passed = falling[falling >= self._limits_of(squares.size, width, squares.size)]
        return statistics >= passed.min(initial=np.inf)

    def _limits_of(self, count: int, width: int, n_tested: float) -> Floats:
        """What the best gene must reach, the second best, and so on."""
        from scipy.special import chdtri

        if (width, n_tested) not in self._limits:
            ranks = np.geomspace(1, n_tested, _EXACT_LIMITS)
            limits = chdtri(width, SIGNIFICANT * ranks / n_tested)
            self._limits[width, n_tested] = np.interp(np.log(np.arange(1, n_tested + 2)), np.log(ranks), limits)
        return self._limits[width, n_tested][:count]


def _as_chi_squared(squares: Floats, width: int, freedoms: Floats) -> Floats:
    """Bartlett's approximation, which puts genes with different degrees of freedom on one scale."""
    return (freedoms + width / 2 - 1) * np.log1p(np.maximum(squares, 0) / freedoms)


def _forms(matrices: Floats, directions: Floats) -> Floats:
    """Matrices × directions: each quadratic form, kept above 0."""
    squares = (directions[:, :, None] * directions[:, None, :]).reshape(len(directions), -1)
    return np.maximum(matrices.reshape(len(matrices), -1) @ squares.T, 1e-30)
