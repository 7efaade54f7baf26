"""How far clusters agree with another labelling or go with a quantity, and which features mark them."""

from dataclasses import dataclass

import numpy as np

from ..preprocess.columns import ratio
from ..preprocess.group_tests import adjust_bh, t_test
from ..runtime.arrays import Flags, Floats, Indices, Matrix
from ..runtime.threads import check_stop, spans

_PERMUTATIONS = 9999
LEAST_P = 1 / (1 + _PERMUTATIONS)
_LEAST_EXPECTED = 5
"""The expected count that each cell needs for the chi-squared distribution to be trusted."""


def cross_table(first: Indices, second: Indices, shape: tuple[int, int] | None = None) -> Indices:
    """The number of elements with each pair of labels."""
    n_rows, n_columns = shape or (int(first.max()) + 1, int(second.max()) + 1)
    return np.bincount(first * n_columns + second, minlength=n_rows * n_columns).reshape(n_rows, n_columns)


def jaccard_table(counts: Indices) -> Floats:
    """The shared elements of each pair of clusters, as a share of their union. NaN for an empty row."""
    sizes = counts.sum(axis=1, keepdims=True)
    return np.where(sizes > 0, ratio(counts, sizes + counts.sum(axis=0) - counts), np.nan)


def _ordered_pairs(sizes: Indices | np.intp) -> float:
    """The ordered pairs of elements within groups of these sizes."""
    return float(np.sum(sizes * (sizes - 1.0)))


def fowlkes_mallows(counts: Indices) -> float:
    """The pairs that both labellings put together, over the geometric mean of the pairs that each puts together."""
    both = _ordered_pairs(counts)
    first = _ordered_pairs(counts.sum(axis=1))
    second = _ordered_pairs(counts.sum(axis=0))
    return both / np.sqrt(first * second) if both else 0.0


def adjusted_rand(counts: Indices) -> float:
    """The adjusted Rand index of a cross table (Hubert and Arabie 1985)."""
    both = _ordered_pairs(counts)
    first = _ordered_pairs(counts.sum(axis=1))
    second = _ordered_pairs(counts.sum(axis=0))
    expected = first * second / _ordered_pairs(counts.sum())
    if first + second <= 2 * both:  # the labellings are the same
        return 1.0
    return (both - expected) / ((first + second) / 2 - expected)


@dataclass(frozen=True)
class Association:
    """A test's outcome. `effect` runs from 0 to 1: Cramér's V for groups, the root of H / (n - 1) for a quantity."""

    test: str = "none"
    statistic: float = np.nan
    p_value: float = np.nan
    effect: float = np.nan


def association_with_groups(counts: Indices, seed: int) -> Association:
    """Fisher's exact test for 2 × 2. Else Pearson's chi-squared, by permutation if any expected count is under 5."""
    from scipy import stats

    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return Association()
    expected = stats.contingency.expected_freq(counts)

    def chi_squared(tables: Indices) -> Floats:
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
        drawn = chi_squared(tables.rvs(batch.stop - batch.start))
        as_extreme += int((drawn >= statistic * (1 - 1e-10)).sum())
    return Association("permutation", statistic, (1 + as_extreme) / (1 + _PERMUTATIONS), effect)


def association_with_quantity(labels: Indices, values: Floats) -> Association:
    """The Kruskal-Wallis test."""
    from scipy.stats import kruskal

    groups = [values[labels == label] for label in np.unique(labels)]
    if len(groups) < 2 or values.min() == values.max():
        return Association()
    statistic, p_value = map(float, kruskal(*groups))
    effect = float(np.sqrt(max(statistic, 0) / (values.size - 1)))
    return Association("Kruskal-Wallis", statistic, p_value, effect)


def best_markers(values: Matrix, is_member: Flags, count: int, tie_order: Indices) -> tuple[Indices, dict[str, Floats]]:
    """The columns that are highest in the members against the rest, by the pooled t test, and their statistics."""
    test = t_test(values, np.where(is_member, 0, 1))
    higher = np.flatnonzero(test.statistic > 0)
    falling_t = -test.statistic[higher].round(9)
    best = higher[np.lexsort((tie_order[higher], falling_t))[:count]]
    columns = {
        "t": test.statistic,
        "difference": test.means[0] - test.means[1],
        "p_value": test.p_value,
        "p_adjusted": adjust_bh(test.p_value),
    }
    return best, {name: column[best] for name, column in columns.items()}
