"""The linear model of an experiment: what it can tell about the conditions' means, and how its samples depend.

A sample's value is the mean of its condition, plus the fixed effects of batches and covariates, plus noise. Samples
share a part of their noise if they have the same subject, and a further part if they have the same condition too, as
the lanes of a library do. Those parts are the random effects of units.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..linalg import LEAST_SINGULAR_VALUE, averaging_matrix, basis_of, indicators_of, project_out
from ..runtime.arrays import Floats, Indices

_MOST_LOST = 0.1
"""Subjects are blocks if that loses at most this share of what the samples say about any difference."""


@dataclass(frozen=True, eq=False)
class Model:
    """A linear mixed model. Its groupings have a code for each sample, from 0 on."""

    conditions: Indices
    replicates: Indices
    """The samples of one subject in one condition are one replicate."""
    units: list[Indices]
    """The groupings that have a random effect. Each lies within the next, and the last within the blocks."""
    blocks: Indices
    """The groups that each have a fixed level: the subjects of a paired design, or else all samples as one."""
    axes: Floats
    """Conditions × the differences between them that the design can tell, orthonormal."""
    columns: Floats
    """Samples × coefficients: those of `axes`, and then those of the batches and covariates."""
    freedom: int
    """The degrees of freedom that are left among the replicates."""

    @staticmethod
    def of(conditions: Indices, subjects: Indices, nuisance: Floats, mixtures: Floats | None = None) -> "Model":
        """The model for the samples' conditions and subjects, and the terms of their batches and covariates.

        Along a trend, the samples lie between the conditions: `mixtures` then weighs those for each sample.
        """
        cells = indicators_of(conditions) if mixtures is None else mixtures
        places = conditions if mixtures is None else np.unique(mixtures, axis=0, return_inverse=True)[1].ravel()
        subjects = np.unique(subjects, return_inverse=True)[1]
        replicates = np.unique(subjects * (places.max() + 1) + places, return_inverse=True)[1]
        terms = np.column_stack([cells, nuisance])

        # A grouping has a variance of its own only if something is left to vary within its groups.
        # Two pairs among single samples leave one direction, which can't tell how alike pairs are.
        has_singles = np.bincount(subjects[first_samples(replicates)]).min() == 1
        units = []
        freedom_within = 0
        for groups, needed in ((replicates, 1), (subjects, 2 if has_singles else 1)):
            freedom = _freedom_within(groups, terms)
            if freedom >= freedom_within + needed:
                units.append(groups)
                freedom_within = freedom

        # Units are compared with each other unless none has a peer, or they are blocks, as pairs are.
        blocks = np.zeros_like(subjects)
        total_freedom = _freedom_within(blocks, terms)
        are_blocks = bool(units) and units[-1] is subjects and _are_blocks(subjects, replicates, cells)
        if are_blocks or (units and total_freedom == freedom_within):
            blocks = units.pop()

        others = basis_of(_centred_within(blocks, nuisance))
        axes = basis_of(project_out(_centred_within(blocks, cells), others).T)
        columns = np.column_stack([cells @ axes, others])
        freedom = total_freedom - _freedom_within(replicates, terms)
        return Model(conditions, replicates, units, blocks, axes, columns, freedom)

    @cached_property
    def replication(self) -> float:
        """The mean number of replicates of a condition, or along a trend, of a time or dose."""
        places = np.unique(self.columns[:, : self.axes.shape[1]].round(9), axis=0)
        return float(self.replicates.max() + 1) / len(places)

    def within(self, place: int) -> "Model":
        """The model in which the units at this place in `units` are the blocks."""
        return replace(self, units=self.units[:place], blocks=self.units[place])

    def testable(self, hypothesis: Floats) -> Floats:
        """The part of a hypothesis that no batch or subject hides. Its rows weigh the conditions."""
        hidden = project_out(hypothesis.T, self.axes).T
        if np.abs(hidden).max(initial=0) <= LEAST_SINGULAR_VALUE:
            return hypothesis
        return basis_of(project_out(np.eye(len(hypothesis)), basis_of(hidden))).T @ hypothesis

    def unweighted_covariance(self) -> Floats:
        """The covariance of the coefficients of `axes`, for independent samples with a variance of 1."""
        centred = _centred_within(self.blocks, self.columns)
        size = self.axes.shape[1]
        return np.linalg.inv(centred.T @ centred)[:size, :size]


def first_samples(groups: Indices) -> Indices:
    """The first sample of each group, which stands for it."""
    return np.unique(groups, return_index=True)[1]


def _are_blocks(subjects: Indices, replicates: Indices, cells: Floats) -> bool:
    """Whether each subject has several conditions, and comparing the subjects would add next to nothing."""
    firsts = first_samples(replicates)
    owners = subjects[firsts]
    differences = basis_of(cells[firsts] - cells[firsts].mean(axis=0))
    between_subjects = differences - _centred_within(owners, differences)
    return bool(np.bincount(owners).min() > 1 and np.linalg.norm(between_subjects, 2) ** 2 <= _MOST_LOST)


def _centred_within(groups: Indices, columns: Floats) -> Floats:
    return columns - (averaging_matrix(groups) @ columns)[groups]


def _freedom_within(groups: Indices, terms: Floats) -> int:
    """The residuals' degrees of freedom, if each group has a level of its own."""
    return int(groups.size - (groups.max() + 1) - basis_of(_centred_within(groups, terms)).shape[1])
