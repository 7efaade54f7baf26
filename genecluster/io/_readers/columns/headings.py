"""What a column's heading suggests that the column holds. `samples.py` weighs this against the column's values."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from ...._genes.symbols import SYMBOL_WITH_ID

Kind = Literal["probability", "statistic", "average", "total", "spread", "number", "other"]
Side = Literal["genes", "samples"]


class Hint(NamedTuple):
    """A word in a heading that speaks against a sample, and the kind of column that it suggests."""

    kind: Kind
    word: str
    is_technical: bool
    """Whether nobody would name a sample by this word. `Total` and `End` are not technical: they may name samples."""
    is_bare: bool
    """Whether the heading says nothing else, unlike `FullLength_1`."""

    @property
    def is_of_a_test(self) -> bool:
        return self.kind in ("probability", "statistic")


# Each row has a kind, whether its words are technical, and a pattern. The patterns match whole words of
# `words(heading)`, and the first pattern that matches wins.
_HINTS: tuple[tuple[Kind, bool, str], ...] = (
    # `-log10(p)`, `neg_log_FDR`
    ("statistic", True, r"(neg|minus)? ?log ?(2|10)? ?(adj )?(p|q|fdr|p ?adj|[pq] ?val\w*)"),
    # `pvalue`, `padj`, `adj.P.Val`, `FDR`, `Detection`
    ("probability", True, r"[pqs] ?val(ue)?s?|p ?adj\w*|adj\w* ?p( ?val\w*)?|l?fdr|fwer|bonferroni|pp[de]e|detection"),
    # `log2FC`, `lfcSE`, `baseMean`, `AveExpr`, `StdErr`, `pct.1`, `GWEIGHT`
    (
        "statistic",
        True,
        r"(log|l) ?(2|10)? ?(fc|ratio)|lfc ?se|(log)?fold ?(change|enrichment)s?|base ?mean\w?|ave? ?expr|[tfz] ?stat|"
        r"statistics?|[tz] ?score|wald|dispersion|st(d|andard)? ?(err|dev)\w*|variance|^log ?cpm$|"
        r"^pct [12]$|g ?weight|g ?order",
    ),
    # `rowMeans`, `Total`, `SEM`
    ("average", False, r"(grand|row)?(means?|average|median)|avg|ave"),
    ("total", False, r"(grand|row)?(totals?|sums?)"),
    ("spread", False, r"sd|sem?|std|mad|iqr"),
    # `EntrezGene`, `gene_id`, `txStart`, `Chr`, `Peptides`
    ("number", True, r"entrez\w*|chromosome(name)?|seq ?names?|(gene|transcript|tx|hgnc|ncbi|tax|probe) ?id"),
    ("number", False, r"(gene|tx|chrom)?(start|end|stop)(pos|position)?|chr|chrom|position|pos|tss|strand|width"),
    ("number", False, r"cluster|module|exons?|peptides?|psms?|bp|rank|index|id"),
    # `EffectiveLength`, `GC`, `Description`
    ("other", False, r"(gene|tx|transcript|exon|eff|effective|cds)?(length|len|size)|gc(content|percent)?|kda|mw"),
    ("other", False, r"description|(gene)?symbol|biotype|notes?|comments?|remarks?|score|coverage|weight"),
    # `FC`, `KO_vs_WT`, `CV`
    ("statistic", False, r"fc|stat|vs|versus|cv|var|max|min|maximum|minimum|significance"),
)
_PATTERNS = [(kind, is_technical, re.compile(rf"\b(?:{text})\b")) for kind, is_technical, text in _HINTS]
_ANY_HINT = re.compile("|".join(pattern.pattern for *_, pattern in _PATTERNS))
_FILLER = re.compile(r"\b(genes?|transcript|tx|protein|row|of|in|all|n|no|num|number|name|kb|content|percent|pct)\b")
"""Words that add nothing to a hint, so that `Gene length (kb)` is as bare as `Length`."""
_CODE = re.compile(r"(?<![^\W_])(?!L(OG)?\d+(FC|R))[A-Z]+\d+[A-Z]{2}(?![^\W_])")
"""A code such as the `A0SD` in a sample's barcode, whose `SD` is not a word. `L2FC` and `LOG2FC` are not codes."""
TEST_LETTERS = ("t", "B", "F", "LR", "z", "Z", "p", "P", "q")
"""The letters with which limma and edgeR head their statistics. Elsewhere they name samples."""

# The measures of expression, from the most to the least wanted. The patterns match words of `words(heading)`.
_MEASURES = (
    r"^((raw|read|expected|est|gene) ?)?(counts?|reads)( raw)?$|^num ?reads$",  # only `expected_count` or the like
    r"tpm",
    r"[fr]pkm",
    r"(log)?cpm|rpm|normali[sz]ed|norm|corrected|vst|rlog|rma",
    r"^(avg |ave )?(signal|intensity|abundances?|expression|expr|values?)$",  # only `AVG_Signal` or the like
    r"signal|intensity|abundances?|expression|expr|values?|area|raw|counts?|reads|ratio|log",
)
_QUALITY = re.compile(r"\b(conf|ci|status|calls?|flags?|n?beads|narrays|coverage|cov)\b|^(eff\w* )?length$")
"""The words of a measure that qualifies the values, as in `FPKM_conf_lo`, `ABS_CALL` or `Avg_NBEADS`."""

_GENE_ID = re.compile(
    r"(gene|probe|probeset|feature|transcript|protein|tracking|target|ensembl|ensemblgene|entrez|entrezgene|ncbi|"
    r"ncbigene|hugo|hgnc|uniq|unique|clone|row|mirna|y?orf|locus)?(s|ids?|names?|symbols?|identifiers?)?|idref|[gu]id"
)
"""A squashed heading over the names of genes, such as `geneid`, `probes` or `idref`. A blank matches too."""
_SAMPLE_ID = re.compile(r"(sample|cell|patient|subject|barcode|array|library|run|specimen)(s|ids?|names?|barcode)?")
"""A squashed heading over the names of samples, such as `sampleid` or `patients`."""
_ABOUT_SAMPLES = re.compile(
    r"batch|group|class|label|cluster|age|sex|gender|time(point)?|days?|hours?|weeks?|months?|years?|minutes|dose|"
    r"rep|replicate|condition|treatment|stage|grade|status|response|outcome|lane|plate|passage|temperature|visit|"
    r"concentration|survival|purity|genotype|tissue|(patient|subject|donor|sample)(id)?"
)
"""A word that heads an annotation of the samples."""
_ACCESSIONS: dict[Side, re.Pattern[str]] = {
    "genes": re.compile(
        r"""
        ENS[A-Z]*[GTP]\d{6,}.*                      # Ensembl: ENSMUSG00000059552
        | .+_at | ILMN_\d+ | A_\d\d_P\d+            # probes of Affymetrix, Illumina and Agilent
        | [NX][MRP]_\d+.*                           # RefSeq: NM_000546
        | FB(gn|tr)\d+ | WBGene\d+                  # fly and worm
        | AT[1-5CM]G\d{5}.* | Y[A-P][LR]\d{3}[WC].* # Arabidopsis and yeast: AT1G01010, YAL001C
        | cg\d{8}                                   # methylation probes
        | [a-z]{3}[-.](miR|mir|let)[-.].+           # miRBase: hsa-miR-21
        | LOC_?\w*\d{5,}                            # unnamed loci: LOC105371267, LOC_Os01g01010
        | (XLOC|TCONS)_\d+ | MSTRG\..+              # assembled by Cufflinks and StringTie
        """,
        re.IGNORECASE | re.VERBOSE,
    ),
    "samples": re.compile(
        r"""
        GSM\d+.*                      # GEO
        | [SED]R[RXS]\d{5,}.*         # the read archives: SRR1039508
        | (TCGA|GTEX|TARGET)[-.].+
        | SAM[NED]A?\d+               # BioSample
        | ACH[-.]\d{6}                # DepMap
        | .*[ACGT]{14,}.*             # the barcode of a cell
        """,
        re.VERBOSE,
    ),
}
# The symbols of large gene families, and of genes that most panels have.
_SYMBOL = re.compile(
    r"(?i)RP[LS]\d+[AL]?|SLC\d+A\d+|ZNF\d+|ZFP\d+|TMEM\d+|COL\d+A\d|CXCL\d+|KRT\d+|ABC[A-G]\d+|CYP\d+[A-Z]\d+|"
    r"HLA-\w+|ACTB|GAPDH|B2M|TP53|MYC|EGFR|ESR1|ERBB2|MKI67|CD(3[DE]|79[AB]|8A)"
)
_FEWEST_SYMBOLS = 3
"""The fewest names that must look like symbols, for all to be taken as genes."""
_LEAST_DISTINCT = 0.9
_FEWEST_ID_DIGITS = 3
_START_OF_A_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
"""The place where a capital starts a new word, as in `fold|Change` or `GC|Content`."""
_REPLICATE_MARK = re.compile(r"\d+|(?<![^\W_])[A-Za-z]$")
"""A number, or a single letter that stands apart at the end."""


def squash(name: str) -> str:
    """The letters and digits of a name, in lower case."""
    return re.sub(r"[\W_]", "", name.lower())


@lru_cache(maxsize=4096)
def words(heading: str) -> str:
    """The heading's words and numbers, in lower case: `log2FoldChange.KO` is `log 2 fold change ko`."""
    spaced = _START_OF_A_WORD.sub(" ", heading)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def hint_of(heading: str) -> Hint | None:
    """Return what a heading suggests that its column holds, or None if nothing speaks against a sample."""
    if is_accession(heading, "samples"):
        return None
    text = words(_CODE.sub("", heading))
    heads_gene_ids = is_id_heading(heading) and not is_sample_heading(heading)
    if heads_gene_ids and len(text) > 1:
        return Hint("other", text, is_technical=True, is_bare=True)
    if _ABOUT_SAMPLES.fullmatch(text):  # as in a long table
        return Hint("number", text, is_technical=False, is_bare=True)
    if not _ANY_HINT.search(text):
        return None

    is_bare = not _FILLER.sub("", _ANY_HINT.sub("", text)).strip()
    for kind, is_technical, pattern in _PATTERNS:
        match = pattern.search(text)
        if match is None:
            continue
        if kind == "other":  # `Length` and `Notes` are never samples
            is_technical = is_bare and match[0] != "score"
        elif kind == "number":
            is_technical = is_technical and is_bare
        return Hint(kind, match[0], is_technical, is_bare)
    return None


def measure_rank(name: str) -> int | None:
    """Rank a measure of expression such as `TPM`, with 0 for the most wanted. Returns None for any other name."""
    if is_quality(name):
        return None
    for rank, pattern in enumerate(_MEASURES):
        if re.search(rf"\b(?:{pattern})\b", words(name)):
            return rank
    return None


def is_unit(name: str) -> bool:
    """Whether the name can only be that of a measure, whereas `raw` or `norm` may name a group."""
    return bool(re.search(r"tpm|[fr]pkm|cpm|intensity|signal|counts?\b", words(name)))


def is_only_a_measure(name: str) -> bool:
    """Whether the name has a measure and no sample in it, as `TPM` and `expected_count` do, unlike `wt_TPM`."""
    return is_unit(name) and (measure_rank(name) == 0 or words(name).split() == measure_words(name))


def measure_words(name: str) -> list[str]:
    return [word for word in words(name).split() if measure_rank(word) is not None]


def is_quality(name: str) -> bool:
    """Whether a measure qualifies the values, as a detection p-value or a confidence bound does."""
    hint = hint_of(name)
    is_statistic = hint is not None and hint.is_technical and not re.search("cpm|ratio|z ?score", hint.word)
    return is_statistic or bool(_QUALITY.search(words(name)))


def replicate_stem(heading: str) -> str:
    """Return what the names of replicates share: `wt_0` for `wt_1`, `wt_12` and `wt_B`."""
    return _REPLICATE_MARK.sub("0", heading)


def naming_scheme(heading: str) -> str:
    """What the names of one scheme share: `a_0` for `wt_1` and `ko_2`."""
    return re.sub(r"[^\W\d_]+", "a", replicate_stem(heading))


def is_numbered(heading: str) -> bool:
    """Whether the heading has a number, or a last letter, that may tell replicates apart."""
    return "0" in replicate_stem(heading)


def is_sample_heading(name: str) -> bool:
    return bool(_SAMPLE_ID.fullmatch(squash(name)))


def is_id_heading(name: str) -> bool:
    """Whether this is a usual heading, or the usual blank, over a column of names."""
    return bool(_GENE_ID.fullmatch(squash(name))) or is_sample_heading(name)


def describes_samples(name: str) -> bool:
    """Whether the name is like `day`, `Time (h)` or `age_at_diagnosis`. The genes `AGE1` and `age-1` are not."""
    if any(letter.isdigit() for letter in name):
        return False
    return any(_ABOUT_SAMPLES.fullmatch(word) for word in (squash(name), *words(name).split()))


def is_accession(name: str, side: Side) -> bool:
    return bool(_ACCESSIONS[side].fullmatch(name))


def kind_of_names(names: Sequence[str]) -> Side | None:
    """Whether these are genes or samples, where the names show it."""
    for side in _ACCESSIONS:
        if 2 * sum(is_accession(name, side) for name in names) > len(names):
            return side
    families = {replicate_stem(name) for name in names if _SYMBOL.fullmatch(name)}
    if len(families) >= _FEWEST_SYMBOLS or are_symbols_with_ids(names):
        return "genes"
    return None


def are_symbols_with_ids(names: Sequence[str]) -> bool:
    """Whether most names are like DepMap's `TP53 (7157)`.

    Samples such as `WT (1)` and `Tumour (1001)` do not count, since their words or their numbers repeat.
    """
    pairs = [match.groups() for match in map(SYMBOL_WITH_ID.fullmatch, names) if match]
    if 2 * len(pairs) <= len(names) or len(pairs) < _FEWEST_SYMBOLS:
        return False
    symbols, ids = zip(*pairs, strict=True)
    n_distinct = min(len(set(symbols)), len(set(ids)))
    return n_distinct > _LEAST_DISTINCT * len(pairs) and max(map(len, ids)) >= _FEWEST_ID_DIGITS
