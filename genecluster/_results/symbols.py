"""The genes' symbols and identities, by which lists and gene sets are matched, and the caveats that go with them."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np
from anndata import AnnData
from numpy.typing import NDArray

from .._files.side_tables import FLY_GENE, as_text
from .._genes.identity import Identified, identify
from .._genes.organisms import ORGANISMS
from .._genes.symbols import first_symbols
from .._messages import counted, listed
from .._store.axes import GENES
from .._store.step_fields import AnnotateParams
from .._store.steps import steps_of
from .._store.stored import as_declared
from .annotations import ANNOTATE, SYMBOL, gene_labels, symbol_column

_ANY_ENSEMBL_ID = re.compile(r"ENS[A-Z]*G\d{11}")
_MOST_DATES = 30
_ID_COLUMNS = (
    "gene",
    "genes",
    "gene_id",
    "gene_ids",
    "geneid",
    "ensembl_id",
    "ensembl_gene_id",
    "entrez",
    "entrez_id",
    "entrez_gene_id",
)


def given_symbols(adata: AnnData, column: str | None = None) -> list[str]:
    """The symbols that the object has, with "" for a gene that has none."""
    column = column or symbol_column(adata)
    if column is None:
        return [""] * adata.n_vars
    symbols = first_symbols(GENES.column(adata, column))
    if FLY_GENE not in symbols:
        return symbols

    # A gene of the fly is spelled like a missing value. In any other organism, it is one.
    is_a_gene = identify(symbols).symbols[symbols.index(FLY_GENE)]
    if is_a_gene:
        return symbols
    return ["" if symbol == FLY_GENE else symbol for symbol in symbols]


def identify_genes(adata: AnnData, given: list[str], organism: str) -> Identified:
    """Identify the genes by their names, by the `given` symbols and by any column of ids.

    The source that identifies most genes comes first, and the other sources fill its gaps.
    """
    sources = [tuple(GENES.names(adata))]
    if any(given):
        sources.append(tuple(given))
    sources += [tuple(as_text(adata.var[name])) for name in adata.var if str(name).lower() in _ID_COLUMNS]
    return _identify_by(tuple(sources), organism)


@lru_cache(maxsize=2)  # a run asks again for each clustering
def _identify_by(sources: tuple[tuple[str, ...], ...], organism: str) -> Identified:
    """Identify each source, which has a name for every gene, and merge the readings that agree on the organism."""
    readings = [identify(map(str, names), organism, of_one_table=True) for names in sources]
    best = max(readings, key=_merit)
    organisms = {reading.organism for reading in readings if reading.organism}
    if len(organisms) > 1:
        # The sources disagree. If the best one is sure of its organism, all are read again as that organism.
        return _identify_by(sources, best.organism) if best.is_sure else best

    agreeing = [reading for reading in readings if reading.organism == best.organism]
    agreeing.sort(key=lambda reading: -reading.count)
    options_by_gene = zip(*(reading.symbols for reading in agreeing), strict=True)
    symbols = [next(filter(None, options), "") for options in options_by_gene]
    dates = {name: meant for reading in agreeing for name, meant in reading.dates.items()}

    # Ensembl ids that we don't know belong to an organism that we don't ship, whatever the symbols suggest.
    unread = (names for reading, names in zip(readings, sources, strict=True) if not reading.organism)
    is_foreign = any(map(_are_ensembl_ids, unread))
    return replace(best, symbols=symbols, is_sure=best.is_sure and not is_foreign, dates=dates)


def _merit(reading: Identified) -> tuple[bool, int]:
    """The rank of a reading. Ids that tell the organism for sure beat symbols, however many of the symbols fit."""
    knows_a_third = 3 * reading.count > len(reading.symbols)
    return reading.is_sure and knows_a_third, reading.count


def _are_ensembl_ids(names: tuple[str, ...]) -> bool:
    """Whether most of the names are Ensembl ids of genes, of any organism."""
    n_ids = sum(bool(_ANY_ENSEMBL_ID.match(str(name))) for name in names)
    return 2 * n_ids > len(names)


def is_annotated(adata: AnnData) -> bool:
    """Whether the column of symbols is one that `pp.annotate_genes` wrote."""
    return SYMBOL in adata.var and any(step.slots for step in steps_of(adata, ANNOTATE))


def stated_organism(adata: AnnData) -> str:
    """The organism that the user named when the genes were annotated, or `"auto"`."""
    steps = steps_of(adata, ANNOTATE)
    if not steps:
        return "auto"
    return str(as_declared(AnnotateParams, steps[-1].params)["organism"] or "auto")


def say_doubt_of_organism(organism: str) -> str:
    """The sentence for genes whose symbols fit several organisms."""
    lookalike = ORGANISMS[organism].lookalike
    example = f", such as {lookalike}" if lookalike else ""
    return f"The symbols alone don't tell the organism: they were taken as {organism}, but fit others too{example}."


def say_dates(dates: dict[str, list[str]]) -> list[str]:
    """The sentences on symbols that a spreadsheet had turned into dates. `dates` has what each may stand for."""
    if not dates:
        return []

    restored = []
    doubtful = []
    for name, symbols in dates.items():
        if len(symbols) == 1:
            restored.append(f"{name!r} is {symbols[0]}")
        elif symbols:
            doubtful.append(f"{name!r} ({' or '.join(symbols)})")
        else:
            doubtful.append(repr(name))

    sentences = [f"A spreadsheet had turned {counted(len(dates), 'symbol')} into dates."]
    if restored:
        sentences.append(f"Restored: {listed(restored, _MOST_DATES)}.")
    if doubtful:
        sentences.append(f"Left as they are, for want of one reading: {listed(doubtful, _MOST_DATES)}.")
    return sentences


def known_labels(adata: AnnData, column: str | None, organism: str = "auto") -> NDArray[np.object_]:
    """Each gene's symbol, or else its name. If the object has no symbols, those of the shipped tables stand in."""
    labels = gene_labels(adata, column)
    symbols = given_symbols(adata, column)
    if any(symbols):
        return labels
    shipped = np.array(identify_genes(adata, symbols, organism).symbols, dtype=object)
    return np.where(shipped == "", labels, shipped)
