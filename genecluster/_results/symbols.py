"""The genes' symbols: the step that adds them, and the identities that gene sets are matched by."""

from anndata import AnnData

from .._genes.catalogue import SOURCES, Identified, identify
from .._genes.symbols import first_symbols
from .._messages import counted
from .._store.axes import GENES
from .._store.steps import Step, read_steps
from .._tables.side_tables import as_text
from .annotations import ANNOTATE, SYMBOL, symbol_column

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
    return [""] * adata.n_vars if column is None else first_symbols(GENES.column(adata, column))


def identify_genes(adata: AnnData, given: list[str], organism: str) -> Identified:
    """By the ids, or by the symbols or a column of ids if those tell more. The others fill the gaps."""
    sources = [list(GENES.names(adata)), *([given] if any(given) else [])]
    sources += [as_text(adata.var[name]) for name in adata.var if str(name).lower() in _ID_COLUMNS]
    found = sorted((identify(map(str, names), organism) for names in sources), key=lambda one: -one.count)
    agreeing = [one.symbols for one in found if one.organism == found[0].organism]
    return Identified([next(filter(None, options), "") for options in zip(*agreeing, strict=True)], found[0].organism)


def is_annotated(adata: AnnData) -> bool:
    """Whether the column of symbols is one that `pp.annotate_genes` wrote."""
    return SYMBOL in adata.var and any(step.function == ANNOTATE and step.slots for step in read_steps(adata))


def stated_organism(adata: AnnData) -> str:
    """The one that the user named when the genes were annotated, or `"auto"`."""
    steps = [step for step in read_steps(adata) if step.function == ANNOTATE]
    return str(steps[-1].params["organism"] or "auto") if steps else "auto"


def say_annotation(step: Step) -> str:
    facts, organism = step.facts, step.facts["organism"]
    source = facts["table"] or (f"the {organism} genes of {SOURCES[organism]}" if organism else "")
    sources = [source] * bool(source) + [f"the column {facts['column']!r}"] * bool(facts["column"])
    share = f" ({facts['n_mapped'] / facts['n_genes']:.0%})" if 0 < facts["n_mapped"] < facts["n_genes"] else ""
    origin = f", from {' and '.join(sources)}" if facts["n_mapped"] else ""
    return f"Symbols were found for {facts['n_mapped']:,} of {counted(facts['n_genes'], 'gene')}{share}{origin}."
