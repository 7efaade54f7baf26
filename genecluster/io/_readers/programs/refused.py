"""Layouts that are known, and hold no matrix as they are."""

from collections.abc import Sequence

from ...._files.base import ReadError
from .known import telling_headings
from .record import has_all

_OLINK = (
    "it is an Olink export. Save only the NPX values of the study's samples, with a row for each assay and a column "
    "for each sample. In R, `tidyr::pivot_wider(npx, id_cols = OlinkID, names_from = SampleID, values_from = NPX)`."
)
_LAYOUTS = {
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


def refuse_other_layouts(headings: Sequence[str]) -> None:
    headings = telling_headings(headings)
    for signs, problem in _LAYOUTS.items():
        if has_all(signs, headings):
            raise ReadError(problem)
