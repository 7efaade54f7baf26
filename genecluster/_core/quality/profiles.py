"""The values on which samples are compared: logs of well-measured genes, as deviations from each gene's median."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..preprocess.columns import block_median, by_blocks, count_where, moments
from ..runtime.arrays import Flags, Floats, Indices, dense

FEWEST_TELLING = 50
"""Genes. On fewer, two samples may be alike by chance."""
_COUNTED = 10
_WELL_COUNTED = 50
_ABUNDANT = 2000
_FEWEST_GENES = 1000
_MOST_GENES = 10_000
_MOST_CELLS = 10_000_000


@dataclass(frozen=True, eq=False)
class SampleProfiles:
    values: Floats
    """Samples × genes, the most abundant first."""
    noise: Floats | None = None
    """The variance that counting alone gives each value."""
    is_patchy: Flags | bool = False
    """The samples that lack most values."""


def _most_genes(matrix: Any) -> int:
    return int(np.clip(_MOST_CELLS // matrix.shape[0], _FEWEST_GENES, _MOST_GENES))


def _highest_first(levels: Floats, among: Flags, number: int) -> Indices:
    return np.flatnonzero(among)[np.argsort(-levels[among], kind="stable")[:number]]


def of_counts(counts: Any) -> SampleProfiles | None:
    """None if too few genes have the reads at which the variance of a log is about 1 / count."""
    medians = by_blocks(counts, block_median)
    if (medians >= _COUNTED).sum() < FEWEST_TELLING:
        return None
    number = int(np.clip((medians >= _WELL_COUNTED).sum(), _FEWEST_GENES, _most_genes(counts)))
    reads = dense(counts[:, _highest_first(medians, medians >= _COUNTED, number)]) + 0.5
    logs = np.log(reads)
    logs -= np.median(logs, axis=0)
    logs -= np.median(logs, axis=1, keepdims=True)
    return SampleProfiles(logs - np.median(logs, axis=0), 1 / reads)


def of_logs(matrix: Any) -> SampleProfiles:
    """The genes of highest mean. A missing value counts as the gene's median."""
    stats = moments(matrix)
    usable = (stats.variance > 0) & (stats.count >= 0.5 * stats.count.max()) & (count_where(matrix, np.isinf) == 0)
    values = dense(matrix[:, _highest_first(stats.mean, usable, _most_genes(matrix))])
    values -= block_median(values)
    values -= block_median(values.T)[:, None] if values.size else 0
    is_patchy = np.isnan(values).sum(axis=1) > values.shape[1] / 2
    return SampleProfiles(np.nan_to_num(values - block_median(values)), None, is_patchy)


def distances(profiles: SampleProfiles, among: Flags) -> tuple[Floats, Floats]:
    """The mean squared differences between these samples, and the part of each that counting explains.

    Abundant genes are used, whose counting noise is least. Steady ones weigh most: biology moves some genes
    far, but a fault moves nearly all.
    """
    values = profiles.values[among, :_ABUNDANT]
    spread = np.sort(values**2, axis=0)[: -max(1, len(values) // 10)].mean(axis=0)  # without the faulty few
    weights = 1 / (spread + (np.median(spread) or np.mean(values**2) or 1))
    weights /= weights.sum()
    values *= np.sqrt(weights)
    squares = values @ values.T
    lengths = squares.diagonal().copy()
    squares *= -2
    squares += lengths[:, None] + lengths
    np.fill_diagonal(squares, np.inf)
    noise = np.zeros(len(values)) if profiles.noise is None else profiles.noise[among, :_ABUNDANT] @ weights
    return squares, noise[:, None] + noise
