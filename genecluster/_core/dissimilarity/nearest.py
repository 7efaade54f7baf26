"""Each row's nearest rows by their dot product, a tile at a time."""

import threading

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Indices
from ..runtime.compiled import inlined, kernel
from ..runtime.threads import check_stop, spans, thread_map

Rows = NDArray[np.float32]
_TILE = 512


def nearest_rows(rows: Rows, count: int, groups: Indices | None = None) -> tuple[Indices, Rows]:
    """For each row the `count` others with the largest products, best first, and those products.

    `groups` are ascending labels, and a row then looks outside its own group.
    A tie goes to the earlier row, so the order in which threads finish their tiles does not matter.
    """
    count = min(count, len(rows) - 1)
    neighbours = np.zeros((len(rows), count), dtype=np.intp)
    products = np.full((len(rows), count), -np.inf, dtype=np.float32)
    strips = spans(len(rows), _TILE)
    locks = [threading.Lock() for _ in strips]

    def search(top: int) -> None:
        for left in range(top, len(strips)):
            check_stop()
            tile = rows[strips[top]] @ rows[strips[left]].T
            if left == top:
                np.fill_diagonal(tile, -np.inf)
            if groups is not None and groups[strips[top].stop - 1] >= groups[strips[left].start]:
                tile[groups[strips[top], None] == groups[strips[left]]] = -np.inf
            with locks[top]:
                _offer_to_rows(tile, strips[top].start, strips[left].start, neighbours, products)
            if left != top:
                with locks[left]:
                    least = products[strips[left], -1].copy()
                    _offer_to_columns(tile, strips[top].start, strips[left].start, neighbours, products, least)

    thread_map(search, range(len(strips)))
    return neighbours, products


@inlined
def _offer(neighbours: Indices, products: Rows, row: int, other: int, product: float) -> None:
    place = products.shape[1]
    while place > 0 and (
        product > products[row, place - 1]
        or (product == products[row, place - 1] and other < neighbours[row, place - 1])
    ):
        if place < products.shape[1]:
            products[row, place], neighbours[row, place] = products[row, place - 1], neighbours[row, place - 1]
        place -= 1
    if place < products.shape[1]:
        products[row, place] = product
        neighbours[row, place] = other


@kernel
def _offer_to_rows(tile: Rows, top: int, left: int, neighbours: Indices, products: Rows) -> None:
    for i in range(tile.shape[0]):
        least = products[top + i, -1]
        for j in range(tile.shape[1]):
            if tile[i, j] >= least:
                _offer(neighbours, products, top + i, left + j, tile[i, j])
                least = products[top + i, -1]


@kernel
def _offer_to_columns(tile: Rows, top: int, left: int, neighbours: Indices, products: Rows, least: Rows) -> None:
    for i in range(tile.shape[0]):
        for j in range(tile.shape[1]):
            if tile[i, j] >= least[j]:
                _offer(neighbours, products, left + j, top + i, tile[i, j])
                least[j] = products[left + j, -1]
