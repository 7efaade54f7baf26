"""Average linkage along a graph of nearest neighbours, and the cut that makes modules of its branches.

The mean product between two branches is the product of their mean rows. So it is exact, and needs no matrix: memory
grows with the genes and not with their pairs. The graph only says which branches are worth comparing.
"""

from dataclasses import dataclass

import numpy as np

from ..dissimilarity.nearest import nearest_rows
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Flags, Floats, Indices, Singles, indices
from ..runtime.compiled import kernel, summing_kernel
from .genes import exact_rows

NEIGHBOURS = 15
"""The edges from each gene in the graph."""
_NEAREST = 5
"""The neighbours towards which each row is moved."""


@dataclass(frozen=True, eq=False)
class Branches:
    """A tree of genes. Nodes 0 to n - 1 are the genes, and node n + i joins the two nodes `children[i]`."""

    children: Indices
    sizes: Indices

    @property
    def n(self) -> int:
        return len(self.children) + 1

    def merges(self) -> list[tuple[int, list[int]]]:
        """Each inner node with its two children, from the first merge to the root."""
        return list(enumerate(self.children.tolist(), self.n))

    def sums(self, rows: Singles | Floats) -> Singles:
        """The sum of the genes' rows at each node."""
        sums = np.empty((self.sizes.size, rows.shape[1]), dtype=np.float32)
        sums[: self.n] = rows
        _add_up(sums, self.children)
        return sums


def grow(rows: Singles, neighbours: Indices) -> Branches:
    """The tree of rows of length 1, given each one's nearest in order.

    Each row is first moved towards its nearest, which averages some of its noise away. A gene that is near to
    everything would draw unrelated neighbours together, so a pair's product is lowered by the mean of what the two
    have with their own neighbours.
    """
    neighbours = np.ascontiguousarray(neighbours[:, :NEIGHBOURS])
    nearest = neighbours[:, :_NEAREST]
    smoothed = exact_rows(2 * nearest.shape[1] * rows + sum(rows[column] for column in nearest.T))
    hubs = _products(smoothed, neighbours).mean(axis=1) / 2
    return link(smoothed, hubs, neighbours)


def nearest_among(rows: Singles, candidates: Indices) -> Indices:
    """Each row's candidates, the nearest first. Where a row is its own candidate, the others are repeated instead."""
    is_other = candidates != np.arange(len(rows))[:, None]
    order = np.argsort(np.where(is_other, -_products(rows, candidates), np.inf), axis=1, kind="stable")
    places = np.arange(min(NEIGHBOURS, candidates.shape[1])) % np.maximum(is_other.sum(axis=1, keepdims=True), 1)
    return np.take_along_axis(candidates, np.take_along_axis(order, places, axis=1), axis=1)


def link(rows: Singles, hubs: Floats, neighbours: Indices) -> Branches:
    """Average linkage on the similarity `rows[i] · rows[j] - hubs[i] - hubs[j]`."""
    n = len(rows)
    means = rows.astype(np.float64)
    hubs = hubs.copy()
    nodes = np.arange(n)
    sizes = np.ones(2 * n - 1, dtype=np.intp)
    children = np.empty((n - 1, 2), dtype=np.intp)
    while True:
        # Each edge in both directions, in a linked list for each source.
        own = np.repeat(np.arange(nodes.size), neighbours.shape[1])
        sources = np.r_[own, neighbours.ravel()]
        targets = np.r_[neighbours.ravel(), own]
        order = np.argsort(sources, kind="stable")
        ends = np.cumsum(np.bincount(sources))
        first = np.r_[0, ends[:-1]]
        following = np.arange(1, sources.size + 1)
        following[ends - 1] = -1
        owners = np.arange(nodes.size)
        _merge(means, hubs, nodes, owners, first, following, targets[order], sizes, children)
        is_root = owners == np.arange(nodes.size)
        if is_root.sum() == 1:
            return Branches(children, sizes)
        # The graph was in several parts: join those in the same way.
        means = means[is_root]
        hubs = hubs[is_root]
        nodes = nodes[is_root]
        neighbours, _ = nearest_rows(exact_rows(means), NEIGHBOURS)


def branch_silhouettes(branches: Branches, rows: Singles) -> Floats:
    """Each branch's silhouette against about twice as many genes as it has, taken from those that join it next."""
    sums = branches.sums(rows)
    sizes = branches.sizes
    children = branches.children
    squares = np.einsum("ij,ij->i", sums, sums, dtype=np.float64)
    within = (squares - sizes) / np.maximum(sizes * (sizes - 1), 1)
    between = (squares[branches.n :] - squares[children].sum(axis=1)) / (2 * sizes[children].prod(axis=1))
    outside = [0.0] * sizes.size
    counts = sizes.tolist()
    for (node, (a, b)), similarity in zip(reversed(branches.merges()), between[::-1].tolist(), strict=True):
        for child, sibling in ((a, b), (b, a)):
            share = min(1.0, counts[sibling] / (2 * counts[child]))
            outside[child] = share * similarity + (1 - share) * outside[node]
    return (within - outside) / np.maximum(1 - np.array(outside), 1e-3)


def best_cut(branches: Branches, rows: Singles, is_allowed: Flags) -> Indices:
    """The disjoint allowed branches with the largest total of (size - 3) × silhouette², as a node for each gene."""
    widths = np.maximum(branch_silhouettes(branches, rows), 0)
    worth = np.where(is_allowed, np.maximum(branches.sizes - 3, 0.5) * widths**2, 0)
    best = worth.tolist()
    is_taken = (worth > 0).tolist()
    merges = branches.merges()
    for node, (a, b) in merges:
        if best[a] + best[b] > best[node]:
            best[node] = best[a] + best[b]
            is_taken[node] = False
    labels = [UNASSIGNED] * worth.size
    for node, (a, b) in reversed(merges):
        if labels[node] == UNASSIGNED and is_taken[node]:
            labels[node] = node
        labels[a] = labels[b] = labels[node]
    return indices(labels[: branches.n])


def _products(rows: Singles, others: Indices) -> Floats:
    products = np.empty(others.shape)
    _fill_products(np.ascontiguousarray(rows), np.ascontiguousarray(others), products)
    return products


@summing_kernel
def _merge(
    means: Floats,
    hubs: Floats,
    nodes: Indices,
    owners: Indices,
    first: Indices,
    following: Indices,
    targets: Indices,
    sizes: Indices,
    children: Indices,
) -> None:
    """Follow chains of nearest branches, and merge where one turns back, until each part of the graph is one branch.

    A branch lives in the slot of one of its members, which `owners` leads to. Its edges are a linked list.
    """
    slots = nodes.size
    n = len(children) + 1
    made = n - slots
    chain = np.empty(slots, np.intp)
    places = np.empty(slots, np.intp)
    seen = np.empty(slots, np.intp)
    for slot in range(slots):
        places[slot] = seen[slot] = -1
    length = 0
    start = 0
    search = 0
    while start < slots:
        if length == 0:
            if owners[start] != start or first[start] < 0:
                start += 1
                continue
            chain[0] = start
            places[start] = 0
            length = 1

        # Find b, the branch nearest to the end of the chain.
        a = chain[length - 1]
        b = -1
        best = -np.inf
        search += 1
        seen[a] = search
        edge = first[a]
        last = -1
        first[a] = -1
        while edge >= 0:
            other = targets[edge]
            while owners[other] != other:
                owners[other] = owners[owners[other]]
                other = owners[other]
            if seen[other] != search:  # else the edge is a repeat, or lies within the branch, and is dropped
                seen[other] = search
                targets[edge] = other
                if last < 0:
                    first[a] = edge
                else:
                    following[last] = edge
                last = edge
                product = 0.0
                row = means[a]
                other_row = means[other]
                for j in range(row.size):
                    product += row[j] * other_row[j]
                if product - hubs[other] > best:
                    b = other
                    best = product - hubs[other]
            edge = following[edge]
        if b < 0:
            places[a] = -1
            length -= 1
            continue
        following[last] = -1
        if places[b] < 0:
            chain[length] = b
            places[b] = length
            length += 1
            continue

        # The chain has turned back, so merge b into a.
        while places[b] >= 0:
            length -= 1
            places[chain[length]] = -1
        node = n + made
        children[made, 0] = nodes[a]
        children[made, 1] = nodes[b]
        sizes[node] = sizes[nodes[a]] + sizes[nodes[b]]
        share = sizes[nodes[b]] / sizes[node]
        for j in range(means.shape[1]):
            means[a, j] += share * (means[b, j] - means[a, j])
        hubs[a] += share * (hubs[b] - hubs[a])
        following[last] = first[b]
        owners[b] = a
        nodes[a] = node
        made += 1


@summing_kernel
def _fill_products(rows: Singles, others: Indices, products: Floats) -> None:
    for i in range(others.shape[0]):
        for place in range(others.shape[1]):
            product = np.float32(0)
            row = rows[i]
            other_row = rows[others[i, place]]
            for j in range(row.size):
                product += row[j] * other_row[j]
            products[i, place] = product


@kernel
def _add_up(sums: Singles, children: Indices) -> None:
    n = len(children) + 1
    for i in range(n - 1):
        left = sums[children[i, 0]]
        right = sums[children[i, 1]]
        both = sums[n + i]
        for j in range(both.size):
            both[j] = left[j] + right[j]
