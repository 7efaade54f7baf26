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
from .search import (
    Improve,
    MedoidFit,
    Start,
    Swap,
    SwapSearch,
    as_partition,
    best_of_starts,
    random_medoids,
    swaps_left,
)

MIN_GAIN = 1e-10
"""A swap must raise a mean silhouette by more than this. Swaps within this of the best are tied."""
_ENTRIES_PER_CALL = 100_000_000
"""About so many entries of the matrix are visited before a kernel returns, which keeps Ctrl-C prompt."""


def medoid_silhouettes(medoid_rows: Floats) -> Floats:
    """1 - d1 / d2 for each element, from the medoids' rows. It is 1 where both are 0."""
    d1, d2 = np.partition(medoid_rows, 1, axis=0)[:2]
    return 1 - np.divide(d1, d2, out=np.zeros_like(d1), where=d2 > 0)


def first_best(merits: Floats) -> tuple[int, int]:
    """The slot and candidate of the best swap. A tie goes to the first slot, and then to the first candidate."""
    slot, candidate = divmod(int(np.argmax(merits >= merits.max() - MIN_GAIN)), merits.shape[1])
    return slot, candidate


def forbid_duplicates(merits: Floats, medoid_rows: Floats, medoids: Indices) -> None:
    """Rule out each swap in which the entering element is a medoid already, or equals a medoid that stays."""
    coincides = medoid_rows == 0
    merits[coincides.sum(axis=0) > coincides] = -np.inf
    merits[:, medoids] = -np.inf


def _nearest_three(medoid_rows: Floats, medoids: Indices) -> tuple[Indices, Floats]:
    """The slots of each element's two nearest medoids, and its distances to the nearest three."""
    assignment = assign_rows(medoid_rows, medoids)
    columns = np.arange(medoid_rows.shape[1])
    others = medoid_rows.copy()
    others[assignment.nearest, columns] = np.inf
    others[assignment.second, columns] = np.inf
    slots = np.column_stack([assignment.nearest, assignment.second])
    distances = np.column_stack([assignment.d1, assignment.d2, others.min(axis=0)])
    return slots, distances


@inlined
def _ratio(first: float, second: float, d: float) -> float:
    """d1 / d2 for an element whose medoids are at the distances `first` <= `second`, and `d`."""
    runner_up = d if d < second else second
    d1 = d if d < first else first
    d2 = first if d < first else runner_up
    return d1 / (d2 if d2 > 0 else 1.0)


@kernel
def _add_ratios(rows: Square, which: Indices, slots: Indices, distances: Floats, sign: float, table: Floats) -> None:
    """Add the shares of the elements `which`, or with a `sign` of -1 take them back.

    With h in place of a medoid, the sum of the ratios is table[K, h] + table[slot, h].
    """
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
        slots, distances = _nearest_three(medoid_rows, medoids)
        _add_ratios(to_candidates, np.arange(len(to_candidates)), slots, distances, 1.0, table)
        return 1 - (table[:-1] + table[-1]) / len(to_candidates)


def swap_medoid_silhouette(
    problem: Problem, start: Indices, rng: np.random.Generator | None = None, *, max_iter: int | None = None
) -> MedoidFit:
    """The best of all swaps, until none raises the mean medoid silhouette."""
    matrix = problem.dissimilarity.matrix()
    medoids = start.copy()
    n = problem.n
    rows = problem.dissimilarity.block(medoids)
    table = np.zeros((start.size + 1, n))

    def add_shares(elements: Indices, nearest: tuple[Indices, Floats], sign: float) -> None:
        for span in spans(elements.size, _ENTRIES_PER_CALL // n):
            check_stop()
            _add_ratios(matrix, elements[span], *nearest, sign, table)

    def update_table(before: tuple[Indices, Floats] | None, now: tuple[Indices, Floats]) -> None:
        """Count anew the elements whose nearest medoids have changed, or all of them if most have."""
        if before is not None:
            has_other_medoids = (now[0] != before[0]).any(axis=1)
            has_other_distances = (now[1] != before[1]).any(axis=1)
            changed = np.flatnonzero(has_other_medoids | has_other_distances)
            if changed.size < n / 2:
                add_shares(changed, before, -1.0)
                add_shares(changed, now, 1.0)
                return
        table[:] = 0.0
        add_shares(np.arange(n), now, 1.0)

    start_value = float(medoid_silhouettes(rows).mean())
    value = start_value
    swaps: list[Swap] = []
    counted = None
    with progress("PAMMEDSIL swaps") as advance:
        while swaps_left(max_iter, swaps):
            nearest = _nearest_three(rows, medoids)
            update_table(counted, nearest)
            counted = nearest

            merits = 1 - (table[:-1] + table[-1]) / n
            forbid_duplicates(merits, rows, medoids)
            slot, entering = first_best(merits)
            if not merits[slot, entering] > value + MIN_GAIN:
                break
            value = float(merits[slot, entering])
            swaps.append(Swap(int(medoids[slot]), entering, value))
            medoids[slot] = entering
            rows[slot] = matrix[entering]
            advance()
    return MedoidFit(start, start_value, medoids, merit=value, swaps=swaps)


def silhouette_start(problem: Problem, k: int, rng: np.random.Generator, start: Start, search: str) -> Indices:
    """The medoids at which PAMSIL and PAMMEDSIL begin: by default PAM's."""
    if isinstance(start, np.ndarray):
        return start
    if start == "random":
        return random_medoids(problem, k, rng)
    max_iter = 0 if start == "build" else None
    return Pam(max_iter=max_iter, search=search).fit(problem, k, rng).medoids


@dataclass(frozen=True, eq=False)
class PamMedSil(SwapSearch):
    """Swaps medoids for as long as that raises the mean medoid silhouette."""

    name = "pammedsil"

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
