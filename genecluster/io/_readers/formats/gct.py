"""GenePattern's GCT 1.2 and 1.3, and the CLS file that gives their classes."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...._files.cells import to_number
from ...._files.opening import Note, ReadError, naming
from ...._files.records import split_records
from ...._files.text import as_utf8, load_text
from ...._files.unpacking import stem
from ...._files.workbooks import is_workbook
from ..reading import Options, Reading, with_declared_layout
from ..sheets.loading import sheet_opening
from .delimited import read_delimited

GCT_START = re.compile(rb'\s*"?#1\.[23]"?[\s,;]')  # `#1.2` or `#1.3`
_COMMENTS = rb"(?:\s*+#(?!numeric\s).*\n)*+"
CLS_START = re.compile(_COMMENTS + rb"\s*(\d+[ \t]+\d+[ \t]+1\s*\n\s*#|#numeric\s)")  # `38 2 1` and `#`, or `#numeric`


def read_gct(data: bytes, path: Path, options: Options) -> Reading:
    """Read a GCT file, with the classes of a CLS file of the same name beside it."""
    records = split_records(data, options.sep)
    sizes = re.findall(rb"[^\s,;\"]+", records[1].text) if len(records) > 2 else []
    if len(sizes) not in (2, 4) or not all(size.isdigit() for size in sizes):
        raise ReadError("a GCT file needs the numbers of rows and columns on its second line, and then a table.")

    n_genes, n_samples, *n_about = map(int, sizes)
    n_about_genes, n_about_samples = n_about or (1, 0)  # version 1.2 has only the genes' descriptions
    header = records[2]
    n_columns = len(header.trimmed()) - 1 - n_about_genes
    if n_columns != n_samples:
        raise ReadError(f"it declares {n_samples:,} samples, but {n_columns:,} were found.")

    declared = with_declared_layout(options, header=header.line, ids=1, annotation=range(1, n_about_genes + 2))
    table = read_delimited(records[2:], declared, "GCT", n_about_samples)
    n_rows = len(table.obs if options.samples_in_rows else table.var)
    if n_rows != n_genes:
        raise ReadError(f"it declares {n_genes:,} rows, but {n_rows:,} were found.")

    cls_name = f"{stem(path).lower()}.cls"
    beside = [other for other in sorted(path.parent.iterdir()) if other.name.lower() == cls_name]
    if beside and options.find_classes:
        table.obs = add_classes(table.obs, beside[0], options, table.doubts)
        table.notes.append(Note(f"classes from {beside[0].name!r}", "samples"))
    return table


def add_classes(obs: pd.DataFrame, path: Path, options: Options, doubts: list[str]) -> pd.DataFrame:
    """Return `obs` with a CLS file's labels. The format goes by the samples' order, not by names."""
    with naming(path):
        text = re.sub(rb"\A" + _COMMENTS, b"", load_text(path, sheet_opening(options))).decode()
        lines = [line.strip() for line in text.split("\n") if line.strip()] or [""]
        if lines[0].lower() == "#numeric":
            columns = _profiles(lines[1:])
        else:
            columns = {"class": _classes(lines, path.name, doubts)}
        for column in columns.values():
            if len(column) != len(obs):
                raise ReadError(f"it has {len(column):,} labels for {len(obs):,} samples.")
    return obs.assign(**columns)


def _profiles(lines: list[str]) -> dict[str, np.ndarray]:
    """The columns of a numeric CLS file, each of which follows a line with `#` and its name."""
    profiles = {}
    for block in "\n".join(["", *lines]).split("\n#")[1:]:
        name, _, text = block.partition("\n")
        numbers = [to_number(word, ".") for word in text.split()]
        if None in numbers:
            raise ReadError(f"the profile {name!r} holds text among its numbers.")
        profiles[name.strip().replace("/", "_") or "class"] = np.array(numbers)
    return profiles


def _classes(lines: list[str], file: str, doubts: list[str]) -> pd.Categorical:
    """Read the classes of a categorical CLS file, whose labels may be the classes' names, numbers or other words."""
    if not CLS_START.match("\n".join(lines[:2]).encode()):
        raise ReadError("a CLS file needs a line of counts, a line of class names after #, and the labels.")
    n_samples, n_classes = map(int, lines[0].split()[:2])
    names = lines[1][1:].split()
    labels = " ".join(lines[2:]).split()
    seen = list(dict.fromkeys(labels))
    has_a_name_each = len(names) == len(set(names)) == n_classes
    if len(labels) != n_samples or len(seen) > n_classes or not has_a_name_each:
        raise ReadError(
            f"it declares {n_samples} samples in {n_classes} classes, but has {len(labels)} labels "
            f"of {len(seen)} kinds, and {len(names)} class names."
        )

    numbers = [str(number) for number in range(n_classes)]
    if set(seen) <= set(names):
        order = names
    elif set(seen) <= set(numbers):
        order = numbers
        out_of_turn = [label for label, number in zip(seen, numbers, strict=False) if label != number]
        if out_of_turn:
            label = out_of_turn[0]
            doubts.append(
                f"the classes of {file!r} were taken by number, as GenePattern does: {label} is {names[int(label)]!r}. "
                f"GSEA goes by first appearance, and would make it {names[seen.index(label)]!r}. "
                "To settle it, write the names in place of the numbers."
            )
    else:  # any other labels take the names in order of appearance
        order = seen
    return pd.Categorical.from_codes([order.index(label) for label in labels], pd.Index(names, dtype=object))


def is_cls(data: bytes, options: Options) -> bool:
    return not is_workbook(data, options) and bool(CLS_START.match(as_utf8(data, sheet_opening(options))))
