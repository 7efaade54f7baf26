"""The labels of a clustering at each of its levels."""

import pandas as pd
from anndata import AnnData

from ..._store.axes import resolve_axis
from ..._store.entries import find_key, params_of
from .record import CLUSTERING, Clustering, read_result


def read_levels(adata: AnnData, key: str | None) -> tuple[Clustering, pd.DataFrame]:
    """Of this clustering, or of the only one that has levels: `result.positions` × levels, from coarse to fine."""

    def has_levels(name: str) -> bool:
        return f"{name}_levels" in resolve_axis(params_of(adata, name)["axis"]).arrays(adata)

    key = find_key(adata, key, CLUSTERING, what="clustering with levels", made_by="tl.cluster", where=has_levels)
    result = read_result(adata, key)
    return result, result.axis.arrays(adata)[f"{key}_levels"].iloc[result.positions]
