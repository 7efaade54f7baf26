"""Large Average Submatrices (Shabalin, Weigman, Perou and Nobel 2009).

A block of a x b cells with mean t, in an m x n matrix of standard normal noise, scores
-log(C(m, a) C(n, b) Phi(-t sqrt(ab))): minus the log of a Bonferroni bound over all blocks of its size.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from .._messages import check_choice, check_integer
from .runtime.arrays import Flags, Floats
from .runtime.compiled import kernel
from .runtime.threads import thread_map

Direction = Literal["high", "low", "both"]

_SIGNS = {"high": (1,), "low": (-1,), "both": (1, -1)}
_TOLERANCE = 1e-10
_TASK_CELLS = 2_000_000
"""The restarts in one task times the cells of the matrix. Ctrl-C waits for the running tasks."""
_MOST_RESTARTS_IN_A_TASK = 50
_LEVEL = 0.05


@dataclass(frozen=True)
class Bicluster:
    """A block, with masks of its rows and columns. `mean` and `score` refer to what the earlier blocks left."""

    rows: Flags
    columns: Flags
    direction: Literal["high", "low"]
    mean: float
    score: float


def standardize(values: ArrayLike, axis: int | None = None) -> Floats:
    """Scale to mean 0 and variance 1 along `axis`, or overall, as the score assumes.

    Constant lines become 0, and NaN stays.
    """
    masked = np.ma.masked_invalid(_as_matrix(values))
    mean = masked.mean(axis, keepdims=True)
    spread = masked.std(axis, keepdims=True)
    varies = np.ma.filled(spread > 1e-12 * np.abs(mean), False)
    return (masked.data - np.ma.filled(mean, 0)) * varies / np.where(varies, spread, 1)


def significant_score(shape: tuple[int, ...], level: float = _LEVEL) -> float:
    """The score that a block of any size reaches in independent noise with a chance of `level` at most."""
    return math.log(shape[0] * shape[1] / level)


def find_biclusters(
    values: ArrayLike,
    k: int,
    *,
    direction: Direction = "both",
    n_init: int = 1000,
    min_score: float | None = None,
    rng: int | np.random.Generator | None = 0,
    advance: Callable[[], object] | None = None,
) -> tuple[Bicluster, ...]:
    """Find up to `k` blocks in standardized values, one by one, subtracting each one's mean before the next search.

    Each search takes the best of `n_init` restarts in each direction. It ends early at a block that scores below
    `min_score`, by default `significant_score`. A missing value counts as 0, and so as no evidence either way.
    `advance` is called after each block.
    """
    k = check_integer("k", k)
    n_init = check_integer("n_init", n_init)
    check_choice("direction", direction, _SIGNS)

    residual = _as_matrix(values)
    missing = np.isnan(residual)
    residual[missing] = 0
    if min_score is None:
        min_score = significant_score(residual.shape, _LEVEL / len(_SIGNS[direction]))
    generator = np.random.default_rng(rng)

    blocks = []
    for _ in range(k):
        block = _best_block(residual, _SIGNS[direction], n_init, generator)
        if block.score < min_score:
            break
        blocks.append(block)

        # Subtract the block's mean, from the cells that were observed.
        cells = np.ix_(block.rows, block.columns)
        observed = ~missing[cells]
        if observed.any():
            residual[cells] -= observed * (block.mean / observed.mean())
        if advance is not None:
            advance()
    return tuple(blocks)


def _as_matrix(values: ArrayLike) -> Floats:
    matrix = np.array(values, dtype=np.float64, order="C")
    if matrix.ndim != 2 or matrix.size == 0:
        msg = f"Biclustering needs a matrix with rows and columns, not the shape {matrix.shape}."
        raise ValueError(msg)
    if np.isinf(matrix).any():
        msg = "Biclustering needs finite values. `gcl.pp.screen` leaves out genes with infinite ones."
        raise ValueError(msg)
    return matrix


class _Peak(NamedTuple):
    """The block at which one restart ends."""

    score: float
    sign: int
    rows: Flags
    columns: Flags


def _best_block(values: Floats, signs: tuple[int, ...], n_init: int, generator: np.random.Generator) -> Bicluster:
    """The block with the highest score, over `n_init` restarts with each sign."""
    transposed = np.ascontiguousarray(values.T)
    n_rows, n_columns = values.shape
    row_costs = _log_binomials(n_rows)
    column_costs = _log_binomials(n_columns)

    def restart(sign: int, rng: np.random.Generator) -> _Peak:
        height, width = (1 + int(side / 2 * rng.random()) for side in values.shape)
        rows = np.zeros(n_rows, dtype=bool)
        columns = rng.permutation(n_columns) < width
        score = _climb(values, transposed, float(sign), row_costs, column_costs, height, rows, columns)
        return _Peak(score, sign, rows, columns)

    def run(task: tuple[int, int, int]) -> _Peak:
        sign, n_restarts, seed = task
        rng = np.random.default_rng(seed)
        return max((restart(sign, rng) for _ in range(n_restarts)), key=lambda peak: peak.score)

    # The tasks and their seeds depend on the input alone, so the number of threads can't change the result.
    batch = min(max(1, _TASK_CELLS // values.size), _MOST_RESTARTS_IN_A_TASK)
    tasks = []
    for sign in signs:
        for start in range(0, n_init, batch):
            tasks.append((sign, min(batch, n_init - start), int(generator.integers(2**63))))

    best = max(thread_map(run, tasks), key=lambda peak: peak.score)
    mean = float(values[np.ix_(best.rows, best.columns)].mean())
    direction: Literal["high", "low"] = "high" if best.sign > 0 else "low"
    return Bicluster(best.rows, best.columns, direction, mean, best.score)


def _log_binomials(n: int) -> Floats:
    """log C(n, size) for each size from 0 to n."""
    log_factorials = gammaln(np.arange(n + 1) + 1)
    return log_factorials[n] - log_factorials - log_factorials[::-1]


@kernel
def _climb(
    values: Floats,
    transposed: Floats,
    sign: float,
    row_costs: Floats,
    column_costs: Floats,
    height: int,
    rows: Flags,
    columns: Flags,
) -> float:
    """One restart from the marked columns. Leaves a local maximum in `rows` and `columns`, and returns its score.

    Rows and columns are chosen in turn: first at the given size, then at whichever size scores best.
    """
    row_sums = np.empty(rows.size)
    column_sums = np.empty(columns.size)
    work = np.empty(max(rows.size, columns.size))
    width = 0
    for marked in columns:
        width += marked

    total = -np.inf
    while True:
        _add_rows(transposed, columns, sign, row_sums)
        _mark_largest(row_sums, height, work, rows)
        _add_rows(values, rows, sign, column_sums)
        before = total
        total = _mark_largest(column_sums, width, work, columns)
        if not total - before > _TOLERANCE * abs(total):
            break

    score = -np.inf
    while True:
        _add_rows(transposed, columns, sign, row_sums)
        height, _ = _best_size(row_sums, width, row_costs, work)
        _mark_largest(row_sums, height, work, rows)
        _add_rows(values, rows, sign, column_sums)
        width, partial = _best_size(column_sums, height, column_costs, work)
        _mark_largest(column_sums, width, work, columns)
        before = score
        score = partial - row_costs[height]
        if not score - before > _TOLERANCE * abs(score):
            return score


@kernel
def _add_rows(values: Floats, marked: Flags, sign: float, sums: Floats) -> None:
    """Fill `sums` with `sign` times the sum of the marked rows."""
    for j in range(sums.size):
        sums[j] = 0.0
    for i in range(marked.size):
        if marked[i]:
            for j in range(sums.size):
                sums[j] += sign * values[i, j]


@kernel
def _mark_largest(sums: Floats, number: int, work: Floats, marked: Flags) -> float:
    """Mark the `number` largest sums, the first ones on a tie, and return their total. Hoare's selection, O(n)."""
    for i in range(sums.size):
        work[i] = sums[i]
    low = 0
    high = sums.size - 1
    last = number - 1
    while low < high:
        pivot = work[last]
        i = low
        j = high
        while i <= j:
            while work[i] > pivot:
                i += 1
            while work[j] < pivot:
                j -= 1
            if i <= j:
                work[i], work[j] = work[j], work[i]
                i += 1
                j -= 1
        if j < last:
            low = i
        if last < i:
            high = j

    # `work` now starts with the largest sums. Of the sums at the cutoff, mark as many as are among them.
    cutoff = work[last]
    n_tied = 0
    total = 0.0
    for i in range(number):
        n_tied += work[i] == cutoff
        total += work[i]
    for i in range(sums.size):
        marked[i] = sums[i] > cutoff
        if sums[i] == cutoff and n_tied > 0:
            marked[i] = True
            n_tied -= 1
    return total


@kernel
def _best_size(sums: Floats, other_side: int, costs: Floats, heap: Floats) -> tuple[int, float]:
    """How many of the largest sums score best, and that score before the other side's cost.

    A heap hands out the sums in order, as `np.sort` takes seconds to compile.
    """
    n = sums.size
    for i in range(n):
        heap[i] = sums[i]
    for i in range(n // 2 - 1, -1, -1):
        _sift_down(heap, i, n)

    best_size = 1
    best = -np.inf
    total = 0.0
    for size in range(1, n + 1):
        total += heap[0]
        heap[0] = heap[n - size]
        _sift_down(heap, np.intp(0), n - size)  # a literal 0 would compile a second version
        score = -_log_normal_tail(total / math.sqrt(size * other_side)) - costs[size]
        if score > best:
            best_size = size
            best = score
    return best_size, best


@kernel
def _sift_down(heap: Floats, parent: int | np.intp, n: int) -> None:
    """Move an entry down a heap of n, which has the largest first, until no child is larger."""
    value = heap[parent]
    while 2 * parent + 1 < n:
        child = 2 * parent + 1
        if child + 1 < n:
            child += heap[child + 1] > heap[child]
        if heap[child] <= value:
            break
        heap[parent] = heap[child]
        parent = child
    heap[parent] = value


@kernel
def _log_normal_tail(z: float) -> float:
    """log P(Z > z). The probability itself underflows near z = 38, so far out this is its asymptotic series."""
    if z < 30:
        return math.log(0.5 * math.erfc(z / math.sqrt(2)))
    w = 1 / (z * z)
    series = 1 - w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w)))
    return -0.5 * z * z + math.log(series / (z * math.sqrt(2 * math.pi)))
