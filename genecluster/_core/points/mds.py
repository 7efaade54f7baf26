"""Classical multidimensional scaling (Torgerson 1952; Gower 1966)."""

from dataclasses import dataclass

import numpy as np

from ..dissimilarity import Dissimilarity
from ..dissimilarity.base import BLOCK_ENTRIES, EVERY
from ..linalg import fix_signs
from ..runtime.arrays import Floats
from ..runtime.memory import memory_limit
from ..runtime.progress import progress
from ..runtime.threads import spans, thread_map

ALL_EIGENVALUES_LIMIT = 1000
"""Above this many elements, only the leading eigenvalues are computed."""
EXACT_LIMIT = 5000
"""Above this many elements, a sample of them sets the axes."""
_LANDMARKS = 3000


@dataclass(frozen=True, eq=False)
class Scaling:
    """The elements as points, and how much of their scatter the axes hold."""

    points: Floats
    """Elements × axes. An axis without a positive eigenvalue is all zero."""
    eigenvalues: Floats
    """The eigenvalues in descending order: all of them, or for many elements only those of the axes."""
    explained: Floats
    """Each axis's eigenvalue over the sum of all. Negative ones can lift the total above 1."""
    n_landmarks: int | None
    """The number of elements that set the axes, or None where the result is exact."""

    @property
    def goodness_of_fit(self) -> Floats | None:
        """R's two measures: the axes' eigenvalues over the absolute, and over the positive, sum of all."""
        values = self.eigenvalues
        if values.size < len(self.points) or values[0] <= 0:
            return None
        totals = np.array([np.abs(values).sum(), np.maximum(values, 0).sum()])
        return values[: self.points.shape[1]].sum() / totals


def classical_scaling(dissimilarity: Dissimilarity, n_axes: int, rng: np.random.Generator) -> Scaling:
    """Points whose distances come near the dissimilarities.

    Of many elements, a sample are landmarks, and the others are placed by their distances to those (de Silva and
    Tenenbaum 2004).
    """
    n = dissimilarity.n
    count = n
    if n > EXACT_LIMIT or 8 * n * n > memory_limit():
        count = min(n, max(_LANDMARKS, n_axes + 1))
    is_exact = count == n
    landmarks = np.sort(rng.choice(n, count, replace=False))

    # From distances to inner products, in place.
    products = dissimilarity.block(EVERY) if is_exact else dissimilarity.block(landmarks, landmarks)
    products *= products
    means = products.mean(axis=0)
    products -= means
    products -= (means - means.mean())[:, None]
    products *= -0.5

    total = np.trace(products)
    if total > 0:
        eigenvalues, vectors = _leading(products, n_axes, rng)
    else:  # all elements are identical
        eigenvalues = np.zeros(count)
        vectors = products[:, :n_axes]
    leading = np.where(eigenvalues[:n_axes] > 1e-12 * total, eigenvalues[:n_axes], 0)

    if is_exact:
        points = vectors * np.sqrt(leading)
    else:
        projection = -0.5 * vectors / np.sqrt(np.where(leading > 0, leading, np.inf))
        pieces = spans(n, 4 * BLOCK_ENTRIES // count)
        with progress("MDS", len(pieces)) as advance:

            def place(rows: slice) -> Floats:
                advance()
                return (dissimilarity.block(rows, landmarks) ** 2 - means) @ projection

            points = np.vstack(thread_map(place, pieces))
        points -= points.mean(axis=0)

    fix_signs(points)
    n_landmarks = None if is_exact else count
    return Scaling(
        points, eigenvalues=eigenvalues * (n / count), explained=leading / (total or 1), n_landmarks=n_landmarks
    )


def _leading(products: Floats, n_axes: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The eigenvalues from the highest down, all of them where that is cheap, and the first `n_axes` eigenvectors."""
    n = len(products)
    if n <= ALL_EIGENVALUES_LIMIT or n_axes > n // 10:
        values, vectors = np.linalg.eigh(products)
    else:
        from scipy.sparse.linalg import eigsh

        values, vectors = eigsh(products, n_axes, which="LA", v0=rng.normal(size=n))
    return values[::-1], vectors[:, ::-1][:, :n_axes]
