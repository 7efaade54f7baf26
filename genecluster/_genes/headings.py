"""What the heading of a side table's column says that it holds."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, TypeVar

Content = Literal["symbol", "gene", "transcript", "adjusted_p", "term", "term_name", "other"]
Name = TypeVar("Name")

# The patterns match a heading's letters and digits, in lower case. Those for symbols start with the surest.
_SYMBOLS = (
    "symbols?",
    "(gene|hgnc|mgi|hugo|approved|official)symbols?",
    "(external|associated)?gene(short)?names?(primary)?",
    "featurename|geneassignment|ilmngene|pggenes",
)
_CONTENTS: dict[Content, str] = {
    "symbol": "|".join(_SYMBOLS),
    # `TXNAME`, `Transcript stable ID`, `target_id`, `RefSeq mRNA ID`
    "transcript": r"(ensembl)?(tx|transcript|isoform|mrna|target)s?(stable)?(ids?|names?)?(version)?|"
    r"refseq(mrna)?(id)?",
    # `GENEID`, `ensembl_gene_id`, `locus_tag`
    "gene": r"(ensembl|entrez|ncbi|wormbase)?genes?(stable)?(ids?)?(version)?|(ensembl|entrez|tair|locus)(id|tag)?|"
    r"ensgene|ncbigeneformerlyentrezgeneid",
    # `FDR`, `padj`, `adj.P.Val`, `qvalue`
    "adjusted_p": r".*(fdr|falsediscovery|p(val(ue)?s?)?(adj|corr|bh)|(adj(usted)?|corr(ected)?|bh)p|qval|benjamini|"
    r"bonferroni|fwer).*|q|adj(usted)?",
    # `GO term name`, `gs_name`
    "term_name": r"(go)?(term|pathway|set|category|geneset|gs)(name|description)",
    # `GO term accession`, `KEGG_Pathway`, `GOs`
    "term": r"(go|kegg)?(terms?|pathways?|sets?|category|genesets?|ontology|gos?)(ids?|accession)?",
    # Headings that only show that their row is the header: `ID_REF`, `gene_biotype`, `logFC`
    "other": r"x|ids?|idref|(row)?names?|probe(set)?(ids?|names?)?|query|description|.*(bio|gene|transcript)type|"
    r"chr(om(osome)?)?|strand|qualifier|p(val(ue)?)?|.*(log2?fc|foldchange)|hits?|degs?|genelist",
}


def _squashed(heading: object) -> str:
    return re.sub(r"[^a-z0-9]", "", str(heading).lower())


@lru_cache(maxsize=1024)
def content_of(heading: str) -> Content | None:
    """What the heading says that its column holds, or None if it is no known heading."""
    if re.fullmatch(r"[A-Za-z][A-Za-z-]*\d[A-Z\d]*", heading):  # a symbol, such as FDRP1 or Iqca1
        return None
    text = _squashed(heading)
    for content, pattern in _CONTENTS.items():
        if text and re.fullmatch(pattern, text):
            return content
    return None


def is_heading(cell: str) -> bool:
    return content_of(cell) is not None


def columns_headed(content: Content, headings: Iterable[str]) -> list[int]:
    return [place for place, heading in enumerate(headings) if content_of(heading) == content]


def symbol_heading(names: Iterable[Name]) -> Name | None:
    """The name that says most surely that its column holds symbols, or None."""
    names = list(names)
    for pattern in _SYMBOLS:
        for name in names:
            if re.fullmatch(pattern, _squashed(name)):
                return name
    return None
