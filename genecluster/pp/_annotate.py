"""`pp.annotate_genes`."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd
from anndata import AnnData

from .._advice import advice, argument
from .._genes.catalogue import ORGANISMS
from .._genes.symbol_tables import symbols_from
from .._messages import check_choice, first_few, logger, warn
from .._results.annotations import ANNOTATE, SYMBOL, symbol_column
from .._results.preparation import store_step
from .._results.symbols import given_symbols, identify_genes
from .._store.axes import GENES
from .._store.entries import our_slots
from .._store.matrix import check_anndata
from .._store.steps import Step
from .._store.transaction import transaction


def annotate_genes(
    adata: AnnData,
    table: str | PathLike[str] | pd.DataFrame | pd.Series | Mapping[str, str] | None = None,
    *,
    organism: Literal["auto", "human", "mouse"] = "auto",
) -> None:
    """Give each gene its symbol, without going online. Nothing is renamed.

    For human and mouse it knows Ensembl ids (with or without a version), Entrez ids, symbols, and former symbols that
    only one gene had. For human also RefSeq's transcripts, and probes that are named after a GenBank accession. Of the
    mouse it knows the genes that have a human orthologue.

    Parameters
    ----------
    adata
        Genes in columns. If their names tell nothing, a column of `.var` such as `gene_name` or `gene_ids` is used.
    table
        For other ids and organisms: a GTF or GFF3 file, a GEO platform table, any table with a column of the ids and
        one of symbols, or a dict. A file may be compressed. Of `MIR4640 /// DDR1` the coding gene is taken.
    organism
        By default whichever the ids fit.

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
    ids, column, slot = [str(name) for name in GENES.names(adata)], symbol_column(adata), f"var/{SYMBOL}"
    given, is_file = given_symbols(adata), isinstance(table, str | PathLike)
    if table is not None:
        found, source = symbols_from(table, ids, organism), Path(str(table)).name if is_file else "the given table"
        symbols, told = _first_of(found, given), ""
    else:
        identified, source = identify_genes(adata, given, organism), ""
        found, told = identified.symbols, identified.organism
        symbols = _first_of(given, found) if column == SYMBOL else _first_of(found, given)
    n_mapped = sum(map(bool, symbols))
    if not n_mapped:
        warn(
            f"No symbols were found: ids like {first_few(ids[:2])} are not those of "
            f"{'human or mouse' if organism == 'auto' else organism} genes. For probes and other organisms, "
            f"pass a GTF file or the platform's table as {advice('`table`', argument('gene_table'))}."
        )
    is_users = column == SYMBOL and slot not in our_slots(adata)
    facts = {"n_genes": len(ids), "n_mapped": n_mapped, "organism": told, "table": source}
    facts["column"] = column if any(given) and (is_users or column != SYMBOL or not any(found)) else ""
    params = {"table": table if is_file or table is None else "<table>", "organism": organism}
    with transaction(adata):
        line = store_step(adata, Step(ANNOTATE, params, facts=facts, slots=[slot] * (bool(n_mapped) and not is_users)))
        if n_mapped:
            adata.var[SYMBOL] = pd.Categorical([symbol or None for symbol in symbols])
    logger.info(line)


def _first_of(preferred: list[str], others: list[str]) -> list[str]:
    return [first or second for first, second in zip(preferred, others, strict=True)]
