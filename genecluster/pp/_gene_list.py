"""Finding a user's genes, from a list or from the results of DESeq2, edgeR, limma and the like."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import advice, argument
from .._core.runtime.arrays import Flags
from .._files.opening import ReadError
from .._files.side_tables import Page, SideTable, as_text, headed_table, opened, table_in_memory
from .._genes.headings import content_of, is_heading
from .._genes.hit_tables import rows_of_hits
from .._genes.identity import identify
from .._genes.symbols import without_version
from .._messages import as_list, first_few
from .._results.symbols import given_symbols, identify_genes
from .._store.axes import GENES

Genes: TypeAlias = str | os.PathLike[str] | Iterable[Any]
_HEADING_OF_IDS = re.compile(r"(?i)(.*[ _.])?(symbols?|genes?|ids?|names?|ensembl|entrez)")


@dataclass(frozen=True)
class GeneList:
    """A user's list of genes, matched to an object."""

    is_listed: Flags
    """Which of the object's genes are on the list."""
    n_listed: int
    unknown: list[str]
    """The listed names that the object lacks."""
    p_column: str
    """The column of adjusted p-values that picked the hits, or empty."""
    given: str | os.PathLike[str] | list[str]
    """The argument, as the history keeps it."""


class _Finder:
    """Finds the object's genes under any of their names. An exact spelling wins over a loose one."""

    def __init__(self, adata: AnnData) -> None:
        symbols = given_symbols(adata)
        identified = identify_genes(adata, symbols, "auto")
        self.organism = identified.organism
        columns = [as_text(adata.var[name]) for name in adata.var if _names_genes(str(name))]
        self._by_index = _positions([[str(name) for name in GENES.names(adata)]])
        self._by_other_names = _positions([*columns, symbols, identified.symbols])

        # In capitals and without versions.
        self._loose: dict[str, set[int]] = defaultdict(set)
        for name, positions in (*self._by_index.items(), *self._by_other_names.items()):
            for part in name.split(";"):  # a group of proteins
                self._loose[without_version(part).upper()] |= positions

    def by_name(self, name: str) -> set[int]:
        """The positions of the genes that have this name, exactly or but for its case and its version."""
        if exact := self._by_index.get(name) or self._by_other_names.get(name):
            return exact
        plain = without_version(name)
        loose = self._loose.get(plain.upper(), set())
        if plain != name and len(loose) > 1:  # one isoform never stands for several
            return set()
        return loose

    def find(self, names: list[str]) -> list[set[int]]:
        """The positions of each name. The genes of a shipped organism are found under any of their ids."""
        positions = [self.by_name(name) for name in names]
        if all(positions) or not self.organism:
            return positions
        symbols = identify(names, self.organism).symbols
        by_symbol = [self._by_other_names.get(symbol, set()) for symbol in symbols]
        return [direct or indirect for direct, indirect in zip(positions, by_symbol, strict=True)]

    def genes_in(self, column: list[str]) -> set[int]:
        """The genes that a column names. Row numbers, positions and counts do not pass for Entrez ids."""
        names = [name for name in column if name]
        are_row_numbers = names == [str(number + 1) for number in range(len(names))]
        if not names or are_row_numbers:
            return set()
        are_other_numbers = all(map(str.isdecimal, names)) and self._by_index.keys().isdisjoint(names)
        if are_other_numbers and not identify(names).count:
            return set()
        return set().union(*self.find(names))


def find_listed(adata: AnnData, genes: Genes, max_p: float | None) -> GeneList:
    """Match a list, a table or a file of genes to the object. Of a table of tests, the hits at `max_p` count."""
    finder = _Finder(adata)
    path = None  # a single word is a path, unless it names a gene
    if isinstance(genes, os.PathLike) or (isinstance(genes, str) and not finder.by_name(genes)):
        path = genes
    table = _from_memory(genes) if path is None else _from_file(str(path), finder)

    columns = _columns_of_genes(table, finder)
    if not columns:
        example = first_few(table.columns[0][:3]) if table.columns and table.columns[0] else "it is empty"
        hint = advice(
            "give `gcl.pp.annotate_genes` a table of them", in_a_run=f"pass a table of them as {argument('gene_table')}"
        )
        msg = (
            f"No gene of the list ({example}) is in the data, whose genes have names like "
            f"{first_few(adata.var_names[:2])}. List those, or if the list has symbols, {hint}."
        )
        raise ValueError(msg)

    rows, p_column = rows_of_hits(table, columns, max_p)
    if p_column:
        columns = columns[:1]
    cells = (table.columns[place][row] for place in columns for row in rows)
    names = list(dict.fromkeys(filter(None, cells)))

    positions = finder.find(names)
    is_listed = np.isin(np.arange(adata.n_vars), list(set().union(*positions)))
    unknown = [name for name, places in zip(names, positions, strict=True) if not places]
    given = names if path is None else path
    return GeneList(is_listed, n_listed=len(names), unknown=unknown, p_column=p_column, given=given)


def _names_genes(heading: str) -> bool:
    """Whether a column with this heading holds ids or symbols of genes."""
    return content_of(heading) in ("gene", "symbol") or bool(_HEADING_OF_IDS.fullmatch(heading))


def _positions(columns: list[list[str]]) -> dict[str, set[int]]:
    """The rows in which each name stands, in any of the columns."""
    positions = defaultdict(set)
    for column in columns:
        for position, name in enumerate(column):
            if name:
                positions[name].add(position)
    return dict(positions)


def _columns_of_genes(table: SideTable, finder: _Finder) -> list[int]:
    """The places of the column with most genes, and of any column that lists further genes, as `down` beside `up`."""
    genes = [finder.genes_in(column) for column in table.columns]
    chosen: list[int] = []
    seen: set[int] = set()
    for place in sorted(range(len(genes)), key=lambda place: -len(genes[place])):
        if not genes[place]:
            continue
        cells = table.columns[place]
        are_mostly_new = 2 * len(genes[place] - seen) >= sum(map(bool, cells))
        if not chosen or (are_mostly_new and not cells[0].isdecimal()):
            chosen.append(place)
            seen |= genes[place]
    return chosen


def _from_file(path: str, finder: _Finder) -> SideTable:
    """The table in a file. Of a workbook, it is the one worksheet that lists genes."""
    if not Path(path).expanduser().exists():
        way_out = advice("Give the path of a list, or a list of names.", by_command="Give the path of a list.")
        msg = f"There is no file, and no gene, {path!r}. {way_out}"
        raise FileNotFoundError(msg)

    with opened(path, "list of genes") as pages:
        tables = {page.worksheet: _table_of(page, finder) for page in pages}
        with_genes = [name for name, table in tables.items() if len(tables) == 1 or _columns_of_genes(table, finder)]
        if len(with_genes) > 1:
            raise ReadError(f"the worksheets {first_few(with_genes)} all list genes. Save the one you mean by itself.")
    return tables[next(iter(with_genes or tables))]


def _table_of(page: Page, finder: _Finder) -> SideTable:
    """One page of a file as a table. A single line of names becomes a column."""

    def is_header(cell: str) -> bool:
        return is_heading(cell) and not finder.by_name(cell)

    # A name such as `TP53|7157` or `TP53 (7157)` looks like two cells, so whole lines are tried as names first.
    lines = page.records("\t")
    n_names = sum(bool(finder.by_name(line.text.decode())) for line in lines)
    is_one_column = 2 * n_names > len(lines)
    table = headed_table(lines if is_one_column else page.records(), is_header)

    is_one_line = len(lines) == 1 and not any(table.headings)
    return SideTable.of_rows(table.columns) if is_one_line else table


def _from_memory(genes: Genes | pd.DataFrame) -> SideTable:
    """A table, or a collection of names, as a table of texts. A set is sorted, as it has no order of its own."""
    if isinstance(genes, pd.DataFrame):
        return table_in_memory(genes, ("", ""))
    names = as_list(genes)
    if not isinstance(genes, Iterable) or any(isinstance(name, bool | np.bool_) for name in names):
        msg = "`genes` takes names, a table or a file. For a mask, pass `adata.var_names[mask]`."
        raise TypeError(msg)
    texts = as_text(names)
    return SideTable([""], [sorted(texts) if isinstance(genes, set) else texts])
