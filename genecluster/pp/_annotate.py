"""Give the genes their symbols."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import pandas as pd
from anndata import AnnData

from .._advice import advice, argument
from .._genes.gene_tables import symbols_from
from .._genes.identity import Identified
from .._genes.organisms import ORGANISMS, say_unknown
from .._messages import check_choice, logger, warn
from .._public import public
from .._results.annotations import ANNOTATE, SYMBOL, symbol_column
from .._results.steps.describe import store_step
from .._results.symbols import given_symbols, identify_genes, say_dates, say_doubt_of_organism
from .._store.axes import GENES
from .._store.entries import our_slots
from .._store.matrix import check_anndata
from .._store.step_fields import AnnotateFacts, AnnotateParams
from .._store.steps import Step
from .._store.transaction import transaction


@public
def annotate_genes(
    adata: AnnData,
    table: str | PathLike[str] | pd.DataFrame | pd.Series | Mapping[str, str] | None = None,
    *,
    organism: str = "auto",
) -> None:
    """Give each gene its symbol, without going online. Nothing is renamed.

    It knows the genes of human, mouse, rat, zebrafish, fly, worm and budding yeast: by Ensembl's ids (with or without a
    version), those of FlyBase, WormBase and SGD, Entrez ids, and symbols. For human it also knows RefSeq's transcripts,
    and probes that are named after a GenBank accession. Former symbols, those that R has changed (`HLA.A`) and those
    that a spreadsheet has made dates of (`2-Sep`) get today's, if they have only one reading.

    Parameters
    ----------
    adata
        Genes in columns. If their names tell nothing, a column of `.var` such as `gene_name` or `gene_ids` is used.
    table
        For other ids and organisms: a GTF or GFF3 file, a GEO platform table, any table with a column of the ids and
        one of symbols, or a dict. A file may be compressed. Of `MIR4640 /// DDR1` the coding gene is taken.
    organism
        `"human"`, `"mouse"`, `"rat"`, `"zebrafish"`, `"fly"`, `"worm"` or `"yeast"`. By default whichever the ids fit.

    Returns
    -------
    Nothing. Sets `.var["symbol"]`, which figures and exports then show. It is missing for an unknown gene. Symbols
    that you put in that column yourself stay, unless `table` gives others.

    Examples
    --------
    >>> import anndata, numpy as np, genecluster as gcl
    >>> adata = anndata.AnnData(np.ones((2, 3)))
    >>> adata.var_names = ["ENSG00000141510.18", "4609", "SEPT7"]
    >>> gcl.pp.annotate_genes(adata)
    >>> adata.var["symbol"].tolist()
    ['TP53', 'MYC', 'SEPTIN7']
    """
    check_anndata(adata)
    check_choice("organism", organism, ("auto", *ORGANISMS))
    ids = [str(name) for name in GENES.names(adata)]
    column = symbol_column(adata)
    own_symbols = given_symbols(adata)

    params = AnnotateParams(table=None, organism=organism)
    facts = AnnotateFacts(organism="", source="", table="", caveats="", n_genes=len(ids), n_mapped=0, column="")
    if table is not None:
        looked_up = symbols_from(table, ids, organism)
        symbols = _first_of(looked_up, own_symbols)
        if isinstance(table, str | PathLike):
            params["table"] = table
            facts["table"] = Path(str(table)).name
        else:
            params["table"] = "<table>"
            facts["table"] = "the given table"
    else:
        identified = identify_genes(adata, own_symbols, organism)
        looked_up = identified.symbols
        # Symbols in the column "symbol" stay, unless a spreadsheet has made dates of them.
        kept = [name if column == SYMBOL and name not in identified.dates else "" for name in own_symbols]
        symbols = _first_of(kept, looked_up, own_symbols)
        if identified.organism:
            facts["organism"] = identified.organism
            facts["source"] = ORGANISMS[identified.organism].source
            facts["caveats"] = _caveats(identified)

    n_mapped = sum(map(bool, symbols))
    facts["n_mapped"] = n_mapped
    if not n_mapped:
        warn(
            f"No symbols were found: {say_unknown(ids, organism)}. For probes and "
            "other organisms, pass the platform's table, or the GTF or GFF3 file that the reads were counted by, "
            f"as {advice('`table`', in_a_run=argument('gene_table'))}."
        )

    slot = f"var/{SYMBOL}"
    is_users = column == SYMBOL and slot not in our_slots(adata)
    is_from_earlier_call = column == SYMBOL and not is_users
    # A column that an earlier call wrote is named as a source only if nothing was looked up now.
    if any(own_symbols) and not (is_from_earlier_call and any(looked_up)):
        facts["column"] = column

    slots = [slot] if n_mapped and not is_users else []
    with transaction(adata):
        line = store_step(adata, Step(ANNOTATE, params, facts=facts, slots=slots))
        if n_mapped:
            adata.var[SYMBOL] = pd.Categorical([symbol or None for symbol in symbols])
    logger.info(line)


def _caveats(identified: Identified) -> str:
    """The sentences on a doubtful organism and on dates, as they are stored: each with a space before it."""
    sentences = [] if identified.is_sure else [say_doubt_of_organism(identified.organism)]
    sentences += say_dates(identified.dates)
    return "".join(f" {sentence}" for sentence in sentences)


def _first_of(*sources: list[str]) -> list[str]:
    """Each gene's symbol from the first source that has one."""
    return [next(filter(None, options), "") for options in zip(*sources, strict=True)]
