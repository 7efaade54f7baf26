"""Average linkage along a graph of nearest neighbours, and the cut that makes modules of its branches.

The mean product between two branches is the product of their mean rows. So it is exact, and needs no matrix: memory
grows with the genes and not with their pairs. The graph only says which branches are worth comparing.
"""

from dataclasses import dataclass

import numpy as np

from ..dissimilarity.nearest import nearest_rows
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Flags, Floats, Indices, Singles, indices
from ..runtime.compiled import inlined, kernel, summing_kernel
from ..runtime.threads import in_cache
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
    smoothed = np.empty_like(rows)
    for span in in_cache(*rows.shape):
        smoothed[span] = exact_rows(2 * nearest.shape[1] * rows[span] + rows[nearest[span]].sum(axis=1))
    hubs = _products(smoothed, neighbours).mean(axis=1) / 2
    return link(smoothed, hubs, neighbours)


def nearest_among(rows: Singles, candidates: Indices) -> Indices:
    """Each row's candidates, the nearest first. Where a row is its own candidate, the others are repeated instead."""
    is_other = candidates != np.arange(len(rows))[:, None]
    distances = np.where(is_other, -_products(rows, candidates), np.inf)
    order = np.argsort(distances, axis=1, kind="stable")
    n_others = np.maximum(is_other.sum(axis=1, keepdims=True), 1)
    places = np.arange(min(NEIGHBOURS, candidates.shape[1])) % n_others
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
        first_edges, next_edges, targets = _edge_lists(neighbours)
        owners = np.arange(nodes.size)
        _merge(means, hubs, nodes, owners, first_edges, next_edges, targets, sizes, children)
        is_root = owners == np.arange(nodes.size)
        if is_root.sum() == 1:
            return Branches(children, sizes)

        # The graph was in several parts: join those in the same way.
        means = means[is_root]
        hubs = hubs[is_root]
        nodes = nodes[is_root]
        neighbours, _ = nearest_rows(exact_rows(means), NEIGHBOURS)


def _edge_lists(neighbours: Indices) -> tuple[Indices, Indices, Indices]:
    """The graph's edges in both directions, as a linked list for each row.

    Returns each row's first edge, each edge's next edge or -1, and each edge's target.
    """
    rows = np.repeat(np.arange(len(neighbours)), neighbours.shape[1])
    sources = np.r_[rows, neighbours.ravel()]
    targets = np.r_[neighbours.ravel(), rows]
    ends = np.cumsum(np.bincount(sources))
    first_edges = np.r_[0, ends[:-1]]
    next_edges = np.arange(1, sources.size + 1)
    next_edges[ends - 1] = -1
    return first_edges, next_edges, targets[np.argsort(sources, kind="stable")]


def branch_silhouettes(branches: Branches, rows: Singles) -> Floats:
    """Each branch's silhouette against about twice as many genes as it has, taken from those that join it next."""
    sums = branches.sums(rows)
    sizes = branches.sizes
    children = branches.children
    squares = np.einsum("ij,ij->i", sums, sums, dtype=np.float64)
    within = (squares - sizes) / np.maximum(sizes * (sizes - 1), 1)
    between = (squares[branches.n :] - squares[children].sum(axis=1)) / (2 * sizes[children].prod(axis=1))

    # From the root down, a branch's outside is its sibling, filled up with its parent's outside.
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

    # From the leaves up, a branch is taken unless the best cuts of its two children are worth more.
    best = worth.tolist()
    is_taken = (worth > 0).tolist()
    merges = branches.merges()
    for node, (a, b) in merges:
        if best[a] + best[b] > best[node]:
            best[node] = best[a] + best[b]
            is_taken[node] = False

    # From the root down, the first branch that is taken labels all below it.
    labels = [UNASSIGNED] * worth.size
    for node, (a, b) in reversed(merges):
        if labels[node] == UNASSIGNED and is_taken[node]:
            labels[node] = node
        labels[a] = labels[node]
        labels[b] = labels[node]
    return indices(labels[: branches.n])


def _products(rows: Singles, others: Indices) -> Floats:
    """The product of each row with each of its `others`."""
    products = np.empty(others.shape)
    _fill_products(np.ascontiguousarray(rows), np.ascontiguousarray(others), products)
    return products


@summing_kernel
def _merge(
    means: Floats,
    hubs: Floats,
    nodes: Indices,
    owners: Indices,
    first_edges: Indices,
    next_edges: Indices,
    targets: Indices,
    sizes: Indices,
    children: Indices,
) -> None:
    """Follow chains of nearest branches, and merge where a chain turns back, until each part of the graph is a branch.

    A branch lives in the slot of one of its members, and `owners` leads from the other slots to that one. `means`,
    `hubs`, `nodes` and `first_edges` go by slot. Each merge is written to `sizes` and `children`.
    """
    n_slots = nodes.size
    n_genes = len(children) + 1
    n_merges = n_genes - n_slots
    chain = np.empty(n_slots, np.intp)
    place_in_chain = np.empty(n_slots, np.intp)
    last_seen = np.empty(n_slots, np.intp)  # the number of the last search that met each slot
    for slot in range(n_slots):
        place_in_chain[slot] = -1
        last_seen[slot] = -1
    length = 0
    start = 0
    search = 0

    while start < n_slots:
        # Start a new chain at the next branch that still has edges.
        if length == 0:
            if owners[start] != start or first_edges[start] < 0:
                start += 1
                continue
            chain[0] = start
            place_in_chain[start] = 0
            length = 1

        # Find the branch that is nearest to the chain's tip. On the way, relink the tip's edges without those that
        # repeat or that lie within the branch.
        tip = chain[length - 1]
        nearest = -1
        best = -np.inf
        search += 1
        last_seen[tip] = search
        edge = first_edges[tip]
        last_edge = -1
        first_edges[tip] = -1
        while edge >= 0:
            other = _owner_of(targets[edge], owners)
            if last_seen[other] != search:
                last_seen[other] = search
                targets[edge] = other
                if last_edge < 0:
                    first_edges[tip] = edge
                else:
                    next_edges[last_edge] = edge
                last_edge = edge

                similarity = _dot(means[tip], means[other]) - hubs[other]
                if similarity > best:
                    nearest = other
                    best = similarity
            edge = next_edges[edge]

        # A tip without edges is a whole part of the graph, and leaves the chain.
        if nearest < 0:
            place_in_chain[tip] = -1
            length -= 1
            continue
        next_edges[last_edge] = -1

        # A nearest branch that is not yet in the chain becomes its tip.
        if place_in_chain[nearest] < 0:
            chain[length] = nearest
            place_in_chain[nearest] = length
            length += 1
            continue

        # The chain has turned back. Cut it off before the nearest branch, and merge that branch into the tip.
        while place_in_chain[nearest] >= 0:
            length -= 1
            place_in_chain[chain[length]] = -1
        node = n_genes + n_merges
        children[n_merges, 0] = nodes[tip]
        children[n_merges, 1] = nodes[nearest]
        sizes[node] = sizes[nodes[tip]] + sizes[nodes[nearest]]
        share = sizes[nodes[nearest]] / sizes[node]
        for j in range(means.shape[1]):
            means[tip, j] += share * (means[nearest, j] - means[tip, j])
        hubs[tip] += share * (hubs[nearest] - hubs[tip])
        next_edges[last_edge] = first_edges[nearest]
        owners[nearest] = tip
        nodes[tip] = node
        n_merges += 1


@inlined
def _owner_of(slot: int, owners: Indices) -> int:
    """The slot of the branch that this slot is part of. The path there is halved on the way."""
    while owners[slot] != slot:
        owners[slot] = owners[owners[slot]]
        slot = owners[slot]
    return slot


@inlined
def _dot(row: Floats, other_row: Floats) -> float:
    product = 0.0
    for j in range(row.size):
        product += row[j] * other_row[j]
    return product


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
    """Fill the rows of the inner nodes with the sums of their children's rows."""
    n = len(children) + 1
    for i in range(n - 1):
        left = sums[children[i, 0]]
        right = sums[children[i, 1]]
        both = sums[n + i]
        for j in range(both.size):
            both[j] = left[j] + right[j]
