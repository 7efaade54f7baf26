"""From the keys and gene names that a heatmap is given to its rows and columns."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.runtime.arrays import Indices
from ..._messages import as_list, first_few, logger, suggest
from ..._results.annotations import names_from
from ..._results.clustering.column import read_result_or_column
from ..._results.clustering.record import Clustering, clusterings_on, read_result
from ..._store.axes import GENES, SAMPLES, Axis, axis_of_column

Key = str | Literal[False] | None


def find_result(adata: AnnData, axis: Axis, key: Key, *, must_choose: bool) -> Clustering | None:
    """The named clustering, or the only one of this axis. Of several, none is taken, or the user `must_choose`."""
    argument = f"{axis.noun}_key"
    if key is None:
        known = [key for key in clusterings_on(adata, axis) if read_result(adata, key).k]
        if len(known) > 1:
            msg = f"There are several clusterings of the {axis.noun}s: {first_few(known, 12)}. Name one as `{argument}`"
            if must_choose:
                raise ValueError(msg + ".")
            logger.info(f"{msg} to order the {axis.noun}s by it.")
        key = known[0] if len(known) == 1 else False
    if key is False:
        return None
    result = read_result_or_column(adata, key, axis.name)
    if result.axis != axis:
        msg = f"{key!r} clusters {result.axis.noun}s, not {axis.noun}s. Pass it as `{result.axis.noun}_key`."
        raise ValueError(msg)
    return result


def find_genes(adata: AnnData, genes: str | Sequence[str], gene_symbols: str | None) -> Indices:
    """The positions of these names or symbols, in their order. A name that repeats gives all of its genes."""
    wanted = [str(name) for name in as_list(genes)]
    table = pd.Series(
        np.tile(np.arange(adata.n_vars), 2), [*names_from(adata, GENES, gene_symbols), *GENES.names(adata)]
    )
    if unknown := [name for name in wanted if name not in table.index]:
        hint = "" if gene_symbols else " If these are symbols, name their column of `.var` as `gene_symbols`."
        msg = f"There is no gene {first_few(unknown)}. {suggest(unknown[0], table.index.unique())}{hint}"
        raise KeyError(msg)
    return pd.unique(table.loc[wanted].to_numpy())


def split_annotations(adata: AnnData, annotate: str | Sequence[str] | None) -> tuple[list[str], list[str]]:
    """The columns of `.obs`, and those of `.var`."""
    names = as_list(annotate)
    of_genes = [name for name in names if axis_of_column(adata, name) == GENES]
    of_samples = [name for name in names if name not in of_genes]
    for name in of_samples:
        SAMPLES.column(adata, name)
    return of_samples, of_genes
