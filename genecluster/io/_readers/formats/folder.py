"""Finds what a folder holds: a study, a 10x matrix, or a file for each sample."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ...._files.base import Note, ReadError, naming
from ...._files.text import load_text
from ...._messages import first_few
from ..base import Options, Reading
from .cbioportal import expression_files, read_study
from .quantifiers import HTSEQ, TOOLS, TWO_COLUMNS, Tool, has_two_columns, read_samples, recognise_tool

_DEPTH = 3
_MOST_FILES = 100_000
_NEVER_COUNTS = re.compile(
    r"(?i).*\.(bam|bai|sam|cram|f(ast)?[aq]|g[tf]f3?|bed|bw|bigwig|json|log|html|pdf|png|summary|md|sh|py|r)(\.gz)?"
    r"|.*(log(\.\w+)?\.out|sj\.out\.tab)|(readme|license|manifest|md5|bs_abundance_\d|abundance\.h5|molecule_info).*"
)
_SIDE_FOLDERS = ("aux_info", "libParams", "logs", "__MACOSX")


def _files(folder: Path, depth: int = _DEPTH) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or path.name in _SIDE_FOLDERS:
            continue
        if path.is_dir():
            yield from _files(path, depth - 1) if depth else ()
        elif path.is_file() and not _NEVER_COUNTS.fullmatch(path.name):
            yield path


def read_folder(folder: Path, options: Options) -> Reading | Path:
    """The table, or the one file in the folder that is to be read."""
    files = []
    for path in _files(folder):
        files.append(path)
        if len(files) > _MOST_FILES:
            raise ReadError(f"the folder holds over {_MOST_FILES:,} files. Name the one with the data.")
    if not files:
        raise ReadError("the folder holds no expression files.")
    if len(files) == 1:
        return files[0]
    matrices = [path for path in files if re.search(r"(?i)\.mtx(\.\w+)?$", path.name)]
    if matrices := matrices or [path for path in files if re.search(r"(?i)(matri(x|ces)|_bc_).*\.h5$", path.name)]:
        filtered = [path for path in matrices if "filtered" in str(path.relative_to(folder))]
        if len(filtered or matrices) > 1:
            raise ReadError(f"it holds several 10x matrices: {_listed(matrices, folder)}. Name one.")
        return (filtered or matrices)[0]
    if studies := [path.parent for path in expression_files(files)]:
        top = [study for study in set(studies) if not set(study.parents).intersection(studies)]
        if len(top) > 1:
            raise ReadError(f"it holds several studies: {_listed(sorted(top), folder)}. Name one.")
        return read_study([path for path in files if path.parent == top[0]], options)
    return _read_sample_files(folder, files, options)


def _listed(paths: list[Path], folder: Path) -> str:
    return first_few(path.relative_to(folder).as_posix() for path in paths)


def _read_sample_files(folder: Path, files: list[Path], options: Options) -> Reading:
    kinds: dict[Tool | None, list[Path]] = defaultdict(list)
    faults = {}
    files = [path for path in files if path.suffix != ".h5"] or files
    for path in files:
        try:
            text = load_text(path, options)
        except ReadError as fault:
            faults[path] = str(fault)
            kinds[None].append(path)
            continue
        kinds[recognise_tool(text) or (TWO_COLUMNS if has_two_columns(text) else None)].append(path)
    tool = next((tool for tool in (*TOOLS, HTSEQ, TWO_COLUMNS) if kinds[tool]), None)
    if tool is None and 2 * len(faults) >= len(files) and len(set(faults.values())) == 1:  # beside them may be a sheet
        first, problem = next(iter(faults.items()))
        with naming(first):
            raise ReadError(problem)
    if tool is None:
        raise ReadError(
            "the folder is not output of HTSeq, STAR, salmon, kallisto, RSEM, StringTie, 10x or cBioPortal. "
            f"Name one of its files: {_listed(files, folder)}."
        )
    paths = kinds.pop(tool)
    notes = []
    if tool.name == "salmon" and (genes := [path for path in paths if ".genes." in path.name]):
        paths = genes
        notes.append(Note("took the gene-level files"))

    # A damaged sample must not pass for an unrelated file, and be left out.
    endings = {"".join(path.suffixes[-2:]) if path.suffix == ".gz" else path.suffix for path in paths}
    left_out = []
    for kind, others in kinds.items():
        for path in others:
            alike = any(path.name.endswith(ending) for ending in endings)
            if (alike and _shape(path) in map(_shape, paths)) or (kind is TWO_COLUMNS and tool is HTSEQ and alike):
                with naming(path):
                    load_text(path, options)
                    raise ReadError(f"it is not a whole {tool.name} file like the others. Replace or remove it.")
            left_out.append(path)
    table = read_samples(paths, tool, options)
    table.notes += notes
    if left_out:
        table.notes.append(Note(f"{_listed(left_out, folder)} not read"))
    return table


def _shape(path: Path) -> str:
    return re.sub(r"\d+", "0", path.name)
