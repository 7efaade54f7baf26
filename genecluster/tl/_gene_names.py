"""The names that an object's genes go by: their ids, their symbols, and what the shipped tables make of those."""

from dataclasses import dataclass
from functools import cached_property

from anndata import AnnData

from .._genes.identity import Identified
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
