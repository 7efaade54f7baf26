"""Collections of gene sets: those that ship, the user's file, or a dict."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from .._files.side_tables import as_text, opened
from .._messages import first_few
from .catalogue import catalogue
from .ontology import GO_ID, ontology
from .organisms import HUMAN
from .shipped import PLAIN_CAUSES, SHIPPED, shipped_lines
from .term_tables import KnownGenes, read_terms

GeneSetSource: TypeAlias = str | PathLike[str] | Mapping[Any, Iterable[Any]]
"""A collection as the user passes it: by its name if it ships, as a file, or as the genes of each set."""

_ONTOLOGY_SIZES = (2, 500)  # above them are terms such as "cellular process"


@dataclass(frozen=True, eq=False)
class GeneSets:
    """One collection of gene sets."""

    title: str
    terms: list[str]
    ids: list[str]
    """The id of each term in its source, or "" where it has none."""
    genes: list[str]
    members: sparse.csr_array
    """A matrix of terms × genes."""
    shipped_as: str = ""
    """The collection's name, if it ships."""
    sizes: tuple[int, int] | None = None
    """The fewest and the most genes of a term that is tested by default."""


def sources_in(gene_sets: Any) -> list[GeneSetSource]:
    """The collections in an argument that takes one, several or none."""
    if gene_sets is None:
        return []
    if isinstance(gene_sets, list | tuple):
        return list(gene_sets)
    return [gene_sets]


def load_gene_sets(source: GeneSetSource, genes: Iterable[str] = (), organism: str = "") -> GeneSets:
    """Load a collection. `genes` are the ids and symbols of the data, which tell a file's column of genes."""
    if isinstance(source, str) and source.lower() == PLAIN_CAUSES:
        causes = catalogue(organism or HUMAN).causes
        return _as_shipped(PLAIN_CAUSES, [[cause, "", *members] for cause, members in sorted(causes.items())])
    if isinstance(source, str) and source.lower() in SHIPPED:
        return _shipped(source.lower())
    if isinstance(source, str | PathLike):
        return _from_file(source, genes)
    if not isinstance(source, Mapping):
        msg = f"`gene_sets` must be {first_few(SHIPPED, len(SHIPPED))}, a file, or a dict from names to lists of genes."
        raise TypeError(msg)
    for name, members in source.items():
        if isinstance(members, str) or not isinstance(members, Iterable):
            msg = f"Each gene set must be a list of genes, and {name!r} is {members!r}."
            raise TypeError(msg)
    rows = [[str(name), "", *filter(None, as_text(members))] for name, members in source.items()]
    return _collect("the given gene sets", rows)


@cache
def _shipped(name: str) -> GeneSets:
    return _as_shipped(name, [line.split("\t") for line in shipped_lines(f"{name}.gmt.xz")])


def _as_shipped(name: str, rows: list[list[str]]) -> GeneSets:
    return replace(_collect(SHIPPED[name].title, rows), shipped_as=name, sizes=SHIPPED[name].sizes)


def _from_file(path: str | PathLike[str], genes: Iterable[str]) -> GeneSets:
    """Read a file of gene sets. Where the terms are GO ids, each also gets the genes of the terms below it."""
    name = Path(path).name
    is_one_word = str(path) == name == Path(path).stem
    if is_one_word and not Path(path).exists():
        msg = f"There is no file {name!r}. Name a file of gene sets, or one of {first_few(SHIPPED, len(SHIPPED))}."
        raise ValueError(msg)

    known = KnownGenes(genes)
    with opened(path, "file of gene sets") as pages:
        largest = max(pages, key=lambda page: len(page.text))
        terms = read_terms(largest.records(), ".gmt" in name.lower(), known)

    members = terms.members
    names = terms.names
    is_ontology = 2 * sum(bool(GO_ID.fullmatch(term)) for term in members) > len(members)
    if is_ontology:
        members = ontology().with_ancestors(members)
        names = names | ontology().names

    rows = []
    for term, term_genes in members.items():
        term_id = term if is_ontology or term in names else ""
        rows.append([names.get(term) or term, term_id, *dict.fromkeys(filter(None, term_genes))])
    return replace(_collect(name, rows), sizes=_ONTOLOGY_SIZES if is_ontology else None)


def _collect(title: str, rows: list[list[str]]) -> GeneSets:
    """The collection of these rows, each of which is a term, its id, and its genes."""
    listed_genes = list(chain.from_iterable(row[2:] for row in rows))
    codes, genes = pd.factorize(np.array(listed_genes, dtype=object))
    if not genes.size:
        msg = f"There are no genes in {title}."
        raise ValueError(msg)
    ends = np.cumsum([0] + [len(row) - 2 for row in rows])
    members = sparse.csr_array((np.ones(codes.size, dtype=np.int32), codes, ends), shape=(len(rows), genes.size))
    return GeneSets(title, [row[0] for row in rows], [row[1] for row in rows], list(genes), members)
