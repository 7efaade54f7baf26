"""The organisms whose genes ship with the package. Each has a row here, and a table that scripts/data/genes.R makes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from .._messages import first_few


@dataclass(frozen=True)
class Organism:
    """How an organism's genes are recognised, and which gene sets apply to it."""

    name: str
    ids: str
    """The pattern of its genes' ids."""
    signs: str
    """The pattern of symbols that no other organism has, whatever their case."""
    source: str
    """The databases that its table was made from."""
    lookalike: str = ""
    """Another organism that writes its symbols in the same way."""
    lacks: tuple[str, ...] = ()
    """Branches of GO that its genes reach through their human orthologues, but that it does not have."""

    @property
    def has_our_tissues(self) -> bool:
        """Whether gene sets on human tissues and cell types apply to it."""
        return not self.lacks


_ENSEMBL = "Ensembl 114 and babelgene 22.9"
_ORGANS = (
    "GO:0048513",  # animal organ development
    "GO:0001501",  # skeletal system development
    "GO:0072359",  # circulatory system development
    "GO:0003013",  # circulatory system process
    "GO:0003014",  # renal system process
    "GO:0002376",  # immune system process
)
_BODY = (
    "GO:0032501",  # multicellular organismal process
    "GO:0032502",  # developmental process
    "GO:0099536",  # synaptic signaling
    "GO:0002376",  # immune system process
)

ORGANISMS = {
    organism.name: organism
    for organism in (
        Organism(
            "human",
            r"ENSG\d{11}",
            r"HLA[-.]\w+|LINC\d{5}|\w+[-.]AS\d|RP\d+-\w+\.\d+",
            "GENCODE 48 and org.Hs.eg.db 3.16",
            lookalike="pig",
        ),
        Organism("mouse", r"ENSMUSG\d{11}", r"Gm\d{4,}|\w+\dRik|H2[-.]\w+", _ENSEMBL, lookalike="rat"),
        Organism("rat", r"ENSRNOG\d{11}", r"RGD\d{6,}|RT1[-.]\S+|AABR\d+\.\d", _ENSEMBL, lookalike="mouse"),
        Organism("zebrafish", r"ENSDARG\d{11}", r"si:\S+|zgc:\d+", _ENSEMBL, lookalike="frog"),
        Organism("fly", r"FBgn\d{7}", r"CG\d{4,5}", _ENSEMBL, lacks=_ORGANS),
        Organism("worm", r"WBGene\d{8}", r"(?:unc|nhr|clec|ugt)[-.]\d+", _ENSEMBL, lacks=_ORGANS),
        Organism(
            "yeast",
            r"\bY[A-P][LR]\d{3}[WC](?:-[A-Z])?\b",
            r"Y[A-P][LR]\d{3}[WC]",
            "the Saccharomyces Genome Database and babelgene 22.9",
            lookalike="Candida",
            lacks=_BODY,
        ),
    )
}
HUMAN = "human"
KNOWN = "human, mouse, rat, zebrafish, fly, worm or budding yeast"
"""The organisms as a message lists them."""
FILE_TO_FETCH = (
    "For another organism, fetch its GO annotations: a GAF file from geneontology.org or EBI's GOA, the GO columns of "
    "Ensembl's BioMart (for plants, of Ensembl Plants or Phytozome), or the output of eggNOG-mapper."
)


def say_unknown(ids: Sequence[str], organism: str = "auto") -> str:
    """A clause on why the shipped tables don't know these ids."""
    examples = first_few(ids[:2])
    if organism != HUMAN and all(re.match(r"[NX][MRP]_\d", name) for name in ids[:2]):
        return f"ids like {examples} are RefSeq's, of which only the human transcripts are shipped"
    return f"ids like {examples} are not in the shipped tables of {KNOWN if organism == 'auto' else organism} genes"
