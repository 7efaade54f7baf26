"""How far two labellings of the same elements agree."""

import numpy as np

from ..preprocess.columns import ratio
from ..runtime.arrays import Floats, Indices


def cross_table(first: Indices, second: Indices, shape: tuple[int, int] | None = None) -> Indices:
    n_rows, n_columns = shape or (int(first.max()) + 1, int(second.max()) + 1)
    return np.bincount(first * n_columns + second, minlength=n_rows * n_columns).reshape(n_rows, n_columns)


def jaccard_table(counts: Indices) -> Floats:
    """For each pair of clusters, their shared elements as a share of their union. NaN for an empty row."""
    sizes = counts.sum(axis=1, keepdims=True)
    return np.where(sizes > 0, ratio(counts, sizes + counts.sum(axis=0) - counts), np.nan)


def fowlkes_mallows(counts: Indices) -> float:
    both, first, second = (float((x * (x - 1)).sum()) for x in (counts, counts.sum(axis=1), counts.sum(axis=0)))
    return both / np.sqrt(first * second) if both else 0.0


def adjusted_rand(counts: Indices) -> float:
    """Hubert and Arabie (1985)."""
    tallies = (counts, counts.sum(axis=1), counts.sum(axis=0), counts.sum())
    both, first, second, pairs = (float((x * (x - 1.0)).sum()) for x in tallies)
    expected = first * second / pairs
    return (both - expected) / ((first + second) / 2 - expected) if first + second > 2 * both else 1.0
