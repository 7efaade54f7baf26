"""Plain, slow versions of the algorithms, written from their definitions."""

import numpy as np
from scipy.spatial.distance import pdist, squareform


def grid_distances(seed, n=30, side=5):
    """Points on a small grid: whole-number distances, with many ties and duplicates."""
    return squareform(pdist(np.random.default_rng(seed).integers(0, side, size=(n, 2)), "cityblock"))


def labels_of(d, medoids):
    medoids = list(medoids)
    return np.array(
        [
            medoids.index(j) if j in medoids else min(range(len(medoids)), key=lambda s: (d[j, medoids[s]], medoids[s]))
            for j in range(len(d))
        ]
    )


def widths_of(d, labels):
    sizes = np.bincount(labels)
    sums = np.column_stack([d[:, labels == cluster].sum(axis=1) for cluster in range(sizes.size)])
    widths = np.zeros(len(d))
    for j, own in enumerate(labels):
        if sizes[own] > 1:
            a = sums[j, own] / (sizes[own] - 1)
            b = np.delete(sums[j] / sizes, own).min()
            widths[j] = 0 if a == b else (b - a) / max(a, b)
    return widths


def mean_distance(d, medoids):
    return d[list(medoids)].min(axis=0).mean()


def average_silhouette(d, medoids):
    return widths_of(d, labels_of(d, medoids)).mean()


def medoid_silhouette(d, medoids):
    first, second = np.sort(d[list(medoids)], axis=0)[:2]
    return np.mean([1 if b == 0 else 1 - a / b for a, b in zip(first, second, strict=True)])


def build(d, k):
    """Ties go to the last candidate, by gains summed from left to right."""
    medoids = []
    nearest = np.full(len(d), 1.1 * d.max() + 1)
    for _ in range(k):
        gains = np.cumsum(np.maximum(nearest - d, 0), axis=1)[:, -1]
        medoids.append(max(np.flatnonzero(nearest > 0)[::-1], key=gains.__getitem__))
        nearest = np.minimum(nearest, d[medoids[-1]])
    return medoids


def swapped(medoids, slot, h):
    return [h if place == slot else medoid for place, medoid in enumerate(medoids)]


def allowed_swaps(d, medoids):
    """By slot, then by candidate. No two medoids may coincide."""
    return [
        (slot, h)
        for slot in range(len(medoids))
        for h in range(len(d))
        if h not in medoids and all(d[h, medoid] > 0 for place, medoid in enumerate(medoids) if place != slot)
    ]


def steepest(d, medoids, merit, tie_order=lambda medoids, slot, h: (slot, h)):
    """Make the best swap until none gains."""
    medoids = list(medoids)
    while swaps := allowed_swaps(d, medoids):
        merits = {swap: merit(d, swapped(medoids, *swap)) for swap in swaps}
        best = max(merits.values())
        if best <= merit(d, medoids) + 1e-10:
            break
        tied = [swap for swap in swaps if merits[swap] >= best - 1e-10]
        medoids = swapped(medoids, *min(tied, key=lambda swap: tie_order(medoids, *swap)))
    return medoids


def pam(d, medoids):
    return steepest(d, medoids, lambda d, m: -mean_distance(d, m), lambda medoids, slot, h: (h, medoids[slot]))


def fasterpam(d, medoids):
    medoids = list(medoids)
    h = 0
    unvisited = len(d)
    while unvisited:
        unvisited -= 1
        costs = [round(mean_distance(d, swapped(medoids, slot, h)), 10) for slot in range(len(medoids))]
        if h not in medoids and min(costs) < round(mean_distance(d, medoids), 10):
            medoids = swapped(medoids, costs.index(min(costs)), h)
            unvisited = len(d)
        h = (h + 1) % len(d)
    return medoids
