"""A file for each sample, as HTSeq, STAR, salmon, kallisto, RSEM and featureCounts write them."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...._advice import argument
from ...._files.base import Note, ReadError, naming
from ...._files.cells import is_number
from ...._files.files import check_size, stem
from ...._files.records import Record, split_records
from ...._files.text import load_text
from ...._messages import first_few
from ..annotation import natural_order
from ..base import Options, Reading, declaring, names_only, pick_one
from ..finish import drop_totals
from .delimited import read_delimited

_STRANDS = ("unstranded", "forward", "reverse")
_MEASURE = re.compile(r"(?i)(?!.*_(conf_..|status)$).*(tpm|fpkm|count|reads|stranded|isopct).*|cov(erage)?")
_TOOL_SUFFIX = re.compile(
    r"(?i)([._-]?readspergene|(^|[._-])(quant|(gene[._]?)?abund(ances?)?|t_data|stringtie|htseq|(feature)?counts?|rna_seq|augmented_star_gene|fpkm_tracking|genes|isoforms|results|bam))+[._-]?$"
)


@dataclass(frozen=True)
class Tool:
    """`counts` is the column to take by default; without one, the file has no header."""

    name: str
    signature: bytes
    counts: str | None = None
    id_column: str | int = 1


# After featureCounts' own columns: one heading, or extra attributes before it, as the headings or the first row show.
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
    for tool in TOOLS:
        if re.match(tool.signature, text[:20_000].replace(b'"', b"").lstrip(), re.IGNORECASE):
            return tool
    # One number a line, then the totals. A table merged from such files has more numbers.
    if re.search(rb'(?m)^"?(__)?alignment_not_unique"?[\t, ;]+\d+[\t,;]?$', text[-500:]):
        return HTSEQ
    return None


def has_two_columns(text: bytes) -> bool:
    lines = [line for line in text[:2000].split(b"\n")[1:-1] if line.strip()]
    return bool(lines) and all(re.fullmatch(rb"[^\t,; ]+[\t,; ]([-+.,\deE]+|NA)\s*", line) for line in lines)


def _read_one(records: list[Record], tool: Tool, options: Options) -> Reading:
    """With the file's columns of values where samples would be."""
    start = next((record for record in records if not record.is_comment), records[0])
    cells = start.trimmed()
    headed = tool.counts is not None or not is_number(cells[-1])
    if tool.counts:
        about = [i for i, name in enumerate(cells, 1) if not _MEASURE.fullmatch(name)]
    else:
        about = list(range(1, len(cells))) if tool.name == "featureCounts" else []
    declared = declaring(
        replace(options, samples_in_rows=False, values=None), start.line * headed, tool.id_column, about
    )
    table = read_delimited(records, declared, n_extra=0)
    table.notes.clear()
    if tool.name == "StringTie" and table.var.index.has_duplicates:
        _add_up_loci(table)
    drop_totals(table)
    if tool.name == "STAR":
        if len(table.obs) != len(_STRANDS):
            raise ReadError(f"STAR writes three columns of counts, and it has {len(table.obs)}.")
        table.obs = names_only(_STRANDS)
    return table


def _add_up_loci(table: Reading) -> None:
    """StringTie gives a gene a row for each of its loci, in an order that differs between samples."""
    names = table.var.index
    table.notes.append(Note(f"the loci of {first_few(names[names.duplicated()].unique())} added up"))
    table.values = pd.DataFrame(table.values.T, index=names).groupby(level=0, sort=False).sum().to_numpy().T
    table.var = table.var[~names.duplicated()]


def read_samples(paths: list[Path], tool: Tool, options: Options) -> Reading:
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
        check_size(size := size + len(text), options)
        tables.append(table)

    first = tables[0]
    notes = first.notes
    doubts = first.doubts
    columns = list(first.obs.index)
    if tool.name == "STAR" and options.values is None:
        column = _guess_strand(tables, notes, doubts)
    else:
        column = columns.index(pick_one("values", options.values, columns, notes, [tool.counts or ""]))
    measure = "counts" if tool.name in ("HTSeq", "STAR", "featureCounts") else columns[column] * bool(tool.counts)
    values = np.array([table.values[column] for table in tables])
    # Effective lengths are estimated anew in each sample.
    var = first.var.loc[:, [not re.match("(?i)eff", name) for name in first.var.columns]]
    obs = names_only(name for name, _ in named)
    aliases = [[path.name for path in paths], [path.parent.name for path in paths]]  # as the GDC's sheet has them
    return Reading(values, obs, var, f"{tool.name} files", notes, doubts, measure, first.set_aside, aliases=aliases)


def _align(table: Reading, first: Reading, first_path: Path) -> None:
    """Put the genes in the first file's order, and share its gene table."""
    ours = table.var.index
    theirs = first.var.index
    if len(table.obs) != len(first.obs):
        raise ReadError(f"its columns differ from those of {str(first_path)!r}.")
    if not ours.equals(theirs):
        odd = ours.symmetric_difference(theirs)
        if len(odd) or ours.has_duplicates or theirs.has_duplicates:
            odd = odd if len(odd) else ours.append(theirs)[np.r_[ours.duplicated(), theirs.duplicated()]]
            raise ReadError(
                f"its genes differ from those of {str(first_path)!r} in {first_few(odd)}. "
                "It may be cut short, or counted with another annotation."
            )
        table.values = table.values[:, ours.get_indexer(theirs)]
    table.var = first.var


def _guess_strand(tables: list[Reading], notes: list[Note], doubts: list[str]) -> int:
    totals = np.array([np.nansum(table.values, axis=1) for table in tables])
    forward = (totals[:, 1] + 0.5) / (totals[:, 1] + totals[:, 2] + 1)
    votes = np.select([forward > 0.8, forward < 0.2], [1, 2], 0)
    column = int(votes[0]) if len(set(votes)) == 1 else 0
    if len(set(votes)) > 1:
        doubts.append(
            f"the samples differ in strandedness, so the unstranded counts were taken. "
            f"{argument('values')} picks others."
        )
    notes.append(
        Note(f"took column {column + 2}, {_STRANDS[column]!r}, as {forward.mean():.0%} of reads are forward", "values")
    )
    return column


def _sample_names(paths: list[Path]) -> list[str]:
    """By file, less what the tool added; where that leaves nothing to tell them apart, by folder."""
    stems = [stem(path) for path in paths]
    endings = {Path(re.sub(r"(?i)\.(gz|bz2|xz|zip)$", "", path.name)).suffix for path in paths}
    if len(endings) == 1 and (ending := endings.pop())[1:].isalpha():  # any extension, such as Galaxy's .tabular
        stems = [stem(Path(name.removesuffix(ending))) for name in stems]
    folders = [Path(os.path.abspath(path)).parts[:-1] for path in paths]  # noqa: PTH100
    parts = [(*folder, _TOOL_SUFFIX.sub("", name)) for folder, name in zip(folders, stems, strict=True)]
    for depth in range(1, min(map(len, parts)) + 1):
        names = [part[-depth] for part in parts]
        if all(names) and len(set(names)) == len(names):
            shorter = [re.sub(r"(?i)[._-](quant|salmon|kallisto)$", "", name) for name in names]
            return shorter if len(set(shorter)) == len(names) else names
    return [part[-1] or part[-2] for part in parts]
