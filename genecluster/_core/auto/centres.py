"""Cluster centres from squared dissimilarities alone, with no coordinates."""

import numpy as np

from ..linalg import inner_products
from ..runtime.arrays import Floats, Indices, indices
from ..trees.tree import Tree, agglomerate
from . import kernels


def tallies(squares: Floats, labels: Indices) -> tuple[Floats, Indices, Floats]:
    """Each cluster's summed squares to every element, its size, and its summed squares over its own pairs."""
    k = labels.max() + 1
    sums = np.zeros((k, squares.shape[1]))
    sizes = np.zeros(k, dtype=np.intp)
    totals = np.zeros(k)
    kernels.tally(squares, labels, sums, sizes, totals)
    return sums, sizes, totals


def scatter(squares: Floats, labels: Indices) -> float:
    """The summed squared distances from the elements to their centres."""
    _, sizes, totals = tallies(squares, labels)
    return float((totals / sizes).sum())


def centre_weights(squares: Floats, labels: Indices) -> tuple[Floats, Floats]:
    """Shares and spreads, such that `new_squares @ shares - spreads` are a new element's squares to the centres."""
    _, sizes, totals = tallies(squares, labels)
    return np.eye(sizes.size)[labels] / sizes, totals / sizes**2


def joining_costs(squares: Floats, labels: Indices) -> Floats:
    """The scatter that each element would add to each cluster, as clusters × elements."""
    sums, sizes, totals = tallies(squares, labels)
    kernels.fill_costs(labels, sums, sizes, totals)
    return sums


def relocate(squares: Floats, labels: Indices) -> Indices:
    """Move one element at a time while that lowers the scatter (Hartigan's method)."""
    labels = indices(labels).copy()
    kernels.move_elements(squares, labels, *tallies(squares, labels))
    return labels


def principal_scatters(squares: Floats) -> Floats:
    """The scatter along each principal axis, largest first."""
    return np.maximum(np.linalg.eigvalsh(inner_products(squares))[:0:-1], 0.0)


def between_centres(squares: Floats, labels: Indices) -> Floats:
    """The squared distances between all pairs of centres."""
    shares, spreads = centre_weights(squares, labels)
    return shares.T @ squares @ shares - spreads - spreads[:, None]


def narrowest_gap(squares: Floats, labels: Indices) -> float:
    """The distance between the two nearest centres."""
    between = between_centres(squares, labels)
    return max(float(between[np.triu_indices(len(between), 1)].min()), 0.0) ** 0.5


def ward_tree(squares: Floats) -> Tree:
    return Tree.from_linkage(agglomerate(np.sqrt(squares), "ward"))
