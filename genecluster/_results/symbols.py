"""The genes' symbols: the step that adds them, and the identities that gene sets are matched by."""

import re
from dataclasses import replace

from anndata import AnnData

from .._files.side_tables import as_text
from .._genes.identity import Identified, identify
from .._genes.organisms import ORGANISMS
from .._genes.symbols import first_symbols
from .._messages import counted, listed
from .._store.axes import GENES
from .._store.steps import Step, read_steps
from .annotations import ANNOTATE, SYMBOL, symbol_column

_ANY_ENSEMBL_ID = re.compile(r"ENS[A-Z]*G\d{11}")
_MOST_DATES = 30
_ID_COLUMNS = (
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
    """Those that the object has, with "" where it has none."""
    column = column or symbol_column(adata)
    symbols = [""] * adata.n_vars if column is None else first_symbols(GENES.column(adata, column))
    if "nan" in symbols and not identify(symbols).symbols[symbols.index("nan")]:  # a gene only in the fly
        return [symbol * (symbol != "nan") for symbol in symbols]
    return symbols


def identify_genes(adata: AnnData, given: list[str], organism: str) -> Identified:
    """By the ids, or by the symbols or a column of ids if those tell more. The others fill the gaps."""
    sources = [list(GENES.names(adata)), *([given] if any(given) else [])]
    sources += [as_text(adata.var[name]) for name in adata.var if str(name).lower() in _ID_COLUMNS]
    found = [identify(map(str, names), organism, of_one_table=True) for names in sources]
    # Ids tell the organism better than symbols do, however many of those fit.
    best = max(found, key=lambda one: (one.is_sure and 3 * one.count > len(one.symbols), one.count))
    if len({one.organism for one in found} - {""}) > 1:
        return identify_genes(adata, given, best.organism) if best.is_sure else best
    agreeing = sorted((one for one in found if one.organism == best.organism), key=lambda one: -one.count)
    symbols = [next(filter(None, options), "") for options in zip(*(one.symbols for one in agreeing), strict=True)]
    is_foreign = any(not one.organism and _are_ensembl_ids(names) for one, names in zip(found, sources, strict=True))
    dates = {name: readings for one in agreeing for name, readings in one.dates.items()}
    return replace(best, symbols=symbols, is_sure=best.is_sure and not is_foreign, dates=dates)


def _are_ensembl_ids(names: list[str]) -> bool:
    return 2 * sum(bool(_ANY_ENSEMBL_ID.match(str(name))) for name in names) > len(names)


def is_annotated(adata: AnnData) -> bool:
    """Whether the column of symbols is one that `pp.annotate_genes` wrote."""
    return SYMBOL in adata.var and any(step.function == ANNOTATE and step.slots for step in read_steps(adata))


def stated_organism(adata: AnnData) -> str:
    """The one that the user named when the genes were annotated, or `"auto"`."""
    steps = [step for step in read_steps(adata) if step.function == ANNOTATE]
    return str(steps[-1].params["organism"] or "auto") if steps else "auto"


def say_organism(organism: str, is_sure: bool) -> str:
    """A sentence, with a space before it, where the symbols left the organism in doubt."""
    if is_sure:
        return ""
    other = f", such as {ORGANISMS[organism].lookalike}" * bool(ORGANISMS[organism].lookalike)
    return f" The symbols alone don't tell the organism: they were taken as {organism}, but fit others too{other}."


def say_dates(dates: dict[str, list[str]]) -> str:
    """With a space before it."""
    restored = [f"{name!r} is {own[0]}" for name, own in dates.items() if len(own) == 1]
    doubtful = [f"{name!r} ({' or '.join(own)})" if own else repr(name) for name, own in dates.items() if len(own) != 1]
    text = f" A spreadsheet had turned {counted(len(dates), 'symbol')} into dates." * bool(dates)
    text += f" Restored: {listed(restored, _MOST_DATES)}." * bool(restored)
    return text + f" Left as they are, for want of one reading: {listed(doubtful, _MOST_DATES)}." * bool(doubtful)


def say_annotation(step: Step) -> str:
    facts = step.facts
    organism = step.facts["organism"]
    source = facts["table"] or (f"the {organism} genes of {facts['source']}" if organism else "")
    sources = [source] * bool(source) + [f"the column {facts['column']!r}"] * bool(facts["column"])
    share = f" ({facts['n_mapped'] / facts['n_genes']:.0%})" if 0 < facts["n_mapped"] < facts["n_genes"] else ""
    origin = f", from {' and '.join(sources)}" if facts["n_mapped"] else ""
    found = f"Symbols were found for {facts['n_mapped']:,} of {counted(facts['n_genes'], 'gene')}{share}{origin}."
    return found + (facts["caveats"] or "")
