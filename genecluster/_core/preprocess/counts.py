"""Read counts: which genes are expressed, and the trimmed mean of M values (Robinson and Oshlack 2010)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._advice import stay_sparse
from ..runtime.arrays import Floats, Indices, Matrix, is_sparse
from ..runtime.threads import in_cache, thread_map
from .columns import count_where, has_missing, totals
from .transform import dense_copy, divide

MIN_COUNT = 10
MIN_TOTAL = 15
# Of a group's samples beyond the first ten, only this share need express a gene (Chen, Lun and Smyth 2016).
SMALL_GROUP = 10
_SHARE_BEYOND = 0.7
# The shares that TMM trims at each end: of the log ratios, and of the abundances.
_RATIO_TRIM = 0.3
_ABUNDANCE_TRIM = 0.05
COMMON_SHARE = 0.1
"""A gene is common if it is found in this share of the samples."""


def dense_row(matrix: Matrix, row: int) -> Floats:
    values = matrix[[row]].toarray()[0] if is_sparse(matrix) else matrix[row]
    return np.asarray(values, dtype=np.float64)


def samples_needed(smallest_group: int) -> int:
    """The number of samples in which edgeR's `filterByExpr` wants to see a gene."""
    beyond = max(smallest_group - SMALL_GROUP, 0)
    return smallest_group - beyond + int(np.ceil(beyond * _SHARE_BEYOND - 1e-9))


def expressed_genes(
    counts: Matrix, min_samples: int, min_count: float, min_total: float, depths: Floats | None = None
) -> NDArray[np.bool_]:
    """Genes with `min_count` reads, at the median depth, in `min_samples` samples, and with `min_total` in all.

    `depths` are the samples' totals, if `counts` has only some of their genes.
    """
    if depths is None:
        depths = totals(counts.T)
    relative_depths = depths / np.median(depths)
    n_reaching = np.zeros(counts.shape[1])
    for rows in [slice(None)] if is_sparse(counts) else in_cache(*counts.shape):
        at_median_depth = divide(counts[rows].astype(np.float64, copy=False), relative_depths[rows], rows=True)
        n_reaching += count_where(at_median_depth, lambda values: values >= min_count)
    return (n_reaching >= min_samples) & (totals(counts) >= min_total)


def effective_sizes(expressed: Matrix) -> Floats:
    """The library sizes that edgeR and limma go by: the reads of the expressed genes, times the TMM factors."""
    if not is_sparse(expressed):
        expressed = np.ascontiguousarray(expressed)
        if has_missing(expressed):
            expressed = np.nan_to_num(expressed)
    depths = np.maximum(totals(expressed.T), 1)
    return depths * tmm_factors(expressed, depths)


def tmm_factors(counts: Matrix, depths: Floats) -> Floats:
    """What each library's size is multiplied by. Their geometric mean is 1."""
    samples = range(counts.shape[0])
    seen = totals(counts) > 0

    # As in edgeR, the reference is the sample whose upper quartile is nearest the mean, if quartiles tell anything.
    quartiles = np.array([_upper_quartile(dense_row(counts, i)[seen]) for i in samples]) / depths
    if np.median(quartiles) > 0:
        chosen = int(np.abs(quartiles - quartiles.mean()).argmin())
    else:
        chosen = int(np.argmax([np.sqrt(dense_row(counts, i)).sum() for i in samples]))
    reference_counts = dense_row(counts, chosen)
    shown = np.flatnonzero(reference_counts > 0)
    reference = _Library.of(reference_counts, shown)

    def log_ratio(sample: int) -> float:
        return _trimmed_log_ratio(_Library.of(dense_row(counts, sample), shown), reference)

    logs = np.array(thread_map(log_ratio, samples))
    return np.exp2(logs - logs.mean())


def _upper_quartile(values: Floats) -> float:
    """The upper quartile of `np.quantile`, which takes four times as long."""
    place, quarters = divmod(3 * (values.size - 1), 4)
    parted = np.partition(values, place)
    if not quarters:
        return float(parted[place])
    step = parted[place + 1 :].min() - parted[place]
    return float(parted[place] + quarters / 4 * step)


class _Library(NamedTuple):
    """Some genes' shares of one sample's reads, with the logs of the shares and the variances of the logs."""

    shares: Floats
    logs: Floats
    variances: Floats

    @staticmethod
    def of(counts: Floats, genes: Indices) -> "_Library":
        reads = counts[genes]
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = reads / counts.sum()
            return _Library(shares, np.log2(shares), (1 - shares) / reads)


def _trimmed_log_ratio(sample: _Library, reference: _Library) -> float:
    """The weighted mean log2 ratio of a sample to the reference, without the extreme ratios and abundances."""
    shared = np.flatnonzero(sample.shares > 0)
    ratios = np.log2((sample.shares / reference.shares)[shared])
    if not shared.size or np.abs(ratios).max() < 1e-6:
        return 0.0
    abundances = (sample.logs + reference.logs)[shared]
    kept = _central(ratios, _RATIO_TRIM) & _central(abundances, _ABUNDANCE_TRIM)
    weights = kept / np.maximum((sample.variances + reference.variances)[shared], 1e-300)
    return float(weights @ ratios / weights.sum()) if kept.any() else 0.0


def _central(values: Floats, trim: float) -> NDArray[np.bool_]:
    """Flag all values but the share `trim` at each end. Tied values stay or go together, by their mean rank."""
    ordered = np.sort(values)
    cut = int(values.size * trim)
    ends = ordered[[cut, -1 - cut]]
    low, high = ends
    low_rank, high_rank = (np.searchsorted(ordered, ends, "left") + np.searchsorted(ordered, ends, "right") - 1) / 2
    above = values >= low if low_rank >= cut else values > low
    below = values <= high if high_rank <= values.size - 1 - cut else values < high
    return above & below


def log_cpm(counts: Matrix, sizes: Floats, prior_count: float) -> NDArray[np.floating]:
    """log2 counts per million. The prior count grows with the library, so a zero has one value in all samples."""
    result = dense_copy(counts, f"{stay_sparse()}.")
    priors = prior_count * sizes / sizes.mean()
    result += priors[:, None]
    result *= (1e6 / (sizes + 2 * priors))[:, None]
    return np.log2(result, out=result)


def are_sparse(counts: Matrix) -> bool:
    """Whether the counts are like those of single cells: even the common genes are zero more often than not."""
    detected = count_where(counts, lambda values: values > 0) / counts.shape[0]
    common = detected[detected >= COMMON_SHARE]
    return bool(common.size == 0 or common.mean() < 0.5)
