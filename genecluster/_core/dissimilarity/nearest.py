"""Each row's nearest rows by their dot product, a tile at a time."""

import threading

import numpy as np

from ..runtime.arrays import Indices, Singles
from ..runtime.compiled import inlined, kernel
from ..runtime.threads import check_stop, spans, thread_map

_TILE = 512


def nearest_rows(rows: Singles, count: int, groups: Indices | None = None) -> tuple[Indices, Singles]:
    """Find the `count` others with the largest products for each row, best first, and those products.

    `groups` are ascending labels, and a row then looks outside its own group.
    A tie goes to the earlier row, so the order in which threads finish their tiles does not matter.
    """
    count = min(count, len(rows) - 1)
    neighbours = np.zeros((len(rows), count), dtype=np.intp)
    products = np.full((len(rows), count), -np.inf, dtype=np.float32)
    strips = spans(len(rows), _TILE)
    locks = [threading.Lock() for _ in strips]

    def search(top: int) -> None:
        """Compare one strip of rows with itself and all later strips, and offer each product to both of its rows."""
        down = strips[top]
        for left in range(top, len(strips)):
            check_stop()
            across = strips[left]
            if groups is not None and groups[down.start] == groups[across.stop - 1]:
                continue
            tile = rows[down] @ rows[across].T
            if left == top:
                np.fill_diagonal(tile, -np.inf)
            if groups is not None and groups[down.stop - 1] >= groups[across.start]:
                tile[groups[down, None] == groups[across]] = -np.inf
            with locks[top]:
                _offer_to_rows(tile, down.start, across.start, neighbours, products)
            if left != top:
                with locks[left]:
                    least = products[across, -1].copy()
                    _offer_to_columns(tile, down.start, across.start, neighbours, products, least)

    thread_map(search, range(len(strips)))
    return neighbours, products


@inlined
def _offer(neighbours: Indices, products: Singles, row: int, other: int, product: float) -> None:
    """Insert `other` into the sorted neighbours of `row`, if it is near enough."""
    place = products.shape[1]
    while place > 0 and (
        product > products[row, place - 1]
        or (product == products[row, place - 1] and other < neighbours[row, place - 1])
    ):
        if place < products.shape[1]:
            products[row, place] = products[row, place - 1]
            neighbours[row, place] = neighbours[row, place - 1]
        place -= 1
    if place < products.shape[1]:
        products[row, place] = product
        neighbours[row, place] = other


@kernel
def _offer_to_rows(tile: Singles, top: int, left: int, neighbours: Indices, products: Singles) -> None:
    """Offer each row of the tile its columns as neighbours."""
    for i in range(tile.shape[0]):
        least = products[top + i, -1]
        for j in range(tile.shape[1]):
            if tile[i, j] >= least:
                _offer(neighbours, products, top + i, left + j, tile[i, j])
                least = products[top + i, -1]


@kernel
def _offer_to_columns(
    tile: Singles, top: int, left: int, neighbours: Indices, products: Singles, least: Singles
) -> None:
    """Offer each column of the tile its rows as neighbours. `least` has the columns' weakest products so far."""
    for i in range(tile.shape[0]):
        for j in range(tile.shape[1]):
            if tile[i, j] >= least[j]:
                _offer(neighbours, products, left + j, top + i, tile[i, j])
                least[j] = products[left + j, -1]
