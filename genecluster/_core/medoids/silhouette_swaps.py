"""PAMSIL's state, and its step: bound every swap, then confirm the leaders in full precision."""

import math
from dataclasses import dataclass

import numpy as np

from ..partitions.problem import Problem
from ..runtime.arrays import Floats, Indices, Square
from ..runtime.compiled import kernel
from ..runtime.threads import check_stop
from ..scores.silhouette import group_sums, silhouettes_from_sums
from .assignment import assign_rows
from .pam import MeanDistance
from .pammedsil import MIN_GAIN, first_best, forbid_duplicates
from .silhouette_bounds import SwapBounds, TiledMatrix, tile_matrix


@dataclass(frozen=True)
class Objective:
    """The mean of alpha × silhouette - (1 - alpha) × distance to the medoid, over clusters of at least `min_size`."""

    alpha: float = 1.0
    min_size: int = 1

    def value(self, silhouette: float, mean_distance: float) -> float:
        return self.alpha * silhouette - (1 - self.alpha) * mean_distance

    def within(self, sample_size: int, n: int) -> "Objective":
        """The objective for a sample.

        Its size limit is two standard errors above the sample's share, so that the limit is likely to hold on all
        elements too.
        """
        if self.min_size == 1 or sample_size == n:
            return self
        share = self.min_size * sample_size / n
        error = math.sqrt(share * (1 - sample_size / n))
        return Objective(self.alpha, math.ceil(share + 2 * error))

    def lacking(self, labels: Indices) -> int:
        """How many elements the clusters lack. Lowering this comes before raising the value."""
        return int(np.maximum(self.min_size - np.bincount(labels), 0).sum())


def tiled_matrix_of(problem: Problem) -> TiledMatrix:
    return problem.cache.get("tiled matrix", lambda: tile_matrix(problem.dissimilarity.matrix()))


class ScoredMedoids:
    """A set of medoids, with all that scoring its swaps needs."""

    def __init__(
        self, problem: Problem, objective: Objective, medoids: Indices, before: "ScoredMedoids | None" = None
    ) -> None:
        self.problem = problem
        self.objective = objective
        self.medoids = medoids
        self._matrix = problem.dissimilarity.matrix()
        self._rows = problem.dissimilarity.block(medoids)
        self._assignment = assign_rows(self._rows, medoids)
        self._sums: Floats = self._cluster_sums(before)
        self._silhouette = float(silhouettes_from_sums(self._sums, self._assignment.nearest).widths.mean())
        self.value = objective.value(self._silhouette, float(self._assignment.d1.mean()))
        self.lacking = objective.lacking(self._assignment.nearest)

    def _cluster_sums(self, before: "ScoredMedoids | None") -> Floats:
        """Clusters × elements: the summed distances, updated from an earlier state where there is one."""
        labels = self._assignment.nearest
        if before is not None:
            sums = before._sums.copy()
            _move_rows(self._matrix, before._assignment.nearest, labels, sums)
            if (sums >= 1e-3 * before._sums).all():  # else the subtraction has cost too many digits
                return sums
        return group_sums(self.problem.dissimilarity, None, labels, self.medoids.size)

    def bounds(self, candidates: Indices, tiles: Indices | None = None) -> tuple[Floats, Indices]:
        """Slots × candidates: a bound on the value (on some tiles, an estimate), and the lacking elements.

        Only the swaps that leave the fewest elements lacking have a bound above minus infinity.
        """
        alpha = self.objective.alpha
        swaps = SwapBounds(self._matrix, tiled_matrix_of(self.problem), self.medoids, self._assignment, tiles)
        merits, lacking = swaps.of(candidates, self.objective.min_size)

        if alpha < 1:
            columns = self._matrix
            if candidates.size != self.problem.n:
                columns = self.problem.dissimilarity.block(slice(None), candidates)
            merits *= alpha
            merits -= (1 - alpha) * MeanDistance().after_swaps(self._rows, self.medoids, columns)

        forbid_duplicates(merits, self._rows[:, candidates], np.flatnonzero(np.isin(candidates, self.medoids)))
        if self.objective.min_size > 1:
            fewest = lacking.min(where=merits > -np.inf, initial=self.lacking)
            merits[lacking > fewest] = -np.inf
        return merits, lacking

    def best_swap(self, candidates: Indices, bounds: Floats, lacking: Indices) -> "ScoredMedoids | None":
        """The state after the best swap of these ascending candidates, or None if none helps."""
        # A swap that leaves fewer elements lacking is made even if it lowers the value.
        is_repair = bool(lacking.flat[bounds.argmax()] < self.lacking)
        floor = -np.inf if is_repair else self.value + MIN_GAIN
        merits = np.full(bounds.shape, -np.inf)
        waiting = bounds.flatten()
        batch = 1
        best = -np.inf

        # Confirm the swaps with the highest bounds, in growing batches.
        while True:
            # Only a swap whose bound reaches the best value so far can still win.
            places = np.flatnonzero(waiting > max(floor, best - MIN_GAIN))
            if not places.size:
                break
            check_stop()
            if places.size > batch:
                places = np.sort(places[np.argpartition(-waiting[places], batch)[:batch]])
            slots, columns = np.divmod(places, candidates.size)
            merits.flat[places] = self._confirm(slots, candidates[columns])
            waiting[places] = -np.inf
            best = merits.max()
            batch = min(8 * batch, max(1, 2**30 // self.problem.n**2))
        if not best > floor:
            return None

        slot, column = first_best(merits)
        medoids = self.medoids.copy()
        medoids[slot] = candidates[column]
        after = ScoredMedoids(self.problem, self.objective, medoids, self)
        return after if after.beats(self) else None

    def beats(self, other: "ScoredMedoids") -> bool:
        return (-self.lacking, self.value) > (-other.lacking, other.value)

    def _confirm(self, slots: Indices, candidates: Indices) -> Floats:
        """The exact value after each of these swaps."""
        assignment = self._assignment
        scores = np.empty((2, slots.size))
        _score_swaps(
            self._matrix, self._sums, self._silhouette, self.medoids,
            assignment.nearest, assignment.second, assignment.d1, assignment.d2,
            slots, candidates, scores,
        )  # fmt: skip
        return self.objective.alpha * scores[0] - (1 - self.objective.alpha) * scores[1]


@kernel
def _move_rows(matrix: Square, old_labels: Indices, labels: Indices, sums: Floats) -> bool:
    """Update the clusters' summed rows for new labels. Returns whether any has changed."""
    has_changed = False
    for i in range(labels.size):
        if labels[i] != old_labels[i]:
            row = matrix[i]
            old = sums[old_labels[i]]
            new = sums[labels[i]]
            has_changed = True
            for j in range(row.size):
                old[j] -= row[j]
                new[j] += row[j]
    return has_changed


@kernel
def _score_swaps(
    matrix: Square,
    sums: Floats,
    silhouette: float,
    medoids: Indices,
    nearest: Indices,
    second: Indices,
    d1: Floats,
    d2: Floats,
    slots: Indices,
    candidates: Indices,
    scores: Floats,
) -> None:
    """The average silhouette and the mean distance after each swap.

    Only the rows that change cluster since the swap before are moved. Tied swaps mostly give the same clusters.
    """
    k, n = sums.shape
    sums = sums.copy()
    labels = nearest.copy()
    old_labels = nearest.copy()
    sizes = np.empty(k)
    b = np.empty(n)

    for swap in range(slots.size):
        slot = slots[swap]
        h = candidates[swap]
        distance = 0.0
        labels, old_labels = old_labels, labels

        # Label the elements as they would be after this swap.
        for i in range(n):
            label, d = (second[i], d2[i]) if nearest[i] == slot else (nearest[i], d1[i])
            if matrix[h, i] < d or (matrix[h, i] == d and h < medoids[label]):
                label = slot
                d = matrix[h, i]
            labels[i] = label
            distance += d

        # The silhouette stays as it was for the swap before, unless some label has changed.
        if _move_rows(matrix, old_labels, labels, sums):
            for cluster in range(k):
                sizes[cluster] = 0.0
            for j in range(n):
                b[j] = np.inf
                sizes[labels[j]] += 1
            for cluster in range(k):
                total = sums[cluster]
                share = 1 / sizes[cluster]
                for j in range(n):
                    mean = total[j] * share
                    is_nearer = (labels[j] != cluster) & (mean < b[j])
                    b[j] = mean if is_nearer else b[j]
            silhouette = 0.0
            for j in range(n):
                a = max(sums[labels[j], j], 0.0) / (sizes[labels[j]] - 1)
                if sizes[labels[j]] > 1 and max(a, b[j]) > 0:
                    silhouette += (b[j] - a) / max(a, b[j])
            silhouette /= n
        scores[0, swap] = silhouette
        scores[1, swap] = distance / n
