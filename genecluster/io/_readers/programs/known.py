"""The programs whose tables are read. The first whose signs are there is taken."""

from collections.abc import Sequence

from .record import Program, Unwanted, has_all

RUN_ENDING = r"\.(?:raw|d|wiff2?|mzml|mzxml|dia|htrms)"
_SYMBOLS = ("Gene names?", "Gene symbols?", "Symbols?", "PG Genes", "Genes?")
_NO_PROTEINS = (
    Unwanted("decoy", "Reverse|Decoy", r"\+"),
    Unwanted("decoy", "", r"(REV__|rev_|DECOY_).*"),
    Unwanted("contaminant", "(Potential )?contaminant", r"\+|(?i:true)"),
    Unwanted("contaminant", "", r"(sp\|)?(CON__|contam_|Cont_|cRAP[-_\d]).*"),
)


def _before_the_sample(*measures: str) -> dict[str, str]:
    return {measure: rf"{measure.replace('/', ' ')}[\s._]+(.+)" for measure in measures}


def _after_the_sample(*measures: str) -> dict[str, str]:
    return {measure: rf"(.+?)[\s._]+{measure}" for measure in measures}


MAXQUANT = Program(
    "MaxQuant",
    signs=("Majority protein IDs|Potential contaminant|Leading .*proteins?|((LFQ|Reporter) intensity|iBAQ) .+",),
    ids=("Sequence", "Protein IDs", "Majority protein IDs"),
    symbols=_SYMBOLS,
    measures=_before_the_sample(
        *("Reporter intensity corrected", "Reporter intensity", "LFQ intensity", "Ratio H/L normalized"),
        *("Intensity", "iBAQ", "MS/MS count", "Reporter intensity count"),
    ),
    sums=r"Reporter intensity (corrected )?\d+",
    annotation=r"iBAQ peptides|Intensity [LMH]|.+___\d",
    unwanted=_NO_PROTEINS,
    has_proteins=True,
)
FRAGPIPE = Program(
    "FragPipe",
    signs=("Protein Probability|Indistinguishable Proteins|.+ ((MaxLFQ|Razor) Intensity|Spectral Count)",),
    ids=("Peptide Sequence", "Protein", "Protein ID"),
    symbols=_SYMBOLS,
    measures=_after_the_sample(
        *("MaxLFQ Intensity", "MaxLFQ Razor Intensity", "MaxLFQ Total Intensity", "MaxLFQ Unique Intensity"),
        *("Intensity", "Razor Intensity", "Total Intensity", "Unique Intensity"),
        *("Spectral Count", "Razor Spectral Count", "Total Spectral Count", "Unique Spectral Count"),
    ),
    annotation="(Combined|Summarized) .+|(Total|Unique|Razor) (Intensity|Spectral Count|Peptides)|.+ Probability",
    unwanted=_NO_PROTEINS,
    has_proteins=True,
)
TMT_INTEGRATOR = Program(
    "FragPipe's TMT-Integrator",
    signs=("MaxPepProb", "ReferenceIntensity"),
    ids=("Index",),
    symbols=("Gene",),
    annotation="NumberPSM|MaxPepProb|ReferenceIntensity|Spectrum Number|Start|End|RefInt_.+|RefDInt_.+",
    unwanted=_NO_PROTEINS,
    has_proteins=True,
)
DIA_NN = Program(
    "DIA-NN",
    signs=("Protein Group|Genes", f"Protein Group|N Proteotypic Sequences|.+{RUN_ENDING}"),
    ids=("Precursor Id", "Protein Group"),
    symbols=_SYMBOLS,
    measures={"intensity": f"(.+{RUN_ENDING})"},
    annotation="N (Proteotypic )?Sequences|Proteotypic|Precursor Charge",
    unwanted=_NO_PROTEINS,
    has_proteins=True,
)
SPECTRONAUT = Program(
    "Spectronaut",
    signs=("PG (ProteinGroups|ProteinAccessions|Genes)",),
    ids=("EG PrecursorId", "PG ProteinGroups", "PG ProteinAccessions"),
    symbols=_SYMBOLS,
    measures={
        measure: rf"(?:\[\d+\] )?(.+)\.{measure}"
        for measure in ("PG.Quantity", "PG.Log2Quantity", "PG.MS2Quantity", "PG.MS1Quantity", "PG.IBAQ")
    },
    unwanted=_NO_PROTEINS,
    has_proteins=True,
)
PROTEOME_DISCOVERER = Program(
    "Proteome Discoverer",
    signs=("Accession", r"Abundances?\W*(\w+\W+)?F\d+.*"),
    ids=("Accession",),
    symbols=_SYMBOLS,
    measures={"Abundances (Normalized)": r"Abundances\W+Normalized\W+(F\d.*)", "Abundance": r"Abundance\W+(F\d.*)"},
    unwanted=_NO_PROTEINS,
    has_proteins=True,
)
# What is left once a table has been edited. It may also hold RNA, so it decides nothing about the columns.
PROTEINS = Program("", signs=("Proteins?( (IDs?|groups?|accessions?))?",), symbols=_SYMBOLS, unwanted=_NO_PROTEINS)
NSOLVER = Program(
    "nSolver",
    signs=("Code Class|Class Name|NS Probe ID",),
    ids=("Probe Name", "Name", "Gene Name"),
    annotation=r"(Avg|Min|Max) Count|%? CV|St d? Dev|%? Samples above Threshold|.+ Flag|Analyte Type|Annotation",
    unwanted=(
        Unwanted("control probe", "Code Class|Class Name", r"(?i)(Positive|Negative|Ligation|SpikeIn|Binding|Purif).*"),
        Unwanted("control probe", "", r"(POS_[A-F]|NEG_[A-H])(\([\d.]+\))?"),
    ),
    samples_above=("(Sample )?ID", "File name"),
)
DEPMAP = Program(
    "DepMap",
    signs=("IsDefaultEntryForModel",),
    ids=("ModelID",),
    unwanted=(Unwanted("further profile", "IsDefaultEntryForModel", r"(?i)no|false"),),
)
TCGA = Program(
    "TCGA",
    signs=("Hybridization REF",),
    measures=_after_the_sample("raw_count", "raw_counts", "normalized_count", "RPKM", "scaled_estimate"),
    has_measures_below=True,
)
CUFFLINKS = Program("Cufflinks", signs=("tracking_id", ".*conf_lo"), measures={"FPKM": "(.+(?=_FPKM)|FPKM)(?:_FPKM)?"})

PROGRAMS = (
    *(TMT_INTEGRATOR, FRAGPIPE, MAXQUANT, SPECTRONAUT, DIA_NN, PROTEOME_DISCOVERER),
    *(NSOLVER, DEPMAP, TCGA, CUFFLINKS),
)
_ENDS = 150


def telling_headings(headings: Sequence[str]) -> list[str]:
    """Those at either end, as a table may have 60,000 columns."""
    return [*headings[:_ENDS], *headings[_ENDS:][-_ENDS:]]


def program_of(headings: Sequence[str]) -> Program | None:
    headings = telling_headings(headings)
    return next((program for program in PROGRAMS if has_all(program.signs, headings)), None)
