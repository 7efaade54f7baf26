"""What a design can tell about the conditions' means, and from which samples.

Subjects are blocks. Differences within them make one stratum. Conditions that differ only between subjects, as
genotypes do, make a second one, in which a subject counts once.
"""

from dataclasses import dataclass

import numpy as np

from ..linalg import basis_of, indicators_of
from ..runtime.arrays import Floats, Indices


def complement_of(basis: Floats) -> Floats:
    return basis_of(np.eye(len(basis)) - basis @ basis.T)


def _less(columns: Floats, basis: Floats) -> Floats:
    return columns - basis @ (basis.T @ columns)


@dataclass(frozen=True, eq=False)
class Stratum:
    blocks: Floats
    """Rows × blocks, each with a level of its own. Without subjects, all rows are one block."""
    columns: Floats
    """Rows × coefficients: those of `axes`, and then those of the batches and covariates."""
    axes: Floats
    """Conditions × the differences between them that it can tell, orthonormal."""

    @staticmethod
    def of(conditions: Floats, nuisance: Floats, blocks: Floats) -> "Stratum":
        levels = basis_of(blocks)
        others = basis_of(_less(nuisance, levels))
        axes = basis_of(_less(conditions, np.column_stack([levels, others])).T)
        return Stratum(blocks, np.column_stack([conditions @ axes, others]), axes)

    @property
    def freedom(self) -> int:
        return len(self.blocks) - self.blocks.shape[1] - self.columns.shape[1]

    def fitted(self, coefficients: Floats, levels: Floats) -> Floats:
        return np.hstack([coefficients, levels]) @ np.hstack([self.columns, self.blocks]).T

    def unweighted_covariance(self) -> Floats:
        """Of the coefficients of `axes`, for a variance of 1."""
        centred = _less(self.columns, basis_of(self.blocks))
        size = self.axes.shape[1]
        return np.linalg.inv(centred.T @ centred)[:size, :size]


@dataclass(frozen=True, eq=False)
class Model:
    averaging: Floats | None
    """Units × samples, where a subject has several samples in one condition."""
    conditions: Indices
    """Each unit's."""
    within: Stratum
    between: Stratum | None

    @staticmethod
    def of(conditions: Indices, subjects: Indices, nuisance: Floats) -> "Model":
        n_conditions = int(conditions.max()) + 1
        _, first, units = np.unique(subjects * n_conditions + conditions, return_index=True, return_inverse=True)
        averaging = None
        if first.size < conditions.size:
            averaging = _means_over(indicators_of(units))
            conditions = conditions[first]
            subjects = subjects[first]
            nuisance = averaging @ nuisance
        cells = indicators_of(conditions)
        one_block = np.ones((conditions.size, 1))
        # Blocks would waste each subject with a single sample, so a few pairs among many of those are not used.
        if 2 * (np.bincount(subjects)[subjects] > 1).sum() < subjects.size:
            return Model(averaging, conditions, Stratum.of(cells, nuisance, one_block), None)
        blocks = indicators_of(subjects)
        fixed_by_subjects = complement_of(basis_of(_less(cells, basis_of(blocks)).T))
        of_subjects = _means_over(blocks)
        between = Stratum.of(
            of_subjects @ cells @ fixed_by_subjects @ fixed_by_subjects.T,
            of_subjects @ nuisance,
            np.ones((blocks.shape[1], 1)),
        )
        is_testable = between.axes.shape[1] > 0 and between.freedom > 0
        return Model(averaging, conditions, Stratum.of(cells, nuisance, blocks), between if is_testable else None)

    @property
    def strata(self) -> list[Stratum]:
        return [self.within] if self.between is None else [self.within, self.between]

    def testable(self, hypothesis: Floats) -> Floats:
        """Rows that weigh the conditions. If batches or subjects hide some of them, what is left."""
        hidden = _less(hypothesis.T, np.column_stack([stratum.axes for stratum in self.strata])).T
        return complement_of(basis_of(hidden)).T @ hypothesis if np.abs(hidden).max(initial=0) > 1e-7 else hypothesis


def _means_over(indicators: Floats) -> Floats:
    return indicators.T / indicators.sum(axis=0)[:, None]
