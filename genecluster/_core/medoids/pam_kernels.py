"""PAM's BUILD and SWAP on a stored matrix.

The matrix is symmetric, so an element's row holds its distance to every candidate. Each loop adds one element's
share to the scores of all candidates at once, which vectorizes. After a change, only the elements that it touched
are counted again.
"""

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Floats, Indices, Square
from ..runtime.compiled import inlined, kernel

TOLERANCE = 1e-11
"""Sums that differ by less than this share of the objective are tied."""
_STALE = 1e-3
"""The fall of the objective after which the sums are redone, as their rounding error could then decide a tie."""


@kernel
def nearest_two(rows: Square, which: Indices, medoids: Indices, slots: Indices, distances: Floats) -> float:
    """Fill in each element's two nearest medoids, the lower index on a tie. Returns the sum of the first distances.

    `rows[which[slot]]` is the row of `medoids[slot]`. `slots` and `distances` are 2 × n.
    """
    nearest = slots[0]
    second = slots[1]
    d1 = distances[0]
    d2 = distances[1]
    for j in range(d1.size):
        nearest[j] = 0
        second[j] = 0
        d1[j] = np.inf
        d2[j] = np.inf

    # Visit the medoids by ascending index, so that the lower index wins a tie.
    previous = -1
    for _ in range(medoids.size):
        slot = -1
        for other in range(medoids.size):
            if medoids[other] > previous and (slot < 0 or medoids[other] < medoids[slot]):
                slot = other
        previous = medoids[slot]
        row = rows[which[slot]]
        for j in range(d1.size):
            # These are selections and not branches, so that the loop vectorizes.
            d = np.float64(row[j])
            old_d1 = d1[j]
            old_d2 = d2[j]
            old_nearest = nearest[j]
            old_second = second[j]
            # The new medoid first contests the second place. If it wins the first too, the old nearest moves down.
            new_second = slot if d < old_d2 else old_second
            new_d2 = d if d < old_d2 else old_d2
            second[j] = old_nearest if d < old_d1 else new_second
            nearest[j] = slot if d < old_d1 else old_nearest
            d2[j] = old_d1 if d < old_d1 else new_d2
            d1[j] = d if d < old_d1 else old_d1

    for slot in range(medoids.size):
        medoid = medoids[slot]
        if nearest[medoid] != slot:  # it coincides with another medoid
            second[medoid] = nearest[medoid]
            nearest[medoid] = slot

    total = 0.0
    for j in range(d1.size):
        total += d1[j]
    return total


@inlined
def _lower(a: float, b: float) -> float:
    return a if a < b else b


@inlined
def _break_tie(matrix: Square, d1: Floats, cost: Floats, limit: float) -> int:
    """R's choice among the candidates that cost at most `limit`: the last with the highest gain, as R sums that."""
    chosen = -1
    n_tied = 0
    best = -1.0
    ceiling = np.inf
    for h in range(d1.size):
        if d1[h] > 0 and cost[h] <= limit:
            chosen = h
            n_tied += 1
    if n_tied == 1:
        return chosen

    if d1[0] == np.inf:  # before the first medoid, R puts every element at this distance
        ceiling = 0.0
        for h in range(d1.size):
            for j in range(h):
                ceiling = max(ceiling, 1.1 * np.float64(matrix[h, j]) + 1)
    for h in range(d1.size):
        if d1[h] > 0 and cost[h] <= limit:
            gain = 0.0
            for j in range(d1.size):
                gain += max(_lower(d1[j], ceiling) - matrix[h, j], 0.0)
            if gain >= best:
                chosen = h
                best = gain
    return chosen


@kernel
def build(matrix: Square, medoids: Indices, start: int, stop: int) -> int:
    """Choose `medoids[start:stop]` greedily. Returns how many there are then: fewer if no distinct element is left."""
    n = matrix.shape[0]
    d1 = np.empty(n)
    cost = np.empty(n)  # cost[h] is the objective if h is added
    for j in range(n):
        d1[j] = np.inf
        for slot in range(start):
            d1[j] = _lower(d1[j], matrix[medoids[slot], j])

    fresh = -1.0  # the objective when the costs were last summed anew
    lowest = 0.0
    for slot in range(start, stop):
        # Sum the costs anew at the start, and when they have gone stale.
        if slot <= max(start, 1) or lowest < _STALE * fresh:
            for h in range(n):
                cost[h] = 0.0
            for j in range(n):
                row = matrix[j]
                reach = d1[j]
                for h in range(n):
                    cost[h] += _lower(row[h], reach)
            if slot > 0:
                fresh = cost[medoids[0]]

        # Choose the element of least cost, among those that differ from all medoids so far.
        lowest = np.inf
        for h in range(n):
            if d1[h] > 0:
                lowest = _lower(lowest, cost[h])
        if lowest == np.inf:
            return slot
        margin = TOLERANCE * max(lowest, 0.1 * _STALE * fresh)
        chosen = _break_tie(matrix, d1, cost, lowest + margin)
        medoids[slot] = chosen

        # Update the costs for the elements that the new medoid draws.
        for j in range(n):
            row = matrix[j]
            old = d1[j]
            new = np.float64(matrix[chosen, j])
            if new < old:
                d1[j] = new
                if 0 < slot < stop - 1:
                    for h in range(n):
                        cost[h] += _lower(row[h], new) - _lower(row[h], old)
    return stop


@kernel
def add_swap_costs(rows: Square, nearest: Indices, d1: Floats, d2: Floats, table: Floats) -> None:
    """Add these elements' shares: with h in place of a medoid, the objective is table[K, h] + table[slot, h]."""
    shared = table[table.shape[0] - 1]
    for j in range(rows.shape[0]):
        row = rows[j]
        own = table[nearest[j]]
        first = d1[j]
        second = d2[j]
        for h in range(row.size):
            kept = _lower(row[h], first)
            shared[h] += kept
            own[h] += _lower(row[h], second) - kept


@kernel
def _move_swap_costs(row: Floats, table: Floats, old: tuple[int, float, float], new: tuple[int, float, float]) -> None:
    """Replace one element's share of the table. `old` and `new` are its (nearest, d1, d2)."""
    old_nearest, old_d1, old_d2 = old
    new_nearest, new_d1, new_d2 = new
    own = table[old_nearest]
    if old_nearest == new_nearest and old_d1 == new_d1:  # only the second medoid has changed
        for h in range(row.size):
            own[h] += _lower(row[h], new_d2) - _lower(row[h], old_d2)
        return

    shared = table[table.shape[0] - 1]
    for h in range(row.size):
        kept = _lower(row[h], old_d1)
        shared[h] += _lower(row[h], new_d1) - kept
        own[h] -= _lower(row[h], old_d2) - kept
    own = table[new_nearest]
    for h in range(row.size):
        own[h] += _lower(row[h], new_d2) - _lower(row[h], new_d1)


@kernel
def swap(matrix: Square, medoids: Indices, moves: Indices, totals: Floats) -> int:
    """Make the best swap until none helps or `moves` is full. Returns the number made.

    Each swap adds (out, in) to `moves`, and the new sum of distances to `totals`.
    """
    n = matrix.shape[0]
    k = medoids.size
    slots = np.empty((2, n), np.intp)
    distances = np.empty((2, n))
    new_slots = np.empty((2, n), np.intp)
    new_distances = np.empty((2, n))
    table = np.empty((k + 1, n))
    best = np.empty(n)
    total = nearest_two(matrix, medoids, medoids, slots, distances)
    fresh = np.inf  # the objective when the table was last summed anew

    for count in range(totals.size):
        if total < _STALE * fresh:
            for slot in range(k + 1):
                for h in range(n):
                    table[slot, h] = 0.0
            add_swap_costs(matrix, slots[0], distances[0], distances[1], table)
            fresh = total

        # The best swap: of those tied, the lowest index enters, and then the lowest leaves.
        for h in range(n):
            best[h] = np.inf
        for slot in range(k):
            for h in range(n):
                best[h] = _lower(best[h], table[k, h] + table[slot, h])
        for slot in range(k):
            best[medoids[slot]] = np.inf
        lowest = np.inf
        for h in range(n):
            lowest = _lower(lowest, best[h])
        margin = TOLERANCE * total
        if not lowest < total - margin:
            return count
        entering = 0
        leaving = -1
        while best[entering] > lowest + margin:
            entering += 1
        for slot in range(k):
            is_tied = table[k, entering] + table[slot, entering] <= lowest + margin
            if is_tied and (leaving < 0 or medoids[slot] < medoids[leaving]):
                leaving = slot

        # Make the swap.
        moves[count, 0] = medoids[leaving]
        moves[count, 1] = entering
        medoids[leaving] = entering
        totals[count] = nearest_two(matrix, medoids, medoids, new_slots, new_distances)
        if totals[count] >= total:  # the gain was rounding error
            medoids[leaving] = moves[count, 0]
            return count
        total = totals[count]

        # Update the table for the elements whose nearest medoids have changed.
        for j in range(n):
            old = (slots[0, j], distances[0, j], distances[1, j])
            new = (new_slots[0, j], new_distances[0, j], new_distances[1, j])
            if old[0] != new[0] or old[1] != new[1] or old[2] != new[2]:
                _move_swap_costs(matrix[j], table, old, new)
        slots, new_slots = new_slots, slots
        distances, new_distances = new_distances, distances
    return totals.size


@kernel
def cluster_subsamples(matrix: Square, draws: Indices, ks: Indices, labels: NDArray[np.int16]) -> None:
    """BUILD and SWAP on each row of `draws`, at each K in rising order, into `labels[draw, place of K, element]`."""
    size = draws.shape[1]
    most = ks[ks.size - 1]
    part = np.empty((size, size))
    start = np.empty(most, np.intp)
    slots = np.empty((2, size), np.intp)
    distances = np.empty((2, size))
    moves = np.empty((256, 2), np.intp)
    totals = np.empty(256)

    for draw in range(draws.shape[0]):
        drawn = draws[draw]
        for i in range(size):
            row = matrix[drawn[i]]
            for j in range(size):
                part[i, j] = row[np.uintp(drawn[j])]

        n_distinct = build(part, start, most - most, most)  # a literal 0 would compile BUILD a second time
        for place in range(ks.size):
            medoids = np.empty(min(ks[place], n_distinct), np.intp)
            for slot in range(medoids.size):
                medoids[slot] = start[slot]
            while swap(part, medoids, moves, totals) == totals.size:
                pass
            nearest_two(part, medoids, medoids, slots, distances)
            for j in range(size):
                labels[draw, place, drawn[j]] = slots[0, j]
