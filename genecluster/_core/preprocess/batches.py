"""Taking batch effects out of logged values: by a linear model, or by ComBat (Johnson, Li and Rabinovic 2007).

`batches` numbers each sample's batch from 0. `protected` has a column for each effect to keep, and no intercept.
"""

import numpy as np
from numpy.typing import NDArray

from ..linalg import basis_of, centred_columns
from ..runtime.arrays import Floats
from .columns import moments, ratio

_LEAST_GENES_FOR_PRIOR = 3
_MOST_POSTERIOR_ROUNDS = 1000


def lost_contrasts(batches: NDArray[np.intp], protected: Floats) -> int:
    """How many differences between batches can't be told from the protected effects."""
    indicators = np.eye(batches.max() + 1)[batches]
    n_protected = np.linalg.matrix_rank(np.column_stack([np.ones(batches.size), protected])) - 1
    joint_rank = np.linalg.matrix_rank(np.column_stack([indicators, protected]))
    return int(indicators.shape[1] + n_protected - joint_rank)


def _fit(values: Floats, batches: NDArray[np.intp], protected: Floats) -> tuple[Floats, Floats]:
    """Each batch's level, NaN if a gene has no value in it, and the coefficients of the protected columns."""
    n_batches = batches.max() + 1
    design = np.column_stack([np.eye(n_batches)[batches], protected])
    missing = np.isnan(values)
    coefficients = np.linalg.pinv(design) @ np.where(missing, 0, values)

    # A gene with gaps is fitted anew, on the samples that it has.
    for gene in np.flatnonzero(missing.any(axis=0)):
        coefficients[:n_batches, gene] = np.nan
        coefficients[n_batches:, gene] = 0
        seen = ~missing[:, gene]
        if not seen.any():
            continue
        present = design[seen].any(axis=0)
        coefficients[present, gene] = np.linalg.lstsq(design[seen][:, present], values[seen, gene])[0]
        _, seen_batches = np.unique(batches[seen], return_inverse=True)
        if lost_contrasts(seen_batches, protected[seen]):
            coefficients[:n_batches, gene] = np.nan  # what is left of this gene is confounded
    return coefficients[:n_batches], coefficients[n_batches:]


def _mean_level(levels: Floats, weights: Floats) -> Floats:
    """Each gene's weighted mean level, over the batches in which it has one."""
    return ratio(weights @ np.nan_to_num(levels), weights @ ~np.isnan(levels))


def _shift(values: Floats, batches: NDArray[np.intp], levels: Floats, target: Floats) -> Floats:
    """The values with each batch moved from its level to the target."""
    shifts = np.nan_to_num(levels - target)
    shifts[:, moments(values).variance == 0] = 0  # rounding error must not pass for variation
    return values - shifts[batches]


def remove_terms(values: Floats, terms: Floats, batches: NDArray[np.intp], protected: Floats) -> Floats:
    """Subtract the effects of further batches and covariates, as fitted together with all else."""
    if not terms.shape[1]:
        return values
    _, coefficients = _fit(values, batches, np.column_stack([terms, protected]))
    effects = coefficients[: terms.shape[1]]
    effects[:, moments(values).variance == 0] = 0  # rounding error must not pass for variation
    return values - terms @ effects


def remove_linear(values: Floats, batches: NDArray[np.intp], protected: Floats) -> Floats:
    """Move each batch to the mean of the batches' levels, as limma's `removeBatchEffect` does."""
    levels, _ = _fit(values, batches, protected)
    return _shift(values, batches, levels, _mean_level(levels, np.ones(len(levels))))


def combat(values: Floats, batches: NDArray[np.intp], protected: Floats, informative: NDArray[np.bool_]) -> Floats:
    """Even out each gene's mean and variance between the batches, shrunk toward those of the `informative` genes.

    With a batch of one sample, only the means are evened out. A gene with no variance in some batch is only shifted.
    """
    sizes = np.bincount(batches)
    members = [batches == batch for batch in range(sizes.size)]
    levels, coefficients = _fit(values, batches, protected)
    kept = protected @ coefficients
    grand_mean = _mean_level(levels, sizes.astype(np.float64))
    result = _shift(values, batches, levels, grand_mean)

    # Find the genes that vary enough to be scaled.
    residuals = moments(values - levels[batches] - kept)
    # sva divides by n, but by n - 1 once any value is missing.
    pooled = residuals.variance
    if not np.isnan(values).any():
        pooled = pooled * (1 - 1 / batches.size)
    has_residuals = pooled > 1e-20 * moments(values).variance
    genes = has_residuals & ~np.isnan(levels).any(axis=0)
    for rows in members:
        if rows.sum() > 1:
            genes &= moments(values[rows]).variance > 0
    if (genes & informative).sum() < _LEAST_GENES_FOR_PRIOR:
        return result

    spread = np.sqrt(pooled[genes])
    expected = (grand_mean + kept)[:, genes]
    standard = (values[:, genes] - expected) / spread
    for rows in members:
        shift, variance = _posterior(standard[rows], informative[genes], means_only=sizes.min() == 1)
        standard[rows] = (standard[rows] - shift) / np.sqrt(variance)
    result[:, genes] = standard * spread + expected
    return result


def _posterior(standard: Floats, informative: NDArray[np.bool_], *, means_only: bool) -> tuple[Floats, Floats]:
    """One batch's mean and variance for each gene, under a normal and an inverse gamma prior fitted by moments."""
    batch = moments(standard)
    centre = batch.mean[informative].mean()
    width = batch.mean[informative].var(ddof=1)
    if means_only:
        return (width * batch.mean + centre) / (width + 1), np.ones(batch.mean.size)

    # The prior of the variances.
    typical = batch.variance[informative].mean()
    scatter = max(batch.variance[informative].var(ddof=1), 1e-12 * typical**2)
    shape = 2 + typical**2 / scatter
    rate = typical + typical**3 / scatter

    # The mean and the variance each depend on the other.
    variance = batch.variance
    for _ in range(_MOST_POSTERIOR_ROUNDS):
        shift = (width * batch.count * batch.mean + variance * centre) / (width * batch.count + variance)
        squares = (batch.count - 1) * batch.variance + batch.count * (batch.mean - shift) ** 2
        before = variance
        variance = (squares / 2 + rate) / (batch.count / 2 + shape - 1)
        if np.allclose(variance, before, rtol=1e-9, atol=0):
            break
    return shift, variance


def share_of_terms(values: Floats, terms: Floats) -> float:
    """The share of all variance that these columns explain."""
    points = centred_columns(values)
    explained = basis_of(terms - terms.mean(axis=0)).T @ points
    return float((explained**2).sum() / ((points**2).sum() or 1))
