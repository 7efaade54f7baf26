"""Tests of one term on the units that are independent: subjects, or a subject's samples in one condition."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..runtime.arrays import Floats, Indices
from ..runtime.threads import check_stop
from .spaces import basis_of, indicators_of

PERMUTATIONS = 9999
_ENOUGH_EXTREME = 200
"""Permutations end once so many are as extreme as the data, as p is then known to a tenth (Besag and Clifford 1991)."""
_MOST_PERMUTED = 2000


@dataclass(frozen=True, eq=False)
class Units:
    """A term that varies mostly between subjects is tested on their means, and another within them."""

    averaging: Any
    """Units × samples, sparse."""
    values: Floats
    """The term, by unit."""
    fixed: Floats
    """The terms that are held fixed, by unit."""
    subjects: Indices | None
    """By unit, for a test within subjects."""
    taken: Floats
    """Orthonormal columns that span the mean, `fixed` and `subjects`."""
    term: Floats
    """Orthonormal columns that span what is left of the term."""

    @staticmethod
    def of(term: Floats, subjects: Indices, fixed: Floats, conditions: Floats) -> "Units":
        """All have a row for each sample. The other `conditions` tell a subject's units apart."""
        subjects = np.unique(subjects, return_inverse=True)[1]
        means = _averaging(subjects)
        within = np.square(term - (means @ term)[subjects]).sum()
        owners = None
        if within > 1e-9 and within >= np.square(term - term.mean(axis=0)).sum() / 2:
            keys = np.column_stack([subjects, term, conditions])
            _, firsts, units = np.unique(keys, axis=0, return_index=True, return_inverse=True)
            means = _averaging(units.ravel())
            owners = subjects[firsts]
            fixed = np.column_stack([fixed, conditions])
        values = means @ term
        fixed = means @ fixed
        blocks = np.ones((len(values), 1)) if owners is None else indicators_of(owners)
        taken = basis_of(np.column_stack([blocks, fixed]))
        return Units(means, values, fixed, owners, taken, basis_of(values - taken @ (taken.T @ values)))

    @property
    def n(self) -> int:
        return len(self.values)

    @property
    def freedom(self) -> int:
        """Of the residuals."""
        return self.n - self.taken.shape[1] - self.term.shape[1]

    @property
    def is_testable(self) -> bool:
        return self.term.shape[1] > 0 and self.freedom > 0

    def residuals(self, samples: Any) -> Floats:
        """From samples × anything: by unit, without what is held fixed."""
        values = self.averaging @ samples
        return values - self.taken @ (self.taken.T @ values)

    def f_test(self, profiles: Floats) -> tuple[Floats, Floats, Floats]:
        """For each column: its partial correlation with the term, its p-value, and the coefficient of each term."""
        from scipy.special import betainc

        left = self.residuals(profiles)
        totals = np.square(left).sum(axis=0)
        is_flat = totals <= 1e-20 * np.square(profiles).sum(axis=0)
        shares = np.square(self.term.T @ left).sum(axis=0) / np.where(is_flat, np.nan, totals)
        shares = np.minimum(shares, 1)
        p = betainc(self.freedom / 2, self.term.shape[1] / 2, 1 - shares)
        own = self.values - self.taken @ (self.taken.T @ self.values)
        return np.sqrt(shares), p, np.linalg.pinv(own, rcond=1e-7) @ left

    def _blocks(self) -> Indices:
        """Units that agree in all that is held fixed. Where too few do, as with a covariate, those of a subject."""
        subjects = np.zeros(self.n, dtype=np.intp) if self.subjects is None else self.subjects
        keys = np.column_stack([subjects, self.fixed.round(9)])
        alike = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        keeps_most_freedom = self.n - (alike.max() + 1) > (self.n - self.taken.shape[1]) / 2
        return alike if keeps_most_freedom else np.unique(subjects, return_inverse=True)[1]

    def permutation_test(self, samples: Floats, rng: np.random.Generator) -> tuple[float, float]:
        """Pillai's trace between the term and these columns, and its p-value.

        The term moves within blocks only. What is held fixed and varies there is fitted anew after each move.
        """
        from scipy.special import chdtrc

        blocks = self._blocks()
        means = _averaging(blocks)

        def within_blocks(columns: Floats) -> Floats:
            return columns - (means @ columns)[blocks]

        fitted = basis_of(within_blocks(self.fixed))
        responses = self.averaging @ samples
        theirs = basis_of(within_blocks(self.values))
        ours = within_blocks(responses)
        ours = basis_of(ours - fitted @ (fitted.T @ ours))
        if not basis_of(theirs - fitted @ (fitted.T @ theirs)).shape[1]:
            return np.nan, np.nan
        if not ours.shape[1]:
            return 0.0, 1.0
        trace = float(_traces(theirs[None], ours, fitted)[0])
        if self.n > _MOST_PERMUTED:
            freedom = self.n - blocks.max() - 1 - fitted.shape[1]
            return trace, float(chdtrc(ours.shape[1] * theirs.shape[1], freedom * trace))
        # In an order of their own, so that the order of the file does not change the draws.
        order = np.lexsort((*self.fixed.T.round(9), *responses.T.round(9), *self.values.T.round(9), blocks))
        ours = ours[order]
        theirs = theirs[order]
        fitted = fitted[order]
        blocks = blocks[order]
        n_extreme = n_drawn = 0
        while n_drawn < PERMUTATIONS and n_extreme < _ENOUGH_EXTREME:
            check_stop()
            count = min(PERMUTATIONS - n_drawn, 500)
            moved = np.argsort(blocks + rng.random((count, self.n)), axis=1)
            n_extreme += int((_traces(theirs[moved], ours, fitted) >= trace * (1 - 1e-9)).sum())
            n_drawn += count
        return trace, (1 + n_extreme) / (1 + n_drawn)


def _traces(moved: Floats, responses: Floats, fitted: Floats) -> Floats:
    """`moved` is draws × units × columns. All have orthonormal columns, and `responses` have nothing of `fitted`."""
    shared = responses.T @ moved
    lost = fitted.T @ moved
    scatter = np.eye(moved.shape[2]) - lost.transpose(0, 2, 1) @ lost
    return (shared @ np.linalg.pinv(scatter, rcond=1e-9, hermitian=True) * shared).sum(axis=(1, 2))


def _averaging(owners: Indices) -> Any:
    sizes = np.bincount(owners)
    return sparse.csr_array((1 / sizes[owners], (owners, np.arange(owners.size))), shape=(sizes.size, owners.size))
