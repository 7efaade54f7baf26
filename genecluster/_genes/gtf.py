"""The genes and transcripts of a GTF or GFF3 file, under every id that a matrix may have for them."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import unquote

from .._files.side_tables import SideTable

_FEATURE_LINE = re.compile(
    rb"""
    ^[^#\t\n][^\t\n]* \t   # the sequence, on a line that is not a comment
    [^\t\n]* \t            # the source
    [^\t\n]+ \t            # the type of feature
    \d+ \t \d+ \t          # the start and the end
    [^\t\n]* \t            # the score
    [-+.?] \t              # the strand
    [012.] \t              # the phase, before the attributes
    """,
    re.MULTILINE | re.VERBOSE,
)
_SEARCHED_BYTES = 10_000_000  # a header may list many thousands of scaffolds
_N_FIELDS = 9
_TRANSCRIPT_ID = re.compile(rb'transcript_id "*([^";]+)')  # `transcript_id "ENST00000269305"`
_GTF_TAG = re.compile(r'(\w+) +"*((?<=")[^"]*(?=")|[^";]*)')  # `gene_name "CYCB1;1";`
_GFF_TAG = re.compile(r'(\w+)=([^;"]*)')  # `Name=TP53;`
_PREFIX = re.compile(r"(?i)^(gene|transcript|m?rna|pseudogene)[:-]")  # the `gene:` of `gene:ENSG00000141510`
_PART = re.compile(rb"exon|CDS|intron|.*(UTR|utr|codon)")
"""The type of a feature that is a part of a transcript, such as `exon`, `five_prime_UTR` or `stop_codon`."""
_SYMBOL_TAGS = ("gene_name", "gene_symbol", "symbol", "locus", "gene")
_ID_TAGS = ("locus_tag", "old_locus_tag", "sequence_name", "protein_id")
_OTHER_TAGS = ("ID", "Parent", "Name", "gene_id", "geneID", "transcript_id", "Dbxref", "db_xref")
_USED_TAGS = {*_SYMBOL_TAGS, *_ID_TAGS, *_OTHER_TAGS}

Tags = dict[str, str]
"""The attributes of a line."""


@dataclass(frozen=True)
class _Feature:
    """A gene or a transcript, with the id and the symbol of its gene."""

    ids: list[str]
    gene: str
    symbol: str
    is_gene: bool


def is_genome_annotation(text: bytes) -> bool:
    return bool(_FEATURE_LINE.search(text[:_SEARCHED_BYTES]))


def symbols_of_features(text: bytes) -> SideTable:
    """A table of each id of a gene or transcript, and its symbol."""
    rows = [(name, feature.symbol) for feature in _features(text) for name in (*feature.ids, feature.gene)]
    distinct = dict.fromkeys(rows)
    return SideTable(["id", "symbol"], [[name for name, _ in distinct], [symbol for _, symbol in distinct]])


def genes_of_transcripts(text: bytes) -> SideTable:
    """A table of each id of a transcript, its gene, and the gene's symbol."""
    features = list(_features(text))
    with_transcripts = {feature.gene for feature in features if not feature.is_gene}
    # A gene without transcripts, as in a bacterium, is counted under its own ids.
    counted = [feature for feature in features if not feature.is_gene or feature.gene not in with_transcripts]
    rows = [(name, feature.gene, feature.symbol) for feature in counted for name in feature.ids]
    return SideTable.of_rows(dict.fromkeys(rows), ["transcript_id", "gene_id", "symbol"])


def _features(text: bytes) -> Iterator[_Feature]:
    """Yield each gene and transcript, with the id and the symbol of its gene."""
    lines = list(_tags_of_features(text))
    by_id = {tags["ID"]: tags for tags in lines if "ID" in tags}
    for tags in lines:
        # Follow the parents up to the gene.
        parent = tags.get("Parent", "").split(",")[0]
        gene = by_id.get(parent, tags)
        grandparent = by_id.get(gene.get("Parent", ""))
        while grandparent and "Parent" not in grandparent:  # a miRNA within its precursor
            gene = grandparent
            grandparent = by_id.get(gene.get("Parent", ""))

        gene_id = gene.get("gene_id") or gene.get("geneID") or gene.get("locus_tag")
        if not gene_id:
            gene_id = _PREFIX.sub("", gene.get("Parent") or gene.get("ID", ""))
        if gene_id:
            is_gene = not parent and not tags.get("transcript_id")
            symbol = _symbol(gene, gene_id) or _symbol(tags, gene_id)
            yield _Feature(_ids(tags, is_gene), gene_id, symbol, is_gene)


def _tags_of_features(text: bytes) -> Iterator[Tags]:
    """Yield the attributes of each gene and transcript. Exons and other parts, which fill most lines, are skipped."""
    seen: set[bytes] = set()
    for line in io.BytesIO(text):
        transcript = _TRANSCRIPT_ID.search(line)
        if transcript and transcript[1] in seen:
            continue
        fields = line.split(b"\t", _N_FIELDS - 1)
        if len(fields) < _N_FIELDS or line.startswith(b"#"):
            continue
        if b"Parent=" in line and _PART.fullmatch(fields[2]):
            continue
        if transcript:
            seen.add(transcript[1])

        attributes = fields[-1].decode().strip()
        tag_pattern = _GFF_TAG if re.match(r'"?\w+=', attributes) else _GTF_TAG
        pairs = reversed(tag_pattern.findall(attributes))  # a repeated tag keeps its first value
        yield {tag: unquote(value).strip() for tag, value in pairs if tag in _USED_TAGS}


def _ids(tags: Tags, is_gene: bool) -> list[str]:
    """List all ids of a feature. Those of a gene include its ids in other databases."""
    ids = [tags.get("transcript_id", ""), tags.get("ID", ""), _PREFIX.sub("", tags.get("ID", ""))]
    if is_gene:
        ids += [tags.get(tag, "") for tag in ("gene_id", *_ID_TAGS)]
        links = [*tags.get("Dbxref", "").split(","), *tags.get("db_xref", "").split(",")]
        ids += [link.partition(":")[2] for link in links if not link.startswith(("MIM:", "taxon:"))]
    return list(dict.fromkeys(filter(None, ids)))


def _symbol(tags: Tags, gene_id: str) -> str:
    """Return the symbol among these tags, or "". `Name` counts only for a gene, and only if it is not the id."""
    if gene_id in (tags.get("gene_name"), tags.get("gene")):  # NCBI's ids are symbols
        return gene_id
    names = [tags.get(tag, "") for tag in _SYMBOL_TAGS]
    if "Parent" not in tags and not tags.get("transcript_id"):
        names.append(tags.get("Name", ""))
    return next((name for name in names if name and name != gene_id), "")
