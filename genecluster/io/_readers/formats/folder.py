"""Finds what a folder holds: a cBioPortal study, a 10x matrix, or a file for each sample."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ...._files.opening import Note, ReadError, naming
from ...._files.text import load_text
from ...._messages import first_few
from ..reading import Options, Reading
from .cbioportal import expression_files, read_study
from .quantifiers import HTSEQ, TOOLS, TWO_COLUMNS, Tool, has_two_columns, read_samples, recognise_tool

_DEPTH = 3
_MOST_FILES = 100_000
_NEVER_COUNTS = re.compile(
    r"(?i).*\.(bam|bai|sam|cram|f(ast)?[aq]|g[tf]f3?|bed|bw|bigwig|json|log|html|pdf|png|summary|md|sh|py|r)(\.gz)?"
    r"|.*(log(\.\w+)?\.out|sj\.out\.tab)|(readme|license|manifest|md5|bs_abundance_\d|abundance\.h5|molecule_info).*"
)
"""The names of files that hold no counts: reads, alignments, annotation, logs, scripts and the tools' side files."""
_SIDE_FOLDERS = ("aux_info", "libParams", "logs", "__MACOSX")


def _files(folder: Path, depth: int = _DEPTH) -> Iterator[Path]:
    """The files that may hold values, down to this many folders below."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or path.name in _SIDE_FOLDERS:
            continue
        if path.is_dir():
            if depth:
                yield from _files(path, depth - 1)
        elif path.is_file() and not _NEVER_COUNTS.fullmatch(path.name):
            yield path


def read_folder(folder: Path, options: Options) -> Reading | Path:
    """Read the folder's files into one table, or return the path of the one file that is to be read instead."""
    files = list(islice(_files(folder), _MOST_FILES + 1))
    if len(files) > _MOST_FILES:
        raise ReadError(f"the folder holds over {_MOST_FILES:,} files. Name the one with the data.")
    if not files:
        raise ReadError("the folder holds no expression files.")
    if len(files) == 1:
        return files[0]

    if matrix := _tenx_matrix(folder, files):
        return matrix

    studies = {path.parent for path in expression_files(files)}
    if studies:
        outermost = sorted(study for study in studies if studies.isdisjoint(study.parents))
        if len(outermost) > 1:
            raise ReadError(f"it holds several studies: {_listed(outermost, folder)}. Name one.")
        return read_study([path for path in files if path.parent == outermost[0]], options)
    return _read_sample_files(folder, files, options)


def _listed(paths: list[Path], folder: Path) -> str:
    return first_few(path.relative_to(folder).as_posix() for path in paths)


def _tenx_matrix(folder: Path, files: list[Path]) -> Path | None:
    """The folder's 10x matrix, if it has one. A filtered one goes before the others."""
    matrices = [path for path in files if re.search(r"(?i)\.mtx(\.\w+)?$", path.name)]
    if not matrices:
        matrices = [path for path in files if re.search(r"(?i)(matri(x|ces)|_bc_).*\.h5$", path.name)]
    if not matrices:
        return None
    filtered = [path for path in matrices if "filtered" in str(path.relative_to(folder))]
    best, *rivals = filtered or matrices
    if rivals:
        raise ReadError(f"it holds several 10x matrices: {_listed(matrices, folder)}. Name one.")
    return best


def _read_sample_files(folder: Path, files: list[Path], options: Options) -> Reading:
    """Read a file for each sample. If several tools' files are there, those of the first in `TOOLS` are taken."""
    files = [path for path in files if path.suffix != ".h5"] or files
    by_tool, faults = _sort_by_tool(files, options)
    tool = next((tool for tool in (*TOOLS, HTSEQ, TWO_COLUMNS) if by_tool[tool]), None)
    if tool is None:
        share_one_fault = 2 * len(faults) >= len(files) and len(set(faults.values())) == 1  # the rest may be a sheet
        if share_one_fault:
            first, problem = next(iter(faults.items()))
            with naming(first):
                raise ReadError(problem)
        raise ReadError(
            "the folder is not output of HTSeq, STAR, salmon, kallisto, RSEM, StringTie, 10x or cBioPortal. "
            f"Name one of its files: {_listed(files, folder)}."
        )

    paths = by_tool.pop(tool)
    notes = []
    of_genes = [path for path in paths if ".genes." in path.name]
    if tool.name == "salmon" and of_genes:
        paths = of_genes
        notes.append(Note("took the gene-level files"))
    _refuse_damaged_samples(paths, tool, by_tool, options)
    table = read_samples(paths, tool, options)
    table.notes += notes
    left_out = [path for others in by_tool.values() for path in others]
    if left_out:
        table.notes.append(Note(f"{_listed(left_out, folder)} not read"))
    return table


def _sort_by_tool(files: list[Path], options: Options) -> tuple[dict[Tool | None, list[Path]], dict[Path, str]]:
    """Sort the files by tool, with unknown files under None. Also returns the error of each file that is not text."""
    by_tool: dict[Tool | None, list[Path]] = defaultdict(list)
    faults = {}
    for path in files:
        try:
            text = load_text(path, options)
        except ReadError as fault:
            faults[path] = str(fault)
            by_tool[None].append(path)
            continue
        tool = recognise_tool(text)
        if tool is None and has_two_columns(text):
            tool = TWO_COLUMNS
        by_tool[tool].append(path)
    return by_tool, faults


def _refuse_damaged_samples(
    samples: list[Path], tool: Tool, others: dict[Tool | None, list[Path]], options: Options
) -> None:
    """Refuse any other file that is named like the samples' files, so that a damaged sample is not silently lost."""
    endings = tuple({"".join(path.suffixes[-2:]) if path.suffix == ".gz" else path.suffix for path in samples})
    forms = set(map(_form_of_name, samples))
    for other_tool, paths in others.items():
        lacks_only_totals = tool is HTSEQ and other_tool is TWO_COLUMNS
        for path in paths:
            if path.name.endswith(endings) and (lacks_only_totals or _form_of_name(path) in forms):
                with naming(path):
                    load_text(path, options)  # raises a more telling error if the file is not text
                    raise ReadError(f"it is not a whole {tool.name} file like the others. Replace or remove it.")


def _form_of_name(path: Path) -> str:
    return re.sub(r"\d+", "0", path.name)
