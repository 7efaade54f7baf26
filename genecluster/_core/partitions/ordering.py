"""The order of a flat partition's elements in figures."""

import numpy as np

from ..runtime.arrays import Floats, Indices, indices, members_of


def shortest_path(distances: Floats) -> Indices:
    """An order of a few items in which near ones stand side by side: greedy, then improved by reversing stretches."""
    k = len(distances)
    path = [int(distances.sum(axis=1).argmax())]
    unused = np.ones(k, dtype=bool)
    for _ in range(k - 1):
        unused[path[-1]] = False
        path.append(int(np.where(unused, distances[path[-1]], np.inf).argmin()))
    # A further item at distance 0 from all closes the path, so that its ends can move too.
    closed = np.pad(distances, (0, 1))
    tour = indices([k, *path, k])
    improved = True
    while improved:
        improved = False
        for i in range(1, k):
            ends = tour[i + 1 : -1]
            after = tour[i + 2 :]
            old = closed[tour[i - 1], tour[i]] + closed[ends, after]
            gains = old * (1 - 1e-9) - closed[tour[i - 1], ends] - closed[tour[i], after]
            if gains.max() > 0:
                stop = i + 2 + int(gains.argmax())
                tour[i:stop] = tour[i:stop][::-1].copy()
                improved = True
    return tour[1:-1]


def order_elements(labels: Indices, medoids: Indices, medoid_rows: Floats) -> Indices:
    """Near clusters side by side. Within each, elements lean towards the neighbouring cluster that they resemble."""
    k = medoids.size
    path = shortest_path(medoid_rows[:, medoids])
    groups = members_of(labels, k)
    if groups[path[-1]].size > groups[path[0]].size:
        path = path[::-1]
    runs = []
    for place, cluster in enumerate(path):
        # At either end, the cluster's own medoid stands in for the missing neighbour.
        left = path[max(place - 1, 0)]
        right = path[min(place + 1, k - 1)]
        members = groups[cluster]
        lean = medoid_rows[left, members] - (medoid_rows[right, members] if k > 1 else 0)
        runs.append(members[np.argsort(lean, kind="stable")])
    return np.concatenate(runs)
