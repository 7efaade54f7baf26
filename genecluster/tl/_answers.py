"""What the fitted genes answer to each question: by their values, and by the conditions that lack them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.linalg import indicators_of
from .._core.preprocess.group_tests import adjust_bh
from .._core.runtime.arrays import Flags, Floats
from .._design.comparisons import Comparison
from ._experiment import FittedExperiment

Columns = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Answers:
    """Any number of tests, from one fit."""

    fitted: FittedExperiment

    @cached_property
    def _means(self) -> Floats:
        """Genes × conditions. One that lacks a gene is at the limit of detection if gaps mean that, and else NaN."""
        estimates = self.fitted.estimates
        absence = self.fitted.absence
        return estimates.observed_means() if absence is None else absence.means(estimates)

    def compare(self, comparison: Comparison) -> Columns:
        """The change, with t. A protein that one side lacks has the z of its chance in place of t."""
        from scipy.special import ndtri

        tested = self.fitted.estimates.test(comparison.weights[None])
        change = tested.differences[:, 0]
        size = np.sqrt(tested.statistic)
        p = tested.p
        if self.fitted.absence is not None:
            by_chance = self.fitted.absence.p(comparison.groups)
            is_absent = ~np.isnan(by_chance)
            change = np.where(is_absent, self._means @ comparison.weights, change)
            size = np.where(is_absent, -ndtri(by_chance / 2), size)
            p = np.where(is_absent, by_chance, p)
        return {"statistic": np.sign(change) * size, "log_fold_change": change, "p": p, "p_adjusted": adjust_bh(p)}

    def test(self, hypothesis: Floats, factors: Sequence[str], changes: Floats) -> Columns:
        """F, and the largest of the `changes`, whose rows weigh the conditions.

        `factors` is empty for any difference, or names one factor, or those of an interaction.
        """
        tested = self.fitted.estimates.test(hypothesis)
        p = tested.p
        if self.fitted.absence is not None and len(factors) < 2:
            by_chance = self.fitted.absence.p(self._levels_of(factors))
            n_tests = 2 - np.isnan(p) - np.isnan(by_chance)
            p = np.minimum(n_tests * np.fmin(p, by_chance), 1)
        largest = np.where(np.isnan(p), np.nan, self._largest(changes))
        return {"statistic": tested.statistic, "largest_change": largest, "p": p, "p_adjusted": adjust_bh(p)}

    def _levels_of(self, factors: Sequence[str]) -> Flags:
        """Levels × conditions: of one factor, or of all together."""
        conditions = self.fitted.experiment.conditions
        return indicators_of(conditions.column(factors or conditions.names).codes.astype(np.intp)).T > 0

    def _largest(self, changes: Floats) -> Floats:
        """For each gene, the change that is furthest from 0, among those that its gaps leave."""
        is_hidden = np.isnan(self._means) @ (np.abs(changes.T) > 1e-9)
        sizes = np.where(is_hidden, 0, np.nan_to_num(self._means) @ changes.T)
        return sizes[np.arange(len(sizes)), np.abs(sizes).argmax(axis=1)]
