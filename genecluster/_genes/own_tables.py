"""Symbols from the user's own table: a GTF or GFF3 file, a GEO platform, or any table of ids and symbols."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, dropwhile, takewhile
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from .._messages import first_few
from .catalogue import identify
from .text import lines_of

_SYMBOL_COLUMNS = (
    *("symbol", "genesymbol", "genesymbols", "hgncsymbol", "mgisymbol", "hugosymbol", "approvedsymbol"),
    *("externalgenename", "genename", "featurename", "geneassignment", "ilmngene"),
)
_NO_SYMBOL = frozenset({"", "-", "--", "---", "NA", "N/A", "NaN", "nan", "None", "null", "<NA>", "?"})
_VERSION = re.compile(r"(?<=\d{5})\.\d+(_PAR_Y)?$")
_ATTRIBUTE = re.compile(r'(?:^|; ?)(gene_id|transcript_id|gene_name|gene_symbol|gene|ID|Name)[ =]"?([^";]*)')


def symbol_heading(names: Iterable[Any]) -> Any:
    """The column whose name says that it holds symbols, or None."""
    plain = {re.sub(r"[^a-z]", "", str(name).lower()): name for name in reversed(list(names))}
    return next((plain[name] for name in _SYMBOL_COLUMNS if name in plain), None)


def as_text(values: Iterable[Any]) -> list[str]:
    """Cells as text, with "" for a missing one. An id that was read as 7157.0 becomes 7157."""
    texts = (str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip() for cell in values)
    return ["" if text in _NO_SYMBOL else text for text in texts]


def first_symbols(values: Iterable[Any]) -> list[str]:
    """Of `DDR1 /// MIR4640` the first, and of Affymetrix's `NM_001954 // DDR1 // …` the second field."""
    fields = (text.split("///")[0].split("//") for text in as_text(values))
    return as_text(parts[min(1, len(parts) - 1)] for parts in fields)


def without_version(name: str) -> str:
    return _VERSION.sub("", name)


def symbols_from(table: Any, ids: Sequence[str], organism: str) -> list[str]:
    """For each id its symbol, or "". The table's column of ids is the one that holds most of them."""
    frame, plain = _as_frame(table), [without_version(name) for name in ids]
    columns = {name: [without_version(cell) for cell in as_text(frame[name])] for name in frame}
    named = symbol_heading(columns)
    matches = {name: len(set(plain).intersection(cells)) for name, cells in columns.items()}
    key = max(matches, key=lambda name: (matches[name], name != named))
    if not matches[key]:
        examples = [next(filter(None, cells), "") for cells in columns.values()]
        msg = (
            f"No gene is in the gene table. The genes have ids like {first_few(ids[:2])}, and the table's columns "
            f"start with {first_few(examples[:6], 6)}. Check that it is for the same platform and organism."
        )
        raise ValueError(msg)
    symbols = first_symbols(frame[named]) if named is not None else _find_symbols(frame.drop(columns=key), organism)
    known = {name: symbol for name, symbol in zip(columns[key][::-1], symbols[::-1], strict=True) if symbol}
    return [known.get(name, "") for name in plain]


def _find_symbols(others: pd.DataFrame, organism: str) -> list[str]:
    """With no column named for them: those of a column of known ids, or else the only other column."""
    found = [identify(first_symbols(others[name]), organism) for name in others]
    if found and (best := max(found, key=lambda candidate: candidate.count)).count:
        only = first_symbols(others.iloc[:, 0])
        are_symbols = others.shape[1] == 1 and 2 * sum(map(str.__eq__, only, best.symbols)) > best.count
        return only if are_symbols else best.symbols
    if others.shape[1] == 1:
        return first_symbols(others.iloc[:, 0])
    msg = f"Which column of the gene table holds the symbols? Name it 'symbol'. It has {first_few(others.columns, 12)}."
    raise ValueError(msg)


def _as_frame(table: Any) -> pd.DataFrame:
    if isinstance(table, Mapping | pd.Series):
        return pd.DataFrame(list(table.items()), columns=["id", "symbol"], dtype=object)
    if isinstance(table, str | PathLike):
        table = _read(Path(table).expanduser())
    if not isinstance(table, pd.DataFrame):
        msg = f"`table` must be a file, a DataFrame, or a dict from ids to symbols, not a {type(table).__name__}."
        raise TypeError(msg)
    if table.empty:
        msg = "The gene table is empty."
        raise ValueError(msg)
    frame = table.loc[:, ~table.columns.duplicated()]
    return frame if isinstance(frame.index, pd.RangeIndex) else frame.reset_index(drop=frame.index.name in frame)


def _read(path: Path) -> pd.DataFrame:
    if not path.is_file():
        msg = f"There is no gene table at {str(path)!r}."
        raise FileNotFoundError(msg)
    if path.suffix.lower() == ".xlsx":
        return _with_header(pd.read_excel(path, header=None, dtype=str).fillna("").to_numpy().tolist())
    lines = dropwhile(lambda line: not line.strip() or _is_comment(line), lines_of(path))
    first = next(lines, "")
    fields, rest = first.split("\t"), chain([first], lines)
    if len(fields) == 9 and fields[3].isdecimal() and fields[4].isdecimal() and fields[6] in ("+", "-", ".", "?"):
        return pd.DataFrame(list(dict(_annotated_features(rest)).items()), columns=["id", "symbol"])
    rows = (line for line in takewhile(lambda line: not line.startswith("!platform_table_end"), rest) if line.strip())
    separator = (
        "\t" if "\t" in first else max(",; ", key=lambda mark: (mark != " " and mark in first, first.count(mark)))
    )
    return _with_header([_cells(row, separator) for row in rows])


def _cells(line: str, separator: str) -> list[str]:
    """Line by line, so that a stray quote in a description can't swallow the rows below it."""
    if separator == "\t":
        return [cell.strip('"') for cell in line.split("\t")]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _is_comment(line: str) -> bool:
    """Or GEO's metadata. NCBI's tables start their header with a # too."""
    return line.startswith(("!", "^")) or (line.startswith("#") and symbol_heading(line.split("\t")[1:]) is None)


def _with_header(rows: list[list[str]]) -> pd.DataFrame:
    """Only a first row that names a column of symbols is surely a header. Any other stays, as it may be a gene."""
    width = max(map(len, rows), default=0)
    frame = pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype=object)
    if len(rows) > 1:
        header = [""] * (len(rows[1]) == len(rows[0]) + 1) + rows[0]  # R gives the row names no heading
        names = [name or f"column {place + 1}" for place, name in enumerate(header + [""] * frame.shape[1])]
        frame.columns = names[: frame.shape[1]]
        if symbol_heading(header) is not None:
            return frame.iloc[1:].reset_index(drop=True)
    return frame


def _annotated_features(lines: Iterable[str]) -> Iterator[tuple[str, str]]:
    """The ids of genes and transcripts with their genes' names."""
    for line in lines:
        fields = line.split("\t")
        if len(fields) == 9 and fields[2] not in ("CDS", "UTR", "start_codon", "stop_codon"):
            tags = dict(_ATTRIBUTE.findall(fields[8]))
            is_gene = fields[2].endswith("gene")
            name = (
                tags.get("gene_name") or tags.get("gene_symbol") or tags.get("gene") or (is_gene and tags.get("Name"))
            )
            if name:
                ids = (tags.get("gene_id"), tags.get("transcript_id"), is_gene and tags.get("ID"))
                yield from ((feature, name) for feature in ids if feature)
