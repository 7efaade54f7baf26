"""Tests of each column for a difference between groups of rows, and the correction for testing many."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime.arrays import Floats, Matrix
from .columns import moments, ratio


@dataclass(frozen=True)
class GroupTest:
    """A test of each column. `statistic` and `p_value` are NaN where undefined, and `means` is groups × columns."""

    statistic: Floats
    p_value: Floats
    means: Floats


def t_test(matrix: Matrix, groups: NDArray[np.integer], *, equal_var: bool = True) -> GroupTest:
    """Two-sided t test of group 0 minus group 1, pooled or Welch's. Rows of other groups are left out."""
    test = f_test(matrix, np.where((groups == 0) | (groups == 1), groups, -1), equal_var=equal_var)
    if len(test.means) != 2:
        msg = "A t test needs samples in both of its groups."
        raise ValueError(msg)
    # With two groups F is t squared, in Welch's form too.
    return GroupTest(np.sign(test.means[0] - test.means[1]) * np.sqrt(test.statistic), test.p_value, test.means)


def f_test(matrix: Matrix, groups: NDArray[np.integer], *, equal_var: bool = True) -> GroupTest:
    """One-way analysis of variance, classical or Welch's. Rows with a negative group are left out.

    Each column uses its observed values, and the groups in which it has some.
    """
    from scipy.special import fdtrc

    within = [moments(matrix[np.flatnonzero(groups == group)]) for group in np.unique(groups[groups >= 0])]
    shape = (len(within), matrix.shape[1])
    counts = np.reshape([group.count for group in within], shape)
    means = np.reshape([group.mean for group in within], shape)
    variances = np.reshape([group.variance for group in within], shape)

    n_groups = (counts > 0).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        weights = counts if equal_var else np.where(counts > 0, counts / variances, 0)
        shares = weights / weights.sum(axis=0)
        deviations = means - np.nansum(shares * means, axis=0)
        deviations[np.abs(deviations) <= 1e-13 * np.abs(means)] = 0
        between = np.nansum(weights * deviations**2, axis=0) / (n_groups - 1)
        freedom: Floats
        if equal_var:
            freedom = counts.sum(axis=0) - n_groups
            statistic = between / (np.nansum((counts - 1) * variances, axis=0) / freedom)
        elif len(within) == 2:  # Welch's t is defined even where one group is constant
            errors = variances / counts
            statistic = (means[0] - means[1]) ** 2 / errors.sum(axis=0)
            freedom = ratio(errors.sum(axis=0) ** 2, (errors**2 / (counts - 1)).sum(axis=0))
        else:
            imbalance = np.where(counts > 0, (1 - shares) ** 2 / (counts - 1), 0).sum(axis=0) / (n_groups**2 - 1)
            freedom = 1 / (3 * imbalance)
            statistic = between / (1 + 2 * (n_groups - 2) * imbalance)

    statistic[n_groups < 2] = np.nan
    p_values = np.where(np.isinf(statistic), 0, fdtrc(n_groups - 1, freedom, statistic))
    return GroupTest(statistic, p_values, means)


def adjust_bh(p_values: ArrayLike, n_tests: int = 0) -> Floats:
    """Benjamini and Hochberg's adjusted p-values. Missing ones stay missing and are not counted.

    If `n_tests` is more than the number of p-values, the further tests count as if their p-value were 1.
    """
    adjusted = np.array(p_values, dtype=np.float64)
    n_known = np.count_nonzero(~np.isnan(adjusted))
    falling = np.argsort(adjusted)[:n_known][::-1]
    scaled = adjusted[falling] * (max(n_tests, falling.size) / np.arange(falling.size, 0, -1))
    adjusted[falling] = np.minimum(np.minimum.accumulate(scaled), 1)
    return adjusted


def sure_change(changes: Floats, t: Floats) -> Floats:
    """Positive changes less two standard errors, or 0. Genes are ranked by this, as noise then makes none strong."""
    return np.maximum(changes, 0) * (1 - 2 / np.maximum(t, 2))
