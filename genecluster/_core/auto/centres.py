"""Cluster centres from squared dissimilarities alone, with no coordinates. The label -1 is in no cluster."""

import numpy as np

from ..linalg import inner_products
from ..runtime.arrays import Floats, Indices, indices
from . import kernels


def tallies(squares: Floats, labels: Indices) -> tuple[Floats, Indices, Floats]:
    k = labels.max() + 1
    found = np.zeros((k, squares.shape[1])), np.zeros(k, dtype=np.intp), np.zeros(k)
    kernels.tally(squares, labels, *found)
    return found


def scatter(squares: Floats, labels: Indices) -> float:
    """The summed squared distances from the elements to their centres."""
    _, sizes, totals = tallies(squares, labels)
    return float((totals / sizes).sum())


def centre_weights(squares: Floats, labels: Indices) -> tuple[Floats, Floats]:
    """A new element's squares to the others, times the first and less the second, are those to the centres."""
    _, sizes, totals = tallies(squares, labels)
    return np.eye(sizes.size)[labels] / sizes, totals / sizes**2


def joining_costs(squares: Floats, labels: Indices) -> Floats:
    """Clusters × elements."""
    sums, sizes, totals = tallies(squares, labels)
    kernels.fill_costs(labels, sums, sizes, totals)
    return sums


def relocate(squares: Floats, labels: Indices) -> Indices:
    """Move one element at a time while that lowers the scatter (Hartigan's method). All must have a cluster."""
    labels = indices(labels).copy()
    kernels.move_elements(squares, labels, *tallies(squares, labels))
    return labels


def principal_scatters(squares: Floats) -> Floats:
    """The scatter along each principal axis, largest first."""
    return np.maximum(np.linalg.eigvalsh(inner_products(squares))[:0:-1], 0.0)


def between_centres(squares: Floats, labels: Indices) -> Floats:
    shares, spreads = centre_weights(squares, labels)
    return shares.T @ squares @ shares - spreads - spreads[:, None]


def narrowest_gap(squares: Floats, labels: Indices) -> float:
    """The distance between the two nearest centres."""
    between = between_centres(squares, labels)
    return max(float(between[np.triu_indices(len(between), 1)].min()), 0.0) ** 0.5


def share_along_main_axis(squares: Floats, labels: Indices) -> float:
    """Of the scatter between the centres, the share along the line that fits them best."""
    weights = np.bincount(labels) / labels.size
    centring = np.sqrt(weights)[:, None] * (np.eye(weights.size) - weights)
    scatters = np.maximum(np.linalg.eigvalsh(-centring @ between_centres(squares, labels) @ centring.T), 0.0)
    return float(scatters[-1] / (scatters.sum() or 1.0))
