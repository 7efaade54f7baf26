"""The two main tables of an analysis, of the samples and of the genes, which gather the columns of all results."""

import numpy as np
import pandas as pd
from anndata import AnnData

from .._design.sharing import shown_column
from .._store.axes import GENES, Axis
from .._store.entries import expressed_or_all
from .annotations import SYMBOL, beside, chosen_columns, symbol_column
from .kind import View
from .registry import kinds_at
from .symbols import given_symbols


def element_table(adata: AnnData, axis: Axis, view: View) -> pd.DataFrame:
    """The table of all samples, or of the genes that are expressed or have a value in some result."""
    results = _result_columns(adata, axis, view)
    table = pd.DataFrame({axis.noun: axis.names(adata)})
    annotated = chosen_columns(adata, axis, view.annotate)
    if axis == GENES and (symbols := view.symbols or symbol_column(adata)):
        table[SYMBOL] = [symbol or None for symbol in given_symbols(adata, symbols)]
        annotated = [name for name in annotated if name != symbols]
    annotations = pd.DataFrame({name: shown_column(adata, axis, name).array for name in annotated}, table.index)
    table = beside(beside(table, results), annotations)
    if axis != GENES:
        return table

    # Genes are sorted by their first label, and then by their p-value.
    has_result = results.notna().any(axis=1).to_numpy(dtype=np.bool_)
    table = table[expressed_or_all(adata) | has_result]
    order = [*results.columns[:1], *results.columns.intersection(["p"])]
    return table.sort_values(list(dict.fromkeys(order)), kind="stable").reset_index(drop=True)


def _result_columns(adata: AnnData, axis: Axis, view: View) -> pd.DataFrame:
    """The columns of all results, labels first. If names clash, the later result's columns are prefixed by its key."""
    kinds = [kind for key in view.keys for kind in kinds_at(adata, key)]
    table = pd.DataFrame(index=pd.RangeIndex(len(axis.table(adata))))
    for kind in sorted(kinds, key=lambda kind: not kind.has_labels):
        columns = dict(kind.element_columns(axis, view))
        prefix = f"{kind.key}_" if any(name in table for name in columns) else ""
        table = table.join(pd.DataFrame(columns).add_prefix(prefix))
    return table
