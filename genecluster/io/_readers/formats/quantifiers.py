"""A file for each sample, as HTSeq, STAR, salmon, kallisto, RSEM and featureCounts write them."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...._advice import argument
from ...._files.cells import is_number
from ...._files.opening import Note, ReadError, naming
from ...._files.records import Record, split_records
from ...._files.text import load_text
from ...._files.unpacking import check_size, stem
from ...._messages import first_few
from ..finish import drop_totals
from ..names_and_types import natural_order, telling_parts
from ..reading import Options, Reading, frame_of_names, pick_one, with_declared_layout
from .delimited import read_delimited

_STRANDS = ("unstranded", "forward", "reverse")
_MOSTLY_FORWARD = 0.8
"""The share of forward reads above which a library is stranded that way."""
_MOSTLY_REVERSE = 0.2

# How much of a file is looked at.
_SIGNATURE_BYTES = 20_000
_TOTALS_BYTES = 500
_FIRST_LINE_BYTES = 1000
_FIRST_LINES_BYTES = 2000

_MEASURE = re.compile(r"(?i)(?!.*_(conf_..|status)$).*(tpm|fpkm|count|reads|stranded|isopct).*|cov(erage)?")
"""A heading over values in one sample's file, such as `TPM` or `est_counts`, but not `FPKM_conf_lo`."""
_TOOL_SUFFIX = re.compile(
    r"(?i)([._-]?readspergene|(^|[._-])(quant|(gene[._]?)?abund(ances?)?|t_data|stringtie|htseq|(feature)?counts?|"
    r"rna_seq|augmented_star_gene|fpkm_tracking|genes|isoforms|results|bam))+[._-]?$"
)
"""What tools and pipelines add to a sample's name in that of its file, as in `wt1.genes.results`."""


@dataclass(frozen=True)
class Tool:
    """A program that writes a file for each sample."""

    name: str
    signature: bytes
    """A pattern for the start of its files."""
    counts: str | None = None
    """The column to take by default. It is "" if the sample heads it, and None if there need be no header."""
    id_column: str | int = 1


# The rest of the header of a featureCounts file with one sample. That is the sample's heading alone, or extra
# attributes before it, which show by the sample's ending in `.bam` or by text under them in the first row.
_ONE_SAMPLE = (
    rb"[^\t,\n]+\n|([^\t\n./]+\t)+[^\t\n]+\.(bam|sam|cram)\n|"
    rb".+\n([^\t\n]*\t){6}((?![\d.]+\t)[^\t\n]*\t)+[\d.]+\n"
)
# Where a folder has files of several kinds, the first kind listed wins.
TOOLS = (
    Tool("salmon", rb"Name\WLength\WEffectiveLength\WTPM\WNumReads", "NumReads"),
    Tool("kallisto", rb"target_id\Wlength\Weff_length\West_counts", "est_counts"),
    Tool("RSEM", rb"gene_id\Wtranscript_id\(s\)\Wlength", "expected_count"),
    Tool("RSEM isoforms", rb"transcript_id\Wgene_id\Wlength", "expected_count"),
    Tool("StringTie", rb"Gene.ID\WGene.Name\WReference\WStrand\WStart\WEnd\WCoverage", "TPM"),
    Tool("StringTie transcripts", rb"t_id\Wchr\Wstrand\Wstart\Wend\Wt_name", "FPKM", "t_name"),
    Tool("Cufflinks", rb"tracking_id\W.*\WFPKM\WFPKM_conf_lo", "FPKM"),
    Tool("miRNA from GDC", rb"miRNA_ID\Wread_count\Wreads_per_million", "read_count"),
    Tool("STAR from GDC", rb"(#.*\n)*gene_id\Wgene_name\Wgene_type\Wunstranded", "unstranded"),
    Tool("STAR", rb"N_unmapped\W"),
    Tool("featureCounts", rb"(#.*\n)*Geneid\WChr\WStart\WEnd\WStrand\WLength\W(%s)" % _ONE_SAMPLE, ""),
)
HTSEQ = Tool("HTSeq", b"")
TWO_COLUMNS = Tool("two-column", b"")


def recognise_tool(text: bytes) -> Tool | None:
    """The tool that wrote this file, if it is known."""
    start = text[:_SIGNATURE_BYTES].replace(b'"', b"").lstrip()
    for tool in TOOLS:
        if re.match(tool.signature, start, re.IGNORECASE):
            return tool
    # One number a line, then the totals. A table merged from such files has more numbers.
    if re.search(rb'(?m)^"?(__)?alignment_not_unique"?[\t, ;]+\d+[\t,;]?$', text[-_TOTALS_BYTES:]):
        return HTSEQ
    return None


def tool_of_one_sample(text: bytes) -> Tool | None:
    """The tool of a file that is read alone. featureCounts' files and merged ones of STAR are read as any table."""
    tool = recognise_tool(text)
    if tool is None or tool.name == "featureCounts":
        return None
    first_line = text[:_FIRST_LINE_BYTES].split(b"\n")[0]
    if tool.name == "STAR" and len(first_line.split()) != 1 + len(_STRANDS):
        return None
    return tool


def has_two_columns(text: bytes) -> bool:
    """Whether the first lines, but for a header, each hold a name and a number."""
    lines = [line for line in text[:_FIRST_LINES_BYTES].split(b"\n")[1:-1] if line.strip()]
    return bool(lines) and all(re.fullmatch(rb"[^\t,; ]+[\t,; ]([-+.,\deE]+|NA)\s*", line) for line in lines)


def _read_one(records: list[Record], tool: Tool, options: Options) -> Reading:
    """Read one sample's file, with its columns of values where samples would be."""
    start = next((record for record in records if not record.is_comment), records[0])
    cells = start.trimmed()
    has_header = tool.counts is not None or not is_number(cells[-1])
    annotation = []
    if tool.counts:
        annotation = [number for number, name in enumerate(cells, 1) if not _MEASURE.fullmatch(name)]
    elif tool.name == "featureCounts":
        annotation = list(range(1, len(cells)))

    options = replace(options, samples_in_rows=False, values=None)
    header = start.line if has_header else 0
    declared = with_declared_layout(options, header=header, ids=tool.id_column, annotation=annotation)
    table = read_delimited(records, declared, n_extra=0)
    table.notes.clear()

    if tool.name == "StringTie" and table.var.index.has_duplicates:
        _add_up_loci(table)
    drop_totals(table)
    if tool.name == "STAR":
        if len(table.obs) != len(_STRANDS):
            raise ReadError(f"STAR writes three columns of counts, and it has {len(table.obs)}.")
        table.obs = frame_of_names(_STRANDS)
    return table


def _add_up_loci(table: Reading) -> None:
    """Sum a gene's rows. StringTie gives it one for each locus, in an order that differs between samples."""
    names = table.var.index
    table.notes.append(Note(f"the loci of {first_few(names[names.duplicated()].unique())} added up"))
    table.values = pd.DataFrame(table.values.T, index=names).groupby(level=0, sort=False).sum().to_numpy().T
    table.var = table.var[~names.duplicated()]


def read_samples(paths: list[Path], tool: Tool, options: Options) -> Reading:
    """Read one tool's files into one table, with the samples in the natural order of their names."""
    named = sorted(zip(_sample_names(paths), paths, strict=True), key=lambda pair: natural_order(pair[0]))
    paths = [path for _, path in named]
    tables: list[Reading] = []
    size = 0
    for path in paths:
        with naming(path):
            text = load_text(path, options)
            table = _read_one(split_records(text, options.sep), tool, options)
            if tables:
                _align(table, tables[0], paths[0])
        size += len(text)
        check_size(size, options)
        tables.append(table)

    first = tables[0]
    notes = first.notes
    doubts = first.doubts
    columns = list(first.obs.index)
    if tool.name == "STAR" and options.values is None:
        column = _guess_strand(tables, notes, doubts)
    else:
        column = columns.index(pick_one("values", options.values, columns, notes, [tool.counts or ""]))

    measure = ""
    if tool.name in ("HTSeq", "STAR", "featureCounts"):
        measure = "counts"
    elif tool.counts:
        measure = columns[column]

    values = np.array([table.values[column] for table in tables])
    # Effective lengths are estimated anew in each sample.
    var = first.var.loc[:, [not re.match("(?i)eff", name) for name in first.var.columns]]
    obs = frame_of_names(name for name, _ in named)
    aliases = [[path.name for path in paths], [path.parent.name for path in paths]]  # as the GDC's sheet has them
    format = f"{tool.name} files"
    return Reading(values, obs, var, format, notes, doubts, measure=measure, set_aside=first.set_aside, aliases=aliases)


def _align(table: Reading, first: Reading, first_path: Path) -> None:
    """Put the genes in the first file's order, and share its gene table."""
    genes = table.var.index
    first_genes = first.var.index
    if len(table.obs) != len(first.obs):
        raise ReadError(f"its columns differ from those of {str(first_path)!r}.")
    if not genes.equals(first_genes):
        odd = genes.symmetric_difference(first_genes)
        if len(odd) or genes.has_duplicates or first_genes.has_duplicates:
            if not len(odd):
                odd = genes[genes.duplicated()].append(first_genes[first_genes.duplicated()])
            raise ReadError(
                f"its genes differ from those of {str(first_path)!r} in {first_few(odd)}. "
                "It may be cut short, or counted with another annotation."
            )
        table.values = table.values[:, genes.get_indexer(first_genes)]
    table.var = first.var


def _guess_strand(tables: list[Reading], notes: list[Note], doubts: list[str]) -> int:
    """The position among `_STRANDS` that fits every sample's library, or else that of the unstranded counts."""
    totals = np.array([np.nansum(table.values, axis=1) for table in tables])
    _, forward, reverse = totals.T
    share_forward = (forward + 0.5) / (forward + reverse + 1)
    votes = np.select([share_forward > _MOSTLY_FORWARD, share_forward < _MOSTLY_REVERSE], [1, 2], 0)
    if len(set(votes)) == 1:
        strand = int(votes[0])
    else:
        strand = 0
        doubts.append(
            f"the samples differ in strandedness, so the unstranded counts were taken. "
            f"{argument('values')} picks others."
        )
    choice = f"took column {strand + 2}, {_STRANDS[strand]!r}, as {share_forward.mean():.0%} of reads are forward"
    notes.append(Note(choice, "values"))
    return strand


def _sample_names(paths: list[Path]) -> list[str]:
    """Name the samples by their files, without what the tool added, or by their folders if the files' names agree."""
    stems = [stem(path) for path in paths]
    ending, *other_endings = {Path(re.sub(r"(?i)\.(gz|bz2|xz|zip)$", "", path.name)).suffix for path in paths}
    if not other_endings and ending[1:].isalpha():  # any extension, such as Galaxy's .tabular
        stems = [stem(Path(name.removesuffix(ending))) for name in stems]

    folders = [Path(os.path.abspath(path)).parts[:-1] for path in paths]  # noqa: PTH100
    parts = [(*folder, _TOOL_SUFFIX.sub("", name)) for folder, name in zip(folders, stems, strict=True)]
    names = telling_parts(parts)
    if names is None:
        return [part[-1] or part[-2] for part in parts]
    shorter = [re.sub(r"(?i)[._-](quant|salmon|kallisto)$", "", name) for name in names]
    return shorter if len(set(shorter)) == len(names) else names
