"""Taking batch effects out of logged values: by a linear model, or by ComBat (Johnson, Li and Rabinovic 2007).

`batches` numbers each sample's batch from 0. `protected` has a column for each effect to keep, and no intercept.
"""

import numpy as np
from numpy.typing import NDArray

from ..linalg import basis_of, centred_columns
from ..runtime.arrays import Floats, members_of
from ..runtime.threads import in_cache
from .columns import Moments, moments, ratio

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
    coefficients = np.linalg.pinv(design) @ values

    # A gene with gaps is fitted anew, on the samples that it has.
    for gene in np.flatnonzero(np.isnan(coefficients).any(axis=0)):
        coefficients[:n_batches, gene] = np.nan
        coefficients[n_batches:, gene] = 0
        seen = ~np.isnan(values[:, gene])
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


def _shifts(levels: Floats, target: Floats, variance: Floats) -> Floats:
    """What moves each batch from its level to the target. A constant gene stays: rounding error is no variation."""
    return np.where(variance == 0, 0, np.nan_to_num(levels - target))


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
    target = _mean_level(levels, np.ones(len(levels)))
    return values - _shifts(levels, target, moments(values).variance)[batches]


def combat(values: Floats, batches: NDArray[np.intp], protected: Floats, informative: NDArray[np.bool_]) -> Floats:
    """Even out each gene's mean and variance between the batches, shrunk toward those of the `informative` genes.

    With a batch of one sample, only the means are evened out. A gene with no variance in some batch is only shifted.
    """
    sizes = np.bincount(batches)
    members = members_of(batches, sizes.size)
    levels, coefficients = _fit(values, batches, protected)
    grand_mean = _mean_level(levels, sizes.astype(np.float64))
    whole = moments(values)
    shifts = _shifts(levels, grand_mean, whole.variance)

    # All that ComBat fits follows from each batch's moments, apart from the protected effects.
    apart = values - protected @ coefficients if protected.size else values
    within = [moments(apart[rows]) for rows in members]
    as_given = [moments(values[rows]) for rows in members] if protected.size else within
    squares = np.nansum([(batch.count - 1) * batch.variance for batch in within], axis=0)
    # sva divides by n, but by n - 1 once any value is missing.
    pooled = ratio(squares, whole.count - (whole.count < batches.size).any())

    # Find the genes that vary enough to be scaled.
    genes = (pooled > 1e-20 * whole.variance) & ~np.isnan(levels).any(axis=0)
    for size, batch in zip(sizes, as_given, strict=True):
        if size > 1:
            genes &= batch.variance > 0

    stretches = np.zeros_like(shifts)  # by which a batch's spread grows
    if (genes & informative).sum() >= _LEAST_GENES_FOR_PRIOR:
        spread = np.sqrt(pooled[genes])
        for number, batch in enumerate(within):
            means = (batch.mean - grand_mean)[genes] / spread
            standard = Moments(batch.count[genes], means, batch.variance[genes] / spread**2)
            shift, variance = _posterior(standard, informative[genes], means_only=sizes.min() == 1)
            shifts[number, genes] = shift * spread
            stretches[number, genes] = variance**-0.5 - 1

    centres = np.nan_to_num(grand_mean) + shifts
    result = np.empty_like(values)
    for rows in in_cache(*values.shape):
        own = batches[rows]
        result[rows] = values[rows] - shifts[own] + (apart[rows] - centres[own]) * stretches[own]
    return result


def _posterior(batch: Moments, informative: NDArray[np.bool_], *, means_only: bool) -> tuple[Floats, Floats]:
    """One batch's mean and variance for each gene, under a normal and an inverse gamma prior fitted by moments."""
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


def share_of_terms(values: Floats, genes: NDArray[np.bool_], terms: Floats) -> float:
    """The share of all variance of these genes that these columns explain."""
    basis = basis_of(terms - terms.mean(axis=0))
    explained = total = 0.0
    for piece in in_cache(*values.T.shape):
        points = centred_columns(values[:, piece].compress(genes[piece], axis=1))
        explained += np.square(basis.T @ points).sum()
        total += np.vdot(points, points)
    return float(explained / (total or 1))
