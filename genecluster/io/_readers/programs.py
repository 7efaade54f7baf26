"""Programs and portals with fixed headings. Each is described by a `Program`, so that nothing has to be guessed."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from ..._files.opening import ReadError

_HEADINGS_AT_AN_END = 150


@cache
def heading_pattern(text: str) -> re.Pattern[str]:
    """Compile a pattern for headings, in any case.

    A space stands for what R or a script may have made of it, as in `LFQ.intensity.wt_1`.
    """
    return re.compile(text.replace(" ", r"[\s._/]*"), re.IGNORECASE)


def first_headed(wanted: Iterable[str], headings: Sequence[str]) -> int | None:
    """The position of the first wanted heading that is there."""
    for text in wanted:
        pattern = heading_pattern(text)
        for i, heading in enumerate(headings):
            if pattern.fullmatch(heading):
                return i
    return None


def has_all(signs: Sequence[str], headings: Sequence[str]) -> bool:
    """Whether each sign matches one of the headings."""
    return bool(signs) and all(first_headed([sign], headings) is not None for sign in signs)


class Unwanted(NamedTuple):
    """A rule for rows to leave out: those whose cell under `heading` matches `cell`.

    If `heading` is empty, the row's name must match instead. `noun` is what a note calls such a row.
    """

    noun: str
    heading: str
    cell: str


@dataclass(frozen=True)
class Program:
    """How a program's tables are laid out.

    Every text but `name` is a regular expression. Where there are several, the most wanted comes first.
    """

    name: str
    signs: tuple[str, ...]
    """Patterns that must each match a heading, for a table to be this program's."""
    ids: tuple[str, ...] = ()
    symbols: tuple[str, ...] = ()
    measures: Mapping[str, str] = field(default_factory=dict)
    """The headings of each measure, with the sample as the pattern's group. If empty, the samples are guessed."""
    sums: str = ""
    """Headings of totals, where longer headings start with them, as for a TMT channel that is summed over its sets."""
    annotation: str = ""
    """Headings of numbers that are not expression values."""
    unwanted: tuple[Unwanted, ...] = ()
    has_proteins: bool = False
    """Whether the program measures proteins, so that 0 means that a protein was not measured."""
    samples_above: tuple[str, ...] = ()
    """The label of a row above the header, which names the samples where the header does not."""
    wholes: tuple[str, ...] = ()
    """The column that names what the measures are of. Rows for its parts, such as precursors, only repeat them."""
    has_measures_below: bool = False
    """Whether the header names the samples, and the row under it the measures."""

    def annotation_among(self, headings: Sequence[str]) -> set[int]:
        """The positions of the columns that are known to hold no values."""
        known = [self.annotation, *self.ids, *self.symbols, *(rule.heading for rule in self.unwanted)]
        is_annotation = heading_pattern("|".join(filter(None, known))).fullmatch
        return {i for i, heading in enumerate(headings) if heading and is_annotation(heading)}

    def measures_among(self, headings: Mapping[int, str]) -> dict[str, dict[int, str]]:
        """The columns of each measure that is there, with their samples."""
        columns: dict[str, dict[int, str]] = defaultdict(dict)
        for i, heading in headings.items():
            if self._is_a_sum(heading, headings.values()):
                continue
            matches = {name: heading_pattern(text).fullmatch(heading) for name, text in self.measures.items()}
            if samples := {name: match[1] for name, match in matches.items() if match}:
                # `wt_1 Total Intensity` is no intensity of a sample `wt_1 Total`.
                measure = min(samples, key=lambda name: len(samples[name]))
                columns[measure][i] = samples[measure]
        return {name: columns[name] for name in self.measures if name in columns}

    def _is_a_sum(self, heading: str, headings: Iterable[str]) -> bool:
        if not heading_pattern(self.sums).fullmatch(heading):
            return False
        starts = tuple(heading + gap for gap in " ._")
        return any(name.startswith(starts) for name in headings)


RUN_ENDING = r"\.(?:raw|d|wiff2?|mzml|mzxml|dia|htrms)"
"""The extensions of a mass spectrometer's runs."""
_SYMBOLS = ("Gene names?", "Gene symbols?", "Symbols?", "PG Genes", "Genes?")
_NO_PROTEINS = (
    Unwanted("decoy", "Reverse|Decoy", r"\+"),
    Unwanted("decoy", "", r"(REV__|rev_|DECOY_).*"),
    Unwanted("contaminant", "(Potential )?contaminant", r"\+|(?i:true)"),
    Unwanted("contaminant", "", r"(sp\|)?(CON__|contam_|Cont_|cRAP[-_\d]).*"),
)


def _before_the_sample(*measures: str) -> dict[str, str]:
    """Make the patterns of headings such as `LFQ intensity wt_1`."""
    return {measure: rf"{measure.replace('/', ' ')}[\s._]+(.+)" for measure in measures}


def _after_the_sample(*measures: str) -> dict[str, str]:
    """Make the patterns of headings such as `wt_1 Intensity`."""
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
    unwanted=(*_NO_PROTEINS, Unwanted("site-only protein", "Only identified by site", r"\+")),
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
        measure: rf"(?:(?:\[|X\.)\d+[\].] )?(.+)\.{measure}"  # R makes `X.1..` of `[1] `
        for measure in ("PG.Quantity", "PG.Log2Quantity", "PG.MS2Quantity", "PG.MS1Quantity", "PG.IBAQ")
    },
    wholes=("PG ProteinGroups", "PG ProteinAccessions", "PG Genes"),
    unwanted=_NO_PROTEINS,
    has_proteins=True,
)
PROTEOME_DISCOVERER = Program(
    "Proteome Discoverer",
    signs=("Accession", r"Abundances?\W*(\w+\W+)?F\d+.*|Abundances\W+Grouped\W.+"),
    ids=("Accession",),
    symbols=_SYMBOLS,
    measures={
        "Abundances (Normalized)": r"Abundances\W+Normalized\W+(F\d.*)",
        "Abundance": r"Abundance\W+(F\d.*)",
        "Abundances (Scaled)": r"Abundances\W+Scaled\W+(F\d.*)",
        "Abundances (Grouped)": r"Abundances\W+Grouped\W++(?!(?:CV|Counts?|Standard Error)\b)(.+)",
    },
    unwanted=_NO_PROTEINS,
    has_proteins=True,
)
# A table of proteins that has been edited. It may also hold RNA, so this record decides nothing about the columns.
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
    TMT_INTEGRATOR,
    FRAGPIPE,
    MAXQUANT,
    SPECTRONAUT,
    DIA_NN,
    PROTEOME_DISCOVERER,
    NSOLVER,
    DEPMAP,
    TCGA,
    CUFFLINKS,
)
"""The programs whose tables are read. The first whose signs are there is taken."""

_OLINK = (
    "it is an Olink export. Save only the NPX values of the study's samples, with a row for each assay and a column "
    "for each sample. In R, `tidyr::pivot_wider(npx, id_cols = OlinkID, names_from = SampleID, values_from = NPX)`."
)
_REFUSED_LAYOUTS = {
    ("NPX data|OlinkID", r"NPX( data)?|OID\d+|NPX data"): _OLINK,
    ("NPX", "LOD|MissingFreq|Plate ID"): _OLINK,
    (r"(Well|Chamber|Pos)( Position| ID)?", r"C[tqpт]( Mean| Value)?|CRT"): (
        "it is a qPCR export, with a row for each well. Export the mean Ct or ΔCt values as a table with a row for "
        "each gene and a column for each sample."
    ),
    (
        "Run|R FileName|File Name|Raw file|Spectrum",
        "Precursor (Id|Charge)|[EF]G (ModifiedSequence|PrecursorId|Quantity)|Modified (sequence|Peptide)",
    ): (
        "it is a report with a row for each precursor in each run. Read the table of proteins: DIA-NN's pg_matrix, "
        "Spectronaut's pivot report of PG.Quantity, MaxQuant's proteinGroups or FragPipe's combined_protein."
    ),
}
"""The signs of layouts that hold no matrix as they are, and what to say of each."""


def program_of(headings: Sequence[str]) -> Program | None:
    """The program that wrote these headings, if it is known."""
    headings = _telling_headings(headings)
    return next((program for program in PROGRAMS if has_all(program.signs, headings)), None)


def refuse_other_layouts(headings: Sequence[str]) -> None:
    """Raise if these are the headings of a known layout that is not a matrix."""
    headings = _telling_headings(headings)
    for signs, problem in _REFUSED_LAYOUTS.items():
        if has_all(signs, headings):
            raise ReadError(problem)


def _telling_headings(headings: Sequence[str]) -> list[str]:
    """The headings at either end, as a table may have 60,000 columns."""
    rest = headings[_HEADINGS_AT_AN_END:]
    return [*headings[:_HEADINGS_AT_AN_END], *rest[-_HEADINGS_AT_AN_END:]]
