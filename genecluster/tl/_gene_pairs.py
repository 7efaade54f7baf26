"""The names that an object's genes go by, and the same genes in two objects: by id, by symbol, or as orthologues."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from anndata import AnnData

from .._core.runtime.arrays import Indices
from .._genes.identity import Identified
from .._genes.symbols import without_version
from .._results.records.gene_clusterings import WAYS
from .._results.symbols import given_symbols, identify_genes, stated_organism
from .._store.axes import GENES


@dataclass(frozen=True, eq=False)
class GeneNames:
    """An object's genes, under each of their names."""

    adata: AnnData
    column: str | None = None
    """The column of symbols, if the user named one."""
    organism: str = "auto"

    @cached_property
    def ids(self) -> list[str]:
        return [str(name) for name in GENES.names(self.adata)]

    @cached_property
    def symbols(self) -> list[str]:
        """The symbols that the object has, with "" where it has none."""
        return given_symbols(self.adata, self.column)

    @cached_property
    def symbols_or_ids(self) -> list[str]:
        return [symbol or name for symbol, name in zip(self.symbols, self.ids, strict=True)]

    @cached_property
    def identified(self) -> Identified:
        """What the shipped tables know of the genes."""
        organism = stated_organism(self.adata) if self.organism == "auto" else self.organism
        return identify_genes(self.adata, self.symbols, organism)


@dataclass(frozen=True, eq=False)
class GeneList:
    """The genes of one object that may be matched."""

    names: GeneNames
    positions: Indices
    """The genes in order of preference: of several probes of one gene, the first is taken."""


@dataclass(frozen=True, eq=False)
class GenePairs:
    """The same genes in two objects, one to one."""

    in_reference: Indices
    in_new: Indices
    ways: Indices
    """How each pair was matched, as an index into `WAYS`."""


def pair_genes(reference: GeneList, new: GeneList) -> GenePairs:
    """Match by each kind of name in turn the genes that have no partner yet. The pairs are in the reference's order."""
    partners: dict[int, tuple[int, int]] = {}
    for way, reference_names, new_names in _namings(reference.names, new.names):
        # A second probe of a gene that has its partner would count that gene twice.
        used = {reference_names[gene] for gene in partners} | {new_names[gene] for gene, _ in partners.values()}
        free = {new_names[gene]: gene for gene in reversed(new.positions.tolist())}
        for gene in reference.positions.tolist():
            name = reference_names[gene]
            if name and name in free and name not in used:
                partners[gene] = (free.pop(name), WAYS.index(way))
        if len(partners) == min(reference.positions.size, new.positions.size):
            break
    rows = [(gene, *partners[gene]) for gene in reference.positions.tolist() if gene in partners]
    return GenePairs(*np.array(rows, dtype=np.intp).reshape(-1, 3).T)


def _namings(reference: GeneNames, new: GeneNames) -> Iterator[tuple[str, Sequence[str], Sequence[str]]]:
    """The ways to name the genes of both, from the surest. The shipped tables are loaded only if they are needed."""
    if not _are_row_numbers(reference, new):
        if reference.ids == new.ids:  # then even a repeated name tells its gene
            places = [str(place) for place in range(len(new.ids))]
            yield "id", places, places
        yield "id", reference.ids, new.ids
        yield "id", list(map(without_version, reference.ids)), list(map(without_version, new.ids))
    theirs = reference.identified
    ours = new.identified
    if theirs.organism and ours.organism and theirs.organism != ours.organism:
        yield "orthologue", theirs.human, ours.human
        return
    yield "symbol", theirs.symbols, ours.symbols
    yield "symbol", _in_capitals(reference.symbols_or_ids), _in_capitals(new.symbols_or_ids)


def _in_capitals(labels: list[str]) -> list[str]:
    """The labels in capitals, as organisms differ in that. A number is no symbol, and becomes ""."""
    return ["" if label.isdecimal() else label.upper() for label in labels]


def _are_row_numbers(reference: GeneNames, new: GeneNames) -> bool:
    """Whether the ids only number the rows, as `0` or `gene_1` may. Then the same id mostly has another symbol."""
    symbols = dict(zip(reference.ids, reference.symbols, strict=True))
    both = [(symbols.get(name), symbol) for name, symbol in zip(new.ids, new.symbols, strict=True)]
    agreements = [theirs.upper() == ours.upper() for theirs, ours in both if theirs and ours]
    return 2 * sum(agreements) < len(agreements)
