"""The tables that come with the package, and the collections of gene sets among them."""

from dataclasses import dataclass
from pathlib import Path

from .._files.opening import Opening
from .._files.unpacking import load
from .organisms import ORGANISMS


@dataclass(frozen=True)
class ShippedCollection:
    """What is said of a collection of gene sets that ships. scripts/data/gene_sets.R makes their files."""

    title: str
    citation: str = ""
    sizes: tuple[int, int] = (5, 500)
    """The fewest and the most genes of a term that is tested by default."""


PLAIN_CAUSES = "plain_causes"
CELL_TYPES = "cell_types"
HALLMARK = "hallmark"
_GO = "Ashburner et al. 2000"
_MSIGDB = "Liberzon et al. 2015"
SHIPPED = {
    "go": ShippedCollection("GO biological process (2022-07-01)", _GO),
    HALLMARK: ShippedCollection("MSigDB Hallmark (7.5.1)", _MSIGDB),
    "reactome": ShippedCollection("Reactome (MSigDB 7.5.1)", "Gillespie et al. 2022"),
    "go_function": ShippedCollection("GO molecular function (2022-07-01)", _GO),
    "go_component": ShippedCollection("GO cellular component (2022-07-01)", _GO),
    CELL_TYPES: ShippedCollection("cell types (pooled from MSigDB 7.5.1)", _MSIGDB),
    "cell_atlases": ShippedCollection("single-cell atlases (MSigDB 7.5.1)", _MSIGDB, (5, 2000)),
    "tf_targets": ShippedCollection("transcription factors' targets (GTRD, in MSigDB 7.5.1)", _MSIGDB, (5, 2000)),
    PLAIN_CAUSES: ShippedCollection("plain causes such as sex", sizes=(3, 2000)),
}


def default_collections(organism: str) -> list[str]:
    """The collections to test by default. Human tissues would misname the clusters of a fly or a yeast."""
    if organism and not ORGANISMS[organism].has_our_tissues:
        return ["go", PLAIN_CAUSES]
    return ["go", HALLMARK, CELL_TYPES, PLAIN_CAUSES]


def shipped_lines(name: str) -> list[str]:
    """The lines of a file in `tables/`."""
    path = Path(__file__).parent / "tables" / name
    return load(path, Opening()).decode().splitlines()
