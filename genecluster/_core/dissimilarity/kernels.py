"""Compiled parts of the metrics.

Results are rounded to about 12 digits. Matrix products differ in their last bits with the shape of the call, and
rounding makes equal distances equal, so that every method sees the same ties.
"""

import numpy as np

from ..runtime.arrays import Floats, Indices, Square
from ..runtime.compiled import kernel, summing_kernel

# The forms of `similarity_to_distance`: 1 - r, 1 - |r| and 1 - r².
SIGNED = 0
ABSOLUTE = 1
SQUARED = 2

_CLOSE = 0.02
"""Two rows are close if their squared distance is below this share of their summed squared lengths."""


@kernel
def round_relative(block: Floats) -> None:
    """Round each entry to about 12 significant digits, in place."""
    flat = block.reshape(-1)
    for i in range(flat.size):
        spread = flat[i] * 2049.0  # Veltkamp's split drops the lowest 11 bits
        flat[i] = spread - (spread - flat[i])


@kernel
def similarity_to_distance(block: Floats, form: int) -> None:
    """Turn r into 1 - r, 1 - |r| or 1 - r², in place. NaN stays."""
    flat = block.reshape(-1)
    for i in range(flat.size):
        r = flat[i]
        if form == ABSOLUTE:
            r = abs(r)
        elif form == SQUARED:
            r = r * r
        d = (513.0 - r) - 512.0  # rounds to multiples of 2**-43
        flat[i] = 0.0 if d < 0.0 else d


@summing_kernel
def products_to_squared_distances(block: Floats, a: Floats, b: Floats, norms_a: Floats, norms_b: Floats) -> None:
    """Turn a·b into |a - b|², in place. Close pairs would lose their digits that way, and are summed directly."""
    for i in range(a.shape[0]):
        row = block[i]
        n_close = 0
        for j in range(b.shape[0]):
            scale = norms_a[i] + norms_b[j]
            row[j] = scale - 2.0 * row[j]
            n_close += row[j] < _CLOSE * scale
        if n_close:
            for j in range(b.shape[0]):
                if row[j] < _CLOSE * (norms_a[i] + norms_b[j]):
                    total = 0.0
                    for f in range(a.shape[1]):
                        total += (a[i, f] - b[j, f]) ** 2
                    row[j] = total


@summing_kernel
def power_sums(a: Floats, b: Floats, power: float, out: Floats) -> None:
    """Σ |a - b| ** power over the shared features, scaled up to all features. NaN where none is shared."""
    n_features = a.shape[1]
    for i in range(a.shape[0]):
        x = a[i]
        for j in range(b.shape[0]):
            y = b[j]
            total = 0.0
            shared = 0.0
            if power == 1.0 or power == 2.0:  # apart, because a call to pow stops vectorization
                for f in range(n_features):
                    gap = abs(x[f] - y[f])
                    term = gap if power == 1.0 else gap * gap
                    total += term if gap == gap else 0.0
                    shared += 1.0 if gap == gap else 0.0
            else:
                for f in range(n_features):
                    gap = abs(x[f] - y[f])
                    if gap == gap:
                        total += gap**power
                        shared += 1.0
            out[i, j] = total * (n_features / shared)


@kernel
def correlate_shared(products: Floats, shared: Floats, sums_a: Floats, sums_b: Floats, centred: bool) -> None:
    """Turn Σab into r or the cosine over the shared features, in place.

    `sums_a` has the rows of Σa above those of Σa². `sums_b` has the columns of Σb to the left of those of Σb².
    """
    n_a, n_b = products.shape
    weight = 1.0 if centred else 0.0
    fewest = 3.0 if centred else 1.0
    for i in range(n_a):
        out = products[i]
        count = shared[i]
        sum_a = sums_a[i]
        square_a = sums_a[n_a + i]
        sum_b = sums_b[i, :n_b]
        square_b = sums_b[i, n_b:]
        for j in range(n_b):
            share = weight / count[j]
            spread_a = square_a[j] - share * sum_a[j] * sum_a[j]
            spread_b = square_b[j] - share * sum_b[j] * sum_b[j]
            r = (out[j] - share * sum_a[j] * sum_b[j]) / np.sqrt(spread_a * spread_b)
            defined = (count[j] >= fewest) & (spread_a > 1e-12 * square_a[j]) & (spread_b > 1e-12 * square_b[j])
            out[j] = r if defined else np.nan


@kernel
def _rank_shared(x: Floats, order: Indices, other: Floats, ranks: Floats) -> int:
    """Average ranks of x among the features that `other` has too. Returns how many those are."""
    start = 0
    seen = 0
    while start < x.size and not np.isnan(x[order[start]]):
        stop = start
        tied = 0
        while stop < x.size and x[order[stop]] == x[order[start]]:
            tied += not np.isnan(other[order[stop]])
            stop += 1
        for position in range(start, stop):
            ranks[order[position]] = seen + (tied + 1) / 2
        start = stop
        seen += tied
    return seen


@kernel
def spearman_shared(a: Floats, b: Floats, order_a: Indices, order_b: Indices, out: Floats) -> None:
    """Spearman's r, ranking each pair's shared features anew."""
    ranks_a = np.empty(a.shape[1])
    ranks_b = np.empty(a.shape[1])
    for i in range(a.shape[0]):
        for j in range(b.shape[0]):
            shared = _rank_shared(a[i], order_a[i], b[j], ranks_a)
            _rank_shared(b[j], order_b[j], a[i], ranks_b)
            middle = (shared + 1) / 2
            ab = 0.0
            aa = 0.0
            bb = 0.0
            for f in range(a.shape[1]):
                if not (np.isnan(a[i, f]) or np.isnan(b[j, f])):
                    x = ranks_a[f] - middle
                    y = ranks_b[f] - middle
                    ab += x * y
                    aa += x * x
                    bb += y * y
            out[i, j] = ab / np.sqrt(aa * bb) if shared >= 3 else np.nan


@kernel
def place_mirrored(matrix: Square, block: Floats, top: int, left: int) -> None:
    """Write a block on or above the diagonal, and its mirror image."""
    height, width = block.shape
    if top == left:
        for i in range(height):
            for j in range(i):
                block[i, j] = block[j, i]
    else:
        for j in range(width):
            row = matrix[left + j, top : top + height]
            for i in range(height):
                row[i] = block[i, j]
    for i in range(height):
        row = matrix[top + i, left : left + width]
        for j in range(width):
            row[j] = block[i, j]
