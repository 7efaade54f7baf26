"""The collections of gene sets that ship. scripts/data/gene_sets.R makes their files."""

from dataclasses import dataclass

from .organisms import ORGANISMS


@dataclass(frozen=True)
class Shipped:
    title: str
    citation: str = ""
    sizes: tuple[int, int] = (5, 500)
    """The fewest and the most genes of a term that is tested by default."""


PLAIN_CAUSES = "plain_causes"
CELL_TYPES = "cell_types"
_GO = "Ashburner et al. 2000"
_MSIGDB = "Liberzon et al. 2015"
SHIPPED = {
    "go": Shipped("GO biological process (2022-07-01)", _GO),
    "hallmark": Shipped("MSigDB Hallmark (7.5.1)", _MSIGDB),
    "reactome": Shipped("Reactome (MSigDB 7.5.1)", "Gillespie et al. 2022"),
    "go_function": Shipped("GO molecular function (2022-07-01)", _GO),
    "go_component": Shipped("GO cellular component (2022-07-01)", _GO),
    CELL_TYPES: Shipped("cell types (pooled from MSigDB 7.5.1)", _MSIGDB),
    "cell_atlases": Shipped("single-cell atlases (MSigDB 7.5.1)", _MSIGDB, (5, 2000)),
    "tf_targets": Shipped("transcription factors' targets (GTRD, in MSigDB 7.5.1)", _MSIGDB, (5, 2000)),
    PLAIN_CAUSES: Shipped("plain causes such as sex", sizes=(3, 2000)),
}


def default_collections(organism: str) -> list[str]:
    """Human tissues and their diseases would misname the clusters of a fly or a yeast."""
    if organism and not ORGANISMS[organism].has_our_tissues:
        return ["go", PLAIN_CAUSES]
    return ["go", "hallmark", CELL_TYPES, PLAIN_CAUSES]
