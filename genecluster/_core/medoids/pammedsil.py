"""PAMMEDSIL (van der Laan, Pollard and Bryan 2003), with the shared pass of FastMSC (Lenssen and Schubert 2022).

The medoid silhouette of an element is 1 - d1 / d2, so the search lowers the sum of the ratios d1 / d2.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..partitions.problem import Partition, Problem
from ..runtime.arrays import Floats, Indices, Square
from ..runtime.compiled import inlined, kernel
from ..runtime.progress import progress
from ..runtime.threads import check_stop, spans
from .assignment import assign_rows
from .matrix_free import swap_without_matrix
from .pam import Pam
from .search import Fit, Improve, Swap, as_partition, best_of_starts, random_medoids, swaps_left
from .starts import Start, SwapSearch

MIN_GAIN = 1e-10
"""A swap must raise a mean silhouette by more than this. Swaps within this of the best are tied."""
_ENTRIES_PER_CALL = 100_000_000


def medoid_silhouettes(medoid_rows: Floats) -> Floats:
    """1 - d1 / d2 for each element, from the medoids' rows. It is 1 where both are 0."""
    d1, d2 = np.partition(medoid_rows, 1, axis=0)[:2]
    return 1 - np.divide(d1, d2, out=np.zeros_like(d1), where=d2 > 0)


def first_best(merits: Floats) -> tuple[int, int]:
    """Of the swaps tied for the highest merit, the one with the first slot, and then the first candidate."""
    slot, candidate = divmod(int(np.argmax(merits >= merits.max() - MIN_GAIN)), merits.shape[1])
    return slot, candidate


def forbid_duplicates(merits: Floats, medoid_rows: Floats, medoids: Indices) -> None:
    """No medoid may enter again, and no element while a medoid with the same profile stays."""
    coincides = medoid_rows == 0
    merits[coincides.sum(axis=0) > coincides] = -np.inf
    merits[:, medoids] = -np.inf


def _nearest_three(medoid_rows: Floats, medoids: Indices) -> tuple[Indices, Floats]:
    """For each element, the slots of its two nearest medoids and the distances to three."""
    near = assign_rows(medoid_rows, medoids)
    columns = np.arange(medoid_rows.shape[1])
    others = medoid_rows.copy()
    others[near.nearest, columns] = others[near.second, columns] = np.inf
    return np.column_stack([near.nearest, near.second]), np.column_stack([near.d1, near.d2, others.min(axis=0)])


@inlined
def _ratio(first: float, second: float, d: float) -> float:
    """d1 / d2 when the medoids are at distances first <= second, and d."""
    low, high = (d, first) if d < first else (first, d if d < second else second)
    return low / (high if high > 0 else 1.0)


@kernel
def _add_ratios(rows: Square, which: Indices, slots: Indices, distances: Floats, sign: float, table: Floats) -> None:
    """With h in place of a medoid, the sum of the ratios is table[K, h] + table[slot, h]."""
    shared = table[table.shape[0] - 1]
    for j in which:
        row = rows[j]
        own = table[slots[j, 0]]
        runner_up = table[slots[j, 1]]
        d1 = distances[j, 0]
        d2 = distances[j, 1]
        d3 = distances[j, 2]
        for h in range(row.size):
            d = np.float64(row[h])
            kept = _ratio(d1, d2, d)
            shared[h] += sign * kept
            own[h] += sign * (_ratio(d2, d3, d) - kept)
            runner_up[h] += sign * (_ratio(d1, d3, d) - kept)


class MedoidSilhouette:
    """PAMMEDSIL's criterion, for the search without a matrix."""

    sign = 1.0

    def value(self, medoid_rows: Floats, medoids: Indices) -> float:
        return float(medoid_silhouettes(medoid_rows).mean())

    def after_swaps(self, medoid_rows: Floats, medoids: Indices, to_candidates: Floats) -> Floats:
        table = np.zeros((medoids.size + 1, to_candidates.shape[1]))
        _add_ratios(to_candidates, np.arange(len(to_candidates)), *_nearest_three(medoid_rows, medoids), 1.0, table)
        return 1 - (table[:-1] + table[-1]) / len(to_candidates)


def swap_medoid_silhouette(
    problem: Problem, start: Indices, rng: np.random.Generator | None = None, *, max_iter: int | None = None
) -> Fit:
    """The best of all swaps, until none raises the mean medoid silhouette."""
    matrix = problem.dissimilarity.matrix()
    medoids = start.copy()
    n = problem.n
    rows = problem.dissimilarity.block(medoids)
    table = np.zeros((start.size + 1, n))

    def count(elements: Indices, state: tuple[Indices, Floats], sign: float) -> None:
        for span in spans(elements.size, _ENTRIES_PER_CALL // n):
            check_stop()
            _add_ratios(matrix, elements[span], *state, sign, table)

    start_value = value = float(medoid_silhouettes(rows).mean())
    swaps: list[Swap] = []
    counted = None
    with progress("PAMMEDSIL swaps") as advance:
        while swaps_left(max_iter, swaps):
            state = _nearest_three(rows, medoids)
            changed = np.arange(n)
            if counted is not None:
                changed = np.flatnonzero((state[0] != counted[0]).any(axis=1) | (state[1] != counted[1]).any(axis=1))
            if counted is not None and changed.size < n / 2:
                count(changed, counted, -1.0)
            else:
                table[:], changed = 0.0, np.arange(n)
            count(changed, counted := state, 1.0)

            merits = 1 - (table[:-1] + table[-1]) / n
            forbid_duplicates(merits, rows, medoids)
            slot, entering = first_best(merits)
            if not merits[slot, entering] > value + MIN_GAIN:
                break
            leaving, medoids[slot], rows[slot] = int(medoids[slot]), entering, matrix[entering]
            value = float(merits[slot, entering])
            swaps.append((leaving, entering, value))
            advance()
    return Fit(start, start_value, medoids, value, swaps)


def silhouette_start(problem: Problem, k: int, rng: np.random.Generator, start: Start, search: str) -> Indices:
    """Where PAMSIL and PAMMEDSIL begin: by default at PAM's medoids."""
    if isinstance(start, np.ndarray):
        return start
    if start == "random":
        return random_medoids(problem, k, rng)
    return Pam(max_iter=0 if start == "build" else None, search=search).fit(problem, k, rng).medoids


@dataclass(frozen=True, eq=False)
class PamMedSil(SwapSearch):
    name = "pammedsil"
    title = "PAMMEDSIL"
    phrase = (
        "PAMMEDSIL, which seeks the highest medoid silhouette "
        "(van der Laan, Pollard and Bryan 2003; Lenssen and Schubert 2022)"
    )

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        search = Pam(search=self.search).search_for(problem)
        if k == 1:  # there is no second medoid to compare with
            return Pam(search=search)(problem, k, rng)
        improve: Improve
        if search == "exact":
            improve = partial(swap_medoid_silhouette, max_iter=self.max_iter)
        else:
            improve = partial(swap_without_matrix, criterion=MedoidSilhouette(), max_iter=self.max_iter)
        first = silhouette_start(problem, k, rng, self.medoids, search)
        fit = best_of_starts(problem, first, improve, self.n_init, rng)
        return as_partition(problem, fit, max_iter=self.max_iter, search=search, medoid_silhouette=fit.merit)

    def merit(self, problem: Problem, medoids: Indices) -> float:
        return float(medoid_silhouettes(problem.dissimilarity.block(medoids)).mean())
