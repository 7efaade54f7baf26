"""The first principal components of the samples."""

from typing import Any

import numpy as np

from ..runtime.arrays import Floats, dense


def centred(values: Any) -> Floats:
    """A dense copy with each column's mean at 0, which is also what a missing value becomes."""
    result = dense(values)
    seen = np.isfinite(result)
    result[~seen] = 0
    result -= result.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    result[~seen] = 0
    return result


def principal_components(values: Any, count: int = 2) -> tuple[Floats, Floats]:
    """The rows' scores, and each component's share of the variance. Components beyond the rank are 0."""
    points = centred(values)
    is_wide = points.shape[0] <= points.shape[1]
    squares, vectors = np.linalg.eigh(points @ points.T if is_wide else points.T @ points)
    total = squares.sum()
    squares = np.where(squares > 1e-12 * total, squares, 0)[::-1][:count]
    vectors = vectors[:, ::-1][:, :count]
    scores = vectors * np.sqrt(squares) if is_wide else points @ vectors
    scores *= np.where(scores.max(axis=0) < -scores.min(axis=0), -1, 1)  # the solver's signs are arbitrary
    lacking = count - squares.size
    return np.pad(scores, ((0, 0), (0, lacking))), np.pad(squares / (total or 1), (0, lacking))
