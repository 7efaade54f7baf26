"""The genes that stand for each cluster of genes."""

from typing import TYPE_CHECKING

import numpy as np

from ..._core.runtime.arrays import members_of
from ..annotations import gene_labels
from ..symbols import given_symbols

if TYPE_CHECKING:
    from .record import Clustering

_GENES_IN_A_NAME = 3


def hubs(result: "Clustering", symbols: str | None = None) -> list[str]:
    """Each cluster's medoid, by its symbol. One with no symbol is shown with the best member that has one."""
    found = result.medoid_names()
    is_hub = result.column("is_medoid")
    found[result.codes[is_hub]] = gene_labels(result.adata, symbols)[result.positions[is_hub]]
    has_symbol = np.array(given_symbols(result.adata, symbols), dtype=object)[result.positions] != ""
    if has_symbol.any() and (codes := result.codes[is_hub & ~has_symbol]).size:
        best = _best_members(result, symbols)
        found[codes] = [", with ".join(dict.fromkeys([found[code], best[code][0]])) for code in codes]
    return list(map(str, found))


def hub_names(result: "Clustering", symbols: str | None = None) -> list[str]:
    """`CD3D, LCK, CD3E`: what a cluster goes by if no term describes it."""
    return [", ".join(genes) for genes in _best_members(result, symbols)]


def _best_members(result: "Clustering", symbols: str | None) -> list[list[str]]:
    """A few for each cluster, from the hub down. Genes with no symbol count only where none has one."""
    labels = gene_labels(result.adata, symbols)[result.positions]
    has_symbol = np.array(given_symbols(result.adata, symbols), dtype=object)[result.positions] != ""
    order = np.lexsort((-np.nan_to_num(result.standing(), nan=-np.inf), ~result.column("is_medoid")))
    found = []
    for places in members_of(result.codes[order], result.k)[: result.k]:
        members = order[places]
        members = members[has_symbol[members]] if has_symbol[members].any() else members
        found.append(list(dict.fromkeys(map(str, labels[members])))[:_GENES_IN_A_NAME])
    return found
