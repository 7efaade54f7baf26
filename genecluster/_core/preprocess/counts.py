"""Read counts: which genes are expressed, and the trimmed mean of M values (Robinson and Oshlack 2010)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._advice import stay_sparse
from ..runtime.arrays import Indices
from ..runtime.threads import thread_map
from .columns import Floats, count_where, totals
from .transform import dense_copy, divide

MIN_COUNT = 10
MIN_TOTAL = 15
# Of a group's samples beyond the first ten, only this share need express a gene (Chen, Lun and Smyth 2016).
_SMALL_GROUP = 10
_SHARE_BEYOND = 0.7
_RATIO_TRIM = 0.3
_ABUNDANCE_TRIM = 0.05


def dense_row(matrix: Any, row: int) -> Floats:
    return np.asarray(matrix[[row]].toarray()[0] if sparse.issparse(matrix) else matrix[row], dtype=np.float64)


def samples_needed(smallest_group: int) -> int:
    """In how many samples edgeR's `filterByExpr` wants to see a gene."""
    beyond = max(smallest_group - _SMALL_GROUP, 0)
    return smallest_group - beyond + int(np.ceil(beyond * _SHARE_BEYOND - 1e-9))


def expressed_genes(counts: Any, min_samples: int, min_count: float, min_total: float) -> NDArray[np.bool_]:
    """Genes with `min_count` reads, at the median depth, in `min_samples` samples, and with `min_total` in all."""
    depths = totals(counts.T)
    at_median_depth = divide(counts.astype(np.float64, copy=False), depths / np.median(depths), rows=True)
    often = count_where(at_median_depth, lambda values: values >= min_count) >= min_samples
    return often & (totals(counts) >= min_total)


def tmm_factors(counts: Any, depths: Floats) -> Floats:
    """What each library's size is multiplied by. Their geometric mean is 1."""
    samples = range(counts.shape[0])
    seen = totals(counts) > 0
    quartiles = np.array([_upper_quartile(dense_row(counts, i)[seen]) for i in samples]) / depths
    if np.median(quartiles) > 0:
        chosen = int(np.abs(quartiles - quartiles.mean()).argmin())
    else:
        chosen = int(np.argmax([np.sqrt(dense_row(counts, i)).sum() for i in samples]))
    whole = dense_row(counts, chosen)
    shown = np.flatnonzero(whole > 0)
    reference = _Library.of(whole, shown)
    logs = np.array(
        thread_map(lambda i: _trimmed_log_ratio(_Library.of(dense_row(counts, i), shown), reference), samples)
    )
    return np.exp2(logs - logs.mean())


def _upper_quartile(values: Floats) -> float:
    """As `np.quantile`, which takes four times as long."""
    place, share = divmod(3 * (values.size - 1), 4)
    parted = np.partition(values, place)
    return float(parted[place] + share / 4 * (parted[place + 1 :].min() - parted[place]) if share else parted[place])


class _Library(NamedTuple):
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
    shared = np.flatnonzero(sample.shares > 0)
    ratios = np.log2((sample.shares / reference.shares)[shared])
    if not shared.size or np.abs(ratios).max() < 1e-6:
        return 0.0
    kept = _central(ratios, _RATIO_TRIM) & _central((sample.logs + reference.logs)[shared], _ABUNDANCE_TRIM)
    weights = kept / np.maximum((sample.variances + reference.variances)[shared], 1e-300)
    return float(weights @ ratios / weights.sum()) if kept.any() else 0.0


def _central(values: Floats, trim: float) -> NDArray[np.bool_]:
    """All but that share at each end. Tied values stay or go together, by their mean rank."""
    ordered = np.sort(values)
    cut = int(values.size * trim)
    low, high = ends = ordered[[cut, -1 - cut]]
    ranks = (np.searchsorted(ordered, ends, "left") + np.searchsorted(ordered, ends, "right") - 1) / 2
    above = values >= low if ranks[0] >= cut else values > low
    return above & (values <= high if ranks[1] <= values.size - 1 - cut else values < high)


def log_cpm(counts: Any, sizes: Floats, prior_count: float) -> NDArray[np.floating]:
    """log2 counts per million. The prior count grows with the library, so a zero has one value in all samples."""
    result = dense_copy(counts, f"{stay_sparse()}.")
    priors = prior_count * sizes / sizes.mean()
    result += priors[:, None]
    result *= (1e6 / (sizes + 2 * priors))[:, None]
    return np.log2(result, out=result)


def are_sparse(counts: Any) -> bool:
    """As single cells are: even the genes found in a tenth of the samples are zero more often than not."""
    found = count_where(counts, lambda values: values > 0) / counts.shape[0]
    return bool((common := found[found >= 0.1]).size == 0 or common.mean() < 0.5)
