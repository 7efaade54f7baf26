"""Whether clusters go with another labelling or with a quantity, and which features mark them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..preprocess.group_tests import adjust_bh, t_test
from ..runtime.arrays import Floats, Indices
from ..runtime.threads import check_stop, spans

_PERMUTATIONS = 9999
LEAST_P = 1 / (1 + _PERMUTATIONS)
_LEAST_EXPECTED = 5


@dataclass(frozen=True)
class Association:
    """`effect` runs from 0 to 1: Cramér's V for groups, and the root of H / (n - 1) for a quantity."""

    test: str = "none"
    statistic: float = np.nan
    p_value: float = np.nan
    effect: float = np.nan


def with_groups(counts: Indices, seed: int) -> Association:
    """Fisher's exact test for 2 × 2. Else Pearson's chi-squared, by permutation if any expected count is under 5."""
    from scipy import stats

    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return Association()
    expected = stats.contingency.expected_freq(counts)

    def chi_squared(tables: Indices) -> Any:
        return ((tables - expected) ** 2 / expected).sum(axis=(-2, -1))

    statistic = float(chi_squared(counts))
    effect = float(np.sqrt(statistic / counts.sum() / (min(counts.shape) - 1)))
    if counts.shape == (2, 2):
        return Association("Fisher", statistic, float(stats.fisher_exact(counts).pvalue), effect)
    if expected.min() >= _LEAST_EXPECTED:
        freedom = (counts.shape[0] - 1) * (counts.shape[1] - 1)
        return Association("chi-squared", statistic, float(stats.chi2.sf(statistic, freedom)), effect)
    # Sorted margins, so that the order of the groups does not change the draws.
    rows = np.sort(counts.sum(axis=1))
    columns = np.sort(counts.sum(axis=0))
    expected = np.outer(rows, columns) / rows.sum()
    tables = stats.random_table(rows, columns, seed=seed)
    as_extreme = 0
    for batch in spans(_PERMUTATIONS, min(1000, 2**20 // counts.size)):
        check_stop()
        as_extreme += int((chi_squared(tables.rvs(batch.stop - batch.start)) >= statistic * (1 - 1e-10)).sum())
    return Association("permutation", statistic, (1 + as_extreme) / (1 + _PERMUTATIONS), effect)


def with_quantity(labels: Indices, values: Floats) -> Association:
    """The Kruskal-Wallis test."""
    from scipy.stats import kruskal

    groups = [values[labels == label] for label in np.unique(labels)]
    if len(groups) < 2 or values.min() == values.max():
        return Association()
    statistic, p_value = map(float, kruskal(*groups))
    return Association("Kruskal-Wallis", statistic, p_value, float(np.sqrt(max(statistic, 0) / (values.size - 1))))


def best_markers(values: Any, is_member: Any, count: int, tie_order: Indices) -> tuple[Indices, dict[str, Floats]]:
    """The columns that are highest in the members against the rest, by the pooled t test, and their statistics."""
    test = t_test(values, np.where(is_member, 0, 1))
    higher = np.flatnonzero(test.statistic > 0)
    best = higher[np.lexsort((tie_order[higher], -test.statistic[higher].round(9)))[:count]]
    columns = {
        "t": test.statistic,
        "difference": test.means[0] - test.means[1],
        "p_value": test.p_value,
        "p_adjusted": adjust_bh(test.p_value),
    }
    return best, {name: column[best] for name, column in columns.items()}
