"""Times or doses that hardly repeat. A smooth curve through a few knots then takes the place of a mean for each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.differential.splines import through_knots
from .._core.runtime.arrays import Floats, Indices
from .labels import amounts_in

FEWEST_AMOUNTS = 4
MOST_FREEDOM = 3
"""A curve's degrees of freedom: enough for a rise and a fall."""
_MANY_AMOUNTS = 30
_SINGLE_SHARES = (0.5, 0.1)
"""Amounts hardly repeat if over this share of the conditions have one sample: among few amounts, and among many."""
_LOPSIDED = 20
"""The curve is smooth on a log scale if half of the amounts lie in the first of so many parts of their range."""


def hardly_repeat(cell_sizes: Indices, n_amounts: int) -> bool:
    """Whether so many distinct times or doses make a trend, given the number of samples in each condition."""
    return n_amounts >= FEWEST_AMOUNTS and bool((cell_sizes == 1).mean() > _SINGLE_SHARES[n_amounts > _MANY_AMOUNTS])


@dataclass(frozen=True, eq=False)
class Trend:
    """The numbers behind a factor whose levels are the knots of a natural spline."""

    name: str
    amounts: Floats
    """Each sample's time or dose, or NaN."""
    unit: str
    knots: Floats
    offset: float
    """What is added to the amounts before their logs are taken, or 0 if none are."""

    @staticmethod
    def of(name: str, levels: list[str], codes: Indices, n_in_a_line: int) -> "Trend | None":
        """The trend for samples with these codes among the levels, or None if the levels are no amounts.

        `n_in_a_line` is the most levels that any combination of the other factors has.
        """
        read = amounts_in(levels)
        if read is None:
            return None
        amounts = np.append(read[0], np.nan)[codes]
        known = amounts[codes >= 0]
        is_lopsided = known.min() >= 0 and np.median(known) < known.max() / _LOPSIDED
        offset = float(known[known > 0].min()) if is_lopsided else 0.0
        freedom = min(MOST_FREEDOM, n_in_a_line // 2)
        return Trend(name, amounts, read[1], np.unique(np.quantile(known, np.linspace(0, 1, freedom + 1))), offset)

    def scaled(self, amounts: Floats) -> Floats:
        """The amounts on the scale on which the curve is smooth."""
        return np.log(amounts + self.offset) if self.offset else amounts

    @property
    def levels(self) -> list[str]:
        """The knots, with as few digits as tell them apart."""
        for digits in range(3, 18):
            texts = [np.format_float_positional(knot, digits, fractional=False, trim="-") for knot in self.knots]
            if len(set(texts)) == len(texts):
                break
        return [text + self.unit for text in texts]

    def nearest_knots(self) -> Indices:
        """The knot that is nearest to each sample by rank, or -1."""
        ranks = pd.Series(self.amounts).rank().groupby(self.amounts).first()
        of_samples = np.interp(self.amounts, ranks.index, ranks)
        of_knots = np.interp(self.knots, ranks.index, ranks)
        return np.where(np.isnan(self.amounts), -1, np.abs(of_samples[:, None] - of_knots).argmin(axis=1))

    def weights(self, levels: Indices, amounts: Floats) -> Floats:
        """Amounts × levels: how the curve through the knots of these levels gives its heights at those amounts."""
        return through_knots(self.scaled(self.knots[levels]), self.scaled(amounts))
