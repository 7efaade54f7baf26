"""The values on which samples are compared: logs of well-measured genes, as deviations from each gene's median."""

from dataclasses import dataclass

import numpy as np

from ..preprocess.columns import block_median, by_blocks, count_where, moments
from ..runtime.arrays import Flags, Floats, Indices, Matrix, dense

FEWEST_TELLING = 50
"""The fewest genes that tell samples apart. On fewer, two may be alike by chance."""
_COUNTED = 10
"""The least median count of a gene that is used."""
_WELL_COUNTED = 50
"""The genes with this median count are used, within the limits on their number."""
_FEWEST_GENES = 1000
_MOST_GENES = 10_000
_MOST_CELLS = 10_000_000
_PSEUDOCOUNT = 0.5
_LEAST_OBSERVED = 0.5
"""A logged gene is used if it has this share of the values that the most complete gene has."""
_PATCHY = 0.5
"""A sample is patchy if it lacks more than this share of the values."""
_ABUNDANT = 2000
"""The number of genes, from the most abundant down, on which distances are measured."""
_SAMPLES_PER_FAULTY = 10
"""A gene's spread leaves out the most deviant of every so many samples, and at least one."""


@dataclass(frozen=True, eq=False)
class SampleProfiles:
    """The samples' values, ready to be compared."""

    values: Floats
    """Samples × genes, the most abundant first."""
    doubling: float
    """The difference between two values of which one stands for twice as much as the other."""
    noise: Floats | None = None
    """The variance that counting alone gives each value."""
    is_patchy: Flags | bool = False
    """The samples that lack most values."""


def _most_genes(matrix: Matrix) -> int:
    return int(np.clip(_MOST_CELLS // matrix.shape[0], _FEWEST_GENES, _MOST_GENES))


def _highest_first(levels: Floats, among: Flags, number: int) -> Indices:
    return np.flatnonzero(among)[np.argsort(-levels[among], kind="stable")[:number]]


def profiles_of_counts(counts: Matrix) -> SampleProfiles | None:
    """The profiles of counts.

    None if too few genes have enough reads for the variance of a log to be about 1 / count.
    """
    medians = by_blocks(counts, block_median)
    if (medians >= _COUNTED).sum() < FEWEST_TELLING:
        return None
    number = int(np.clip((medians >= _WELL_COUNTED).sum(), _FEWEST_GENES, _most_genes(counts)))
    reads = dense(counts[:, _highest_first(medians, medians >= _COUNTED, number)]) + _PSEUDOCOUNT

    # Centre the genes, the samples, and the genes again.
    logs = np.log(reads)
    logs -= np.median(logs, axis=0)
    logs -= np.median(logs, axis=1, keepdims=True)
    return SampleProfiles(logs - np.median(logs, axis=0), np.log(2), 1 / reads)


def profiles_of_logs(matrix: Matrix, base: float) -> SampleProfiles:
    """The profiles of logs, on the genes of highest mean. A missing value counts as the gene's median."""
    stats = moments(matrix)
    is_observed = stats.count >= _LEAST_OBSERVED * stats.count.max()
    usable = (stats.variance > 0) & is_observed & (count_where(matrix, np.isinf) == 0)
    values = dense(matrix[:, _highest_first(stats.mean, usable, _most_genes(matrix))])
    values -= block_median(values)
    if values.size:
        values -= block_median(values.T)[:, None]
    is_patchy = np.isnan(values).sum(axis=1) > _PATCHY * values.shape[1]
    return SampleProfiles(np.nan_to_num(values - block_median(values)), 1 / np.log2(base), None, is_patchy)


def distances(profiles: SampleProfiles, among: Flags) -> tuple[Floats, Floats]:
    """The mean squared differences between these samples, and the part of each that counting explains.

    Abundant genes are used, whose counting noise is least. Steady ones weigh most: biology moves some genes
    far, but a fault moves nearly all.
    """
    values = profiles.values[among, :_ABUNDANT]
    n_faulty = max(1, len(values) // _SAMPLES_PER_FAULTY)
    spread = np.sort(values**2, axis=0)[:-n_faulty].mean(axis=0)
    weights = 1 / (spread + (np.median(spread) or np.mean(values**2) or 1))
    weights /= weights.sum()

    values *= np.sqrt(weights)
    squares = values @ values.T
    lengths = squares.diagonal().copy()
    squares *= -2
    squares += lengths[:, None] + lengths
    np.fill_diagonal(squares, np.inf)

    noise = np.zeros(len(values))
    if profiles.noise is not None:
        noise = profiles.noise[among, :_ABUNDANT] @ weights
    return squares, noise[:, None] + noise
