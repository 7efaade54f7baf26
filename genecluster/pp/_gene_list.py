"""Finding a user's genes, from a list or from the results of DESeq2, edgeR or limma."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import advice, argument, in_python
from .._core.runtime.arrays import Flags
from .._genes.catalogue import identify
from .._genes.own_tables import as_text, symbol_heading, without_version
from .._messages import first_few
from .._store.axes import GENES
from ._text_tables import read_lines, split_cells

Genes: TypeAlias = str | os.PathLike[str] | Iterable[Any]
_ADJUSTED_P = re.compile(r"padj|fdr|adj\.p\.val|p_?adj(usted)?|pvals_adj|p_val_adj|qval(ue)?|q_value", re.IGNORECASE)
_NAMES = re.compile(r"(.*[ _.])?(symbols?|genes?|(gene.?)?(ids?|names?)|ensembl|entrez(id)?)", re.IGNORECASE)


@dataclass(frozen=True)
class Listed:
    found: Flags
    n_listed: int
    unknown: list[str]
    p_column: str
    """The column of adjusted p-values that picked the hits, or empty."""
    given: Any
    """The argument, as the history keeps it."""


def find_listed(adata: AnnData, genes: Genes, max_p: float | None) -> Listed:
    known = _names_of_genes(adata)
    is_file = isinstance(genes, os.PathLike) or (isinstance(genes, str) and _key(genes) not in known.index)
    if is_file and not Path(str(genes)).expanduser().is_file():
        way_out = f"Give the path of a list{in_python(', or a list of names')}."
        msg = f"There is no file, and no gene, {str(genes)!r}. {way_out}"
        raise FileNotFoundError(msg)
    table = split_cells(read_lines(str(genes))) if is_file else _as_table(genes)
    if len(table) == 1 and is_file:  # one line of names
        table = table.T
    heading = table.iloc[0] if table.size else pd.Series(dtype=object)
    p_column = next((place for place, name in heading.items() if _ADJUSTED_P.fullmatch(name)), None)
    matches = table.apply(lambda column: column.map(_key).isin(known.index).sum())
    if not matches.any():
        example = first_few(table.iloc[:3, 0]) if table.size else "it is empty"
        hint = advice(
            "give `gcl.pp.annotate_genes` a table of them", f"pass a table of them as {argument('gene_table')}"
        )
        msg = (
            f"No gene of the list ({example}) is in the data, whose genes have names like "
            f"{first_few(adata.var_names[:2])}. List those, or if the list has symbols, {hint}."
        )
        raise ValueError(msg)
    # R's row numbers would match Entrez ids.
    is_count = table.iloc[1:].apply(lambda column: column.tolist() == [str(i + 1) for i in range(len(column))])
    names = table[(matches * ~is_count if (matches * ~is_count).any() else matches).idxmax()]
    if p_column is not None and max_p is not None:
        hits = pd.to_numeric(table[p_column].str.replace(",", "."), errors="coerce") <= max_p
        if not hits.any():
            msg = f"No gene of the list has {heading[p_column]!r} of {max_p:g} or less. Pass a plain list of genes."
            raise ValueError(msg)
        names = names[hits]
    elif _key(names.iloc[0]) not in known.index and (p_column is not None or _NAMES.fullmatch(names.iloc[0] or "id")):
        names = names[1:]
    names = names[~names.isin(["", "NA", "x"])].drop_duplicates()
    keys = names.map(_key)
    exact = np.isin(GENES.names(adata), names.to_numpy())  # fly genes may differ in case alone
    loose = known[known.index.isin(keys[~names.isin(GENES.names(adata)[exact])])]
    found = exact | np.isin(np.arange(adata.n_vars), loose.to_numpy())
    used = "" if p_column is None or max_p is None else heading[p_column]
    return Listed(found, len(names), names[~keys.isin(known.index)].tolist(), used, genes if is_file else list(names))


def _key(name: Any) -> str:
    return without_version(str(name)).upper()


def _names_of_genes(adata: AnnData) -> pd.Series:
    """The position of each gene under each of its names. Human and mouse ids go by their symbols too."""
    columns = [adata.var_names, *(adata.var[name] for name in adata.var if _NAMES.fullmatch(str(name)))]
    if symbol_heading(adata.var) is None:
        columns.append(identify(adata.var_names).symbols)
    names = [_key(name) for column in columns for name in as_text(column)]
    positions = pd.Series(np.tile(np.arange(adata.n_vars), len(columns)), names)
    return positions[positions.index != ""]


def _as_table(genes: Any) -> pd.DataFrame:
    if isinstance(genes, pd.DataFrame):
        frame = genes if isinstance(genes.index, pd.RangeIndex) else genes.rename_axis("").reset_index()
        return pd.DataFrame([list(frame.columns), *frame.to_numpy(dtype=object)], dtype=object).apply(as_text)
    names = [genes] if isinstance(genes, str) else list(genes) if isinstance(genes, Iterable) else [True]
    if any(isinstance(name, bool | np.bool_) for name in names):
        msg = "`genes` takes names, a table or a file. For a mask, pass `adata.var_names[mask]`."
        raise TypeError(msg)
    return pd.DataFrame(sorted(as_text(names)) if isinstance(genes, set) else as_text(names), dtype=object)
