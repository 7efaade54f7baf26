"""Each gene's variances: that of a sample's own noise, and those between units.

The residuals fall into strata: within the smallest units, between those within the next, and so on. The mean square of
each has an expectation that is linear in the variances (Henderson's method 3), and degrees of freedom of its own.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Floats
from .fitting import Residuals, fit_ordinary
from .model import Model
from .moderation import ModeratedVariances, moderate, moderate_beside

_LEAST_SHARE = 1e-6
"""A sample's own noise is at least this share of the largest mean square, even if samples are copies of each other."""
_INDEPENDENT_GENES = 8
"""In comparing strata, all genes count as so many: two real samples that happen to be alike are so in most genes."""


@dataclass(frozen=True, eq=False)
class Strata:
    """The mean squares of some genes, from the stratum within the smallest units on."""

    mean_squares: Floats
    """Genes × strata. NaN where gaps leave no residuals."""
    sizes: Floats
    """The same shape: the degrees of freedom of the gene's own residuals."""
    freedoms: Floats
    """The same shape: those, with what other genes have lent."""
    expectations: Floats
    """Genes × strata × variances: how much of each variance a mean square holds."""

    @staticmethod
    def of(residuals: Residuals, values: Floats, model: Model, weights: Floats | None) -> "Strata":
        """The strata of the `residuals` that an ordinary fit leaves of `values`, which is genes × samples."""
        strata = _split(residuals, values, model, weights)
        is_empty = strata.sizes[:, :, None] == 0
        if not is_empty.any():
            return strata
        # Where gaps leave a stratum empty, its mean square will be the prior, which is that of genes without gaps.
        zeros = np.zeros((1, values.shape[1]))
        complete = _split(fit_ordinary(zeros, model, None)[1], zeros, model, None)
        return replace(strata, expectations=np.where(is_empty, complete.expectations, strata.expectations))

    def moderated(self, levels: Floats | None) -> "Strata":
        """Shrink each mean square towards that of the genes at its level that are as noisy in the other strata.

        If the correlation within units is the same in all genes, the strata then lend each other all their degrees of
        freedom, as in limma's blocked fit. The more it differs between genes, the less they lend.
        """
        observed = list(zip(self.mean_squares.T, self.sizes.T, strict=True))
        shrunk = [moderate(squares, sizes, levels) for squares, sizes in observed]
        alone = self._with(shrunk)
        if len(observed) == 1 or levels is None:
            return alone
        for place, (squares, sizes) in enumerate(observed):
            shrunk[place] = moderate_beside(np.delete(alone.mean_squares, place, axis=1), squares, sizes, levels)
        return self._with(shrunk)._for_dependent_genes()

    def _with(self, shrunk: list[ModeratedVariances]) -> "Strata":
        mean_squares = np.column_stack([own.variances for own in shrunk])
        return replace(self, mean_squares=mean_squares, freedoms=np.column_stack([own.freedoms for own in shrunk]))

    def _for_dependent_genes(self) -> "Strata":
        """The moderated strata, with no more degrees of freedom than few samples can give."""
        sizes = np.maximum(self.sizes.max(axis=0), 1)
        return replace(self, freedoms=np.minimum(self.freedoms, _INDEPENDENT_GENES * sizes))

    def variances(self) -> Floats:
        """Genes × variances: that of a sample's own noise, and then those between units.

        If units differ less than the noise within them implies, their variance is 0, and the strata are pooled.
        """
        sizes = np.maximum(self.sizes, 1)
        variances = np.zeros_like(self.mean_squares)
        variances[:, 0] = np.maximum(self.mean_squares[:, 0], _LEAST_SHARE * self.mean_squares.max(axis=1))
        for place in range(1, variances.shape[1]):
            from_within = np.vecdot(self.expectations[:, place], variances)
            excess = self.mean_squares[:, place] - from_within
            shortfall = np.divide(-excess, from_within, out=np.zeros_like(excess), where=excess < 0)
            share = sizes[:, place] / sizes[:, : place + 1].sum(axis=1)
            variances *= (1 - share * shortfall)[:, None]
            variances[:, place] = np.maximum(excess, 0) / self.expectations[:, place, place]
        return variances

    def raised(self) -> "Strata":
        """The mean squares that `variances` imply, each raised by one part in its degrees of freedom.

        The share by which an error's variance then grows is one over the degrees of freedom of that error.
        """
        implied = np.vecdot(self.expectations, self.variances()[:, None, :])
        return replace(self, mean_squares=implied * (1 + 1 / np.maximum(self.freedoms, 1)))


def _split(whole: Residuals, values: Floats, model: Model, weights: Floats | None) -> Strata:
    """Each stratum is what the residuals gain when the next larger units take the place of the blocks."""
    within_units = [fit_ordinary(values, model.within(place), weights)[1] for place in range(len(model.units))]
    size = len(model.units) + 1
    squares = np.zeros((len(values), size))
    loads = np.zeros((len(values), size, size))
    for place, residuals in enumerate([*within_units, whole]):
        squares[:, place] = residuals.squares
        loads[:, place, 0] = residuals.freedoms
        loads[:, place, 1 : place + 1] = residuals.of_units

    squares = np.maximum(np.diff(squares, axis=1, prepend=0), 0)
    loads = np.diff(loads, axis=1, prepend=0)
    sizes = loads[:, :, 0]
    divisors = np.where(sizes > 0, sizes, np.nan)
    return Strata(squares / divisors, sizes, sizes, loads / divisors[:, :, None])
