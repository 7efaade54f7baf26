"""GraphML, which Cytoscape, Gephi, igraph and networkx read."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np
from anndata import AnnData

from ..._files.atomic import atomic_path
from ..._messages import warn
from ..._results.annotations import gene_labels
from ..._results.records.network import read_networks
from ..._results.records.reading import read_groups
from ..._store.axes import GENES
from .._readers.names_and_types import make_unique
from .cells import CONTROL

_LINKS_OF_A_GENE = 5
_ATTRIBUTES = {
    "node": {"symbol": "string", "module": "string", "kME": "double", "hub": "boolean"},
    "edge": {"correlation": "double"},
}


def write_graphml(
    adata: AnnData, path: Path, key: str | None = None, gene_symbols: str | None = None, layer: str | None = None
) -> None:
    """Write a node for each clustered gene, and an edge to each of its most correlated genes in the same cluster."""
    groups = read_groups(adata, key, GENES.name)
    symbols = gene_labels(adata, gene_symbols)
    ids = make_unique(_text(name) or "unnamed" for name in GENES.names(adata))
    codes = np.unique(groups.codes).tolist()
    if not codes:
        warn(f"{groups.key!r} has no {groups.noun}s, so the network in {path.name!r} is empty.")
    networks = read_networks(groups, codes, layer, _LINKS_OF_A_GENE)

    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    for owner, attributes in _ATTRIBUTES.items():
        for name, kind in attributes.items():
            SubElement(root, "key", {"id": name, "for": owner, "attr.name": name, "attr.type": kind})
    graph = SubElement(root, "graph", id=_text(groups.key), edgedefault="undirected")

    for code, network in zip(codes, networks, strict=True):
        for rank, (gene, kme) in enumerate(zip(network.genes, network.memberships, strict=True)):
            node = SubElement(graph, "node", id=ids[gene])
            _describe(node, symbol=symbols[gene], module=groups.cluster_names[code], kME=kme, hub=rank == 0)

    for network in networks:
        for (first, second), r in zip(network.genes[network.links.ends], network.links.correlations, strict=True):
            edge = SubElement(graph, "edge", source=ids[first], target=ids[second])
            _describe(edge, correlation=r)

    indent(root, "")
    with atomic_path(path) as temporary:
        ElementTree(root).write(temporary, encoding="UTF-8", xml_declaration=True)


def _describe(element: Element, **attributes: object) -> None:
    """Add the attributes of a node or an edge. A missing number is left out, as the readers spell NaN differently."""
    for name, value in attributes.items():
        if isinstance(value, bool):
            text = str(value).lower()
        elif not isinstance(value, float):
            text = _text(value)
        elif np.isnan(value):
            continue
        else:
            text = f"{value:.6f}"
        SubElement(element, "data", key=name).text = text


def _text(value: object) -> str:
    """The value without control characters, which XML can't hold, not even escaped."""
    return CONTROL.sub(" ", str(value))
