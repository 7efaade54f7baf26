"""The genes and transcripts of a GTF or GFF3 file, under every id that a matrix may have for them."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import unquote

from .._files.side_tables import SideTable

_FEATURE_LINE = re.compile(rb"(?m)^[^#\t\n][^\t\n]*\t[^\t\n]*\t[^\t\n]+\t\d+\t\d+\t[^\t\n]*\t[-+.?]\t[012.]\t")
_OWNER = re.compile(rb'transcript_id "*([^";]+)')
_GTF_TAG = re.compile(r'(\w+) +"*([^";]*)')
_GFF_TAG = re.compile(r'(\w+)=([^;"]*)')
_PREFIX = re.compile(r"(?i)^(gene|transcript|m?rna|pseudogene)[:-]")
_PART = re.compile(rb"exon|CDS|intron|.*(UTR|utr|codon)")
_SYMBOL_TAGS = ("gene_name", "gene_symbol", "symbol", "locus", "gene")
_ID_TAGS = ("locus_tag", "old_locus_tag", "sequence_name", "protein_id")
_USED_TAGS = {
    *_SYMBOL_TAGS,
    *_ID_TAGS,
    "ID",
    "Parent",
    "Name",
    "gene_id",
    "geneID",
    "transcript_id",
    "Dbxref",
    "db_xref",
}
Tags = dict[str, str]


@dataclass(frozen=True)
class _Feature:
    ids: list[str]
    gene: str
    symbol: str
    is_gene: bool


def is_genome_annotation(text: bytes) -> bool:
    return bool(_FEATURE_LINE.search(text[:10_000_000]))  # a header may list many thousands of scaffolds


def symbols_of_features(text: bytes) -> SideTable:
    rows = [(name, feature.symbol) for feature in _features(text) for name in (*feature.ids, feature.gene)]
    distinct = dict.fromkeys(rows)  # as they are written: the fly's `nan` is no gap
    return SideTable(["id", "symbol"], [[name for name, _ in distinct], [symbol for _, symbol in distinct]])


def genes_of_transcripts(text: bytes) -> SideTable:
    features = list(_features(text))
    with_transcripts = {feature.gene for feature in features if not feature.is_gene}
    # A bacterium's genes have none, and are counted under their own ids.
    counted = [feature for feature in features if not feature.is_gene or feature.gene not in with_transcripts]
    rows = [(name, feature.gene, feature.symbol) for feature in counted for name in feature.ids]
    return SideTable.of_rows(dict.fromkeys(rows), ["transcript_id", "gene_id", "symbol"])


def _features(text: bytes) -> Iterator[_Feature]:
    lines = list(_described(text))
    by_id = {tags["ID"]: tags for tags in lines if "ID" in tags}
    for tags in lines:
        parent = tags.get("Parent", "").split(",")[0]
        gene = by_id.get(parent, tags)
        while (above := by_id.get(gene.get("Parent", ""))) and "Parent" not in above:  # a miRNA within its precursor
            gene = above
        is_gene = not parent and not tags.get("transcript_id")
        named = gene.get("gene_id") or gene.get("geneID") or gene.get("locus_tag")
        if gene_id := named or _PREFIX.sub("", gene.get("Parent") or gene.get("ID", "")):
            yield _Feature(_ids(tags, is_gene), gene_id, _symbol(gene, gene_id) or _symbol(tags, gene_id), is_gene)


def _described(text: bytes) -> Iterator[Tags]:
    """The attributes of each gene and transcript. Their parts, which make up most lines, are passed over."""
    seen: set[bytes] = set()
    for line in io.BytesIO(text):
        if (owner := _OWNER.search(line)) and owner[1] in seen:
            continue
        fields = line.split(b"\t", 8)
        if len(fields) < 9 or line.startswith(b"#") or (b"Parent=" in line and _PART.fullmatch(fields[2])):
            continue
        seen.update(owner.groups() if owner else ())
        attributes = fields[8].decode().strip()
        pairs = (_GFF_TAG if re.match(r'"?\w+=', attributes) else _GTF_TAG).findall(attributes)
        yield {tag: unquote(value).strip() for tag, value in reversed(pairs) if tag in _USED_TAGS}


def _ids(tags: Tags, is_gene: bool) -> list[str]:
    own = [tags.get("transcript_id", ""), tags.get("ID", ""), _PREFIX.sub("", tags.get("ID", ""))]
    if is_gene:
        links = f"{tags.get('Dbxref', '')},{tags.get('db_xref', '')}".split(",")
        own += [tags.get("gene_id", ""), *(tags.get(tag, "") for tag in _ID_TAGS)]
        own += [link.partition(":")[2] for link in links if not link.startswith(("MIM:", "taxon:"))]
    return list(dict.fromkeys(filter(None, own)))


def _symbol(tags: Tags, gene_id: str) -> str:
    """`Name` is a symbol only for a gene, and only if it does not repeat the id."""
    is_gene = "Parent" not in tags and not tags.get("transcript_id")
    names = [*(tags.get(tag, "") for tag in _SYMBOL_TAGS), tags.get("Name", "") * is_gene]
    is_stated = tags.get("gene_name") == gene_id or tags.get("gene") == gene_id  # NCBI's ids are symbols
    return gene_id if is_stated else next((name for name in names if name and name != gene_id), "")
