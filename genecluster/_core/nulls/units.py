"""Tests of one term on the units that are independent: subjects, or a subject's samples in one condition."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..linalg import LEAST_SINGULAR_VALUE, averaging_matrix, basis_of, indicators_of, project_out
from ..runtime.arrays import Floats, Indices
from ..runtime.threads import check_stop

PERMUTATIONS = 9999
_ENOUGH_EXTREME = 200
"""Permutations end once so many are as extreme as the data, as p is then known to a tenth (Besag and Clifford 1991)."""
_MOST_PERMUTED = 2000
"""The most units that are permuted. For more, the chi-squared distribution stands in."""
_PERMUTATIONS_AT_ONCE = 500
_GRUBBS_LEVEL = 0.001
"""The level of Grubbs's (1950) test for an odd sample, so low that ordinary profiles keep every sample."""


@dataclass(frozen=True, eq=False)
class Units:
    """The units on which one term is tested.

    A term that varies mostly between subjects is tested on their means. Any other term is tested within subjects.
    """

    averaging: sparse.csr_array
    """Units × samples, sparse."""
    values: Floats
    """The term, by unit."""
    fixed: Floats
    """The terms that are held fixed, by unit."""
    subjects: Indices | None
    """Each unit's subject, for a test within subjects."""
    taken: Floats
    """Orthonormal columns that span the mean, `fixed` and `subjects`."""
    term: Floats
    """Orthonormal columns that span what is left of the term."""

    @staticmethod
    def of(term: Floats, subjects: Indices, fixed: Floats, conditions: Floats) -> "Units":
        """Find the units.

        Each argument has a row for each sample. The other `conditions` tell a subject's units apart.
        """
        subjects = np.unique(subjects, return_inverse=True)[1]
        means = averaging_matrix(subjects)
        scatter_within = np.square(term - (means @ term)[subjects]).sum()
        scatter = np.square(term - term.mean(axis=0)).sum()
        owners = None
        if scatter_within > 1e-9 and scatter_within >= scatter / 2:
            keys = np.column_stack([subjects, term, conditions])
            _, firsts, units = np.unique(keys, axis=0, return_index=True, return_inverse=True)
            means = averaging_matrix(units.ravel())
            owners = subjects[firsts]
            fixed = np.column_stack([fixed, conditions])

        values = means @ term
        fixed = means @ fixed
        blocks = np.ones((len(values), 1)) if owners is None else indicators_of(owners)
        taken = basis_of(np.column_stack([blocks, fixed]))
        free_term = basis_of(project_out(values, taken))
        return Units(averaging=means, values=values, fixed=fixed, subjects=owners, taken=taken, term=free_term)

    @property
    def n(self) -> int:
        return len(self.values)

    @property
    def freedom(self) -> int:
        """The residuals' degrees of freedom."""
        return self.n - self.taken.shape[1] - self.term.shape[1]

    @property
    def is_testable(self) -> bool:
        return self.term.shape[1] > 0 and self.freedom > 0

    def residuals(self, samples: Floats) -> Floats:
        """The units' means of columns over the samples, without what is held fixed."""
        return project_out(self.averaging @ samples, self.taken)

    def f_test(self, profiles: Floats) -> tuple[Floats, Floats, Floats]:
        """Each column's partial correlation with the term, its p-value, and the coefficient of each term."""
        from scipy.special import betainc

        residuals = self.residuals(profiles)
        totals = np.square(residuals).sum(axis=0)
        is_flat = totals <= 1e-20 * np.square(profiles).sum(axis=0)
        shares = np.square(self.term.T @ residuals).sum(axis=0) / np.where(is_flat, np.nan, totals)
        shares = np.minimum(shares, 1)
        p = betainc(self.freedom / 2, self.term.shape[1] / 2, 1 - shares)
        free_term = project_out(self.values, self.taken)
        return np.sqrt(shares), p, np.linalg.pinv(free_term, rcond=LEAST_SINGULAR_VALUE) @ residuals

    def _blocks(self) -> Indices:
        """Blocks of units that agree in all that is held fixed.

        Where too few do, as with a covariate, a block is a subject.
        """
        subjects = self.subjects
        if subjects is None:
            subjects = np.zeros(self.n, dtype=np.intp)
        keys = np.column_stack([subjects, self.fixed.round(9)])
        alike = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        keeps_most_freedom = self.n - (alike.max() + 1) > (self.n - self.taken.shape[1]) / 2
        if keeps_most_freedom:
            return alike
        return np.unique(subjects, return_inverse=True)[1]

    def permutation_test(self, samples: Floats, rng: np.random.Generator) -> tuple[float, float]:
        """Pillai's trace between the term and these columns, and its p-value.

        The term moves within blocks only. What is held fixed and varies there is fitted anew after each move.
        """
        from scipy.special import chdtrc

        blocks = self._blocks()
        means = averaging_matrix(blocks)

        def within_blocks(columns: Floats) -> Floats:
            return columns - (means @ columns)[blocks]

        fitted = basis_of(within_blocks(self.fixed))
        responses = self.averaging @ samples
        term_axes = basis_of(within_blocks(self.values))
        response_axes = basis_of(project_out(within_blocks(responses), fitted))
        if not basis_of(project_out(term_axes, fitted)).shape[1]:
            return np.nan, np.nan
        if not response_axes.shape[1]:
            return 0.0, 1.0

        trace = float(_traces(term_axes[None], response_axes, fitted)[0])
        if self.n > _MOST_PERMUTED:
            freedom = self.n - blocks.max() - 1 - fitted.shape[1]
            return trace, float(chdtrc(response_axes.shape[1] * term_axes.shape[1], freedom * trace))

        # Sort the units by their values, so that the order of the file does not change the draws.
        order = np.lexsort((*self.fixed.T.round(9), *responses.T.round(9), *self.values.T.round(9), blocks))
        response_axes = response_axes[order]
        term_axes = term_axes[order]
        fitted = fitted[order]
        blocks = blocks[order]

        n_extreme = 0
        n_drawn = 0
        while n_drawn < PERMUTATIONS and n_extreme < _ENOUGH_EXTREME:
            check_stop()
            count = min(PERMUTATIONS - n_drawn, _PERMUTATIONS_AT_ONCE)
            moved = np.argsort(blocks + rng.random((count, self.n)), axis=1)
            n_extreme += int((_traces(term_axes[moved], response_axes, fitted) >= trace * (1 - 1e-9)).sum())
            n_drawn += count
        return trace, (1 + n_extreme) / (1 + n_drawn)


def _traces(moved: Floats, responses: Floats, fitted: Floats) -> Floats:
    """Pillai's trace for each draw of `moved`, which is draws × units × columns.

    All have orthonormal columns, and `responses` have nothing of `fitted`.
    """
    shared = responses.T @ moved
    lost = fitted.T @ moved
    scatter = np.eye(moved.shape[2]) - lost.transpose(0, 2, 1) @ lost
    return (shared @ np.linalg.pinv(scatter, rcond=1e-9, hermitian=True) * shared).sum(axis=(1, 2))


def odd_samples(profiles: Floats, units: Units) -> Indices:
    """The sample that holds most of each column's variance, far beyond chance, and so would decide a test; or -1."""
    from scipy.special import betainc

    none = np.full(profiles.shape[1], -1)
    freedom = units.n - units.taken.shape[1]
    if freedom < 4:
        return none

    residuals = units.residuals(profiles)
    room = np.maximum(1 - np.square(units.taken).sum(axis=1), 1e-9)
    shares = np.square(residuals) / room[:, None] / np.maximum(np.square(residuals).sum(axis=0), 1e-300)
    largest = np.minimum(shares.max(axis=0), 1)
    p_values = units.n * betainc((freedom - 1) / 2, 0.5, 1 - largest)
    is_odd = (largest > 0.5) & (p_values < _GRUBBS_LEVEL)

    # Among the samples of the odd unit, blame the farthest from the median.
    in_unit = units.averaging[shares.argmax(axis=0)].toarray().T > 0
    deviations = np.abs(profiles - np.median(profiles, axis=0))
    farthest = np.where(in_unit, deviations, -1).argmax(axis=0)
    return np.where(is_odd, farthest, none)
