"""Linear algebra that several methods share."""

import numpy as np

from .runtime.arrays import Floats


def mean_filled(values: Floats) -> Floats:
    """With each missing value replaced by its column's mean."""
    is_known = np.isfinite(values)
    means = np.where(is_known, values, 0.0).sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)
    return np.where(is_known, values, means)


def coordinates(products: Floats) -> Floats:
    """Points with these inner products, or the nearest that any points have."""
    scatters, axes = np.linalg.eigh(products)
    is_kept = scatters >= max(1e-13 * scatters[-1], 0.0)
    return axes[:, is_kept] * np.sqrt(scatters[is_kept]) if is_kept.any() else np.zeros((len(products), 1))


def inner_products(squares: Floats) -> Floats:
    """Of the elements, seen from their centre (classical scaling)."""
    means = squares.mean(axis=0)
    return (means + means[:, None] - means.mean() - squares) / 2
