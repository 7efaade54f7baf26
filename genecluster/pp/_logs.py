"""Whether the values are logarithms already, from the object's history and from their look."""

import math
from typing import Any, NamedTuple

import numpy as np
from anndata import AnnData

from .._core.preprocess.columns import stored_values
from .._store.matrix import looks_like_counts
from .._store.steps import read_steps

# 2**25 is beyond any intensity or count of one gene in one sample.
_LARGEST_LOG = 25


class LogScale(NamedTuple):
    base: float
    evidence: str


def find_log_scale(adata: AnnData, layer: str | None, matrix: Any) -> LogScale | None:
    """The scale of values that seem to be logged, or None. The base is taken as 2 unless scanpy noted another."""
    values = stored_values(matrix).ravel(order="K")
    values = values[:: max(1, values.size // 100_003) | 1]
    values = values[np.isfinite(values)].astype(np.float64)
    # The values come first, since the user may have put the counts back after a log.
    if (values == np.round(values)).all() or looks_like_counts(matrix):
        return None
    logged = _logged_by_layer(adata).get(layer)
    if logged:
        return LogScale(2, "`gcl.pp.normalize` has taken logs of them")
    if layer is None and "log1p" in adata.uns:
        return LogScale(adata.uns["log1p"].get("base") or math.e, "scanpy has noted a log in `.uns['log1p']`")
    if logged is None and np.abs(values).max() <= _LARGEST_LOG:
        return LogScale(2, f"they are fractions from about {values.min():.3g} to {values.max():.3g}")
    return None


def _logged_by_layer(adata: AnnData) -> dict[str | None, bool | None]:
    """True for a layer that was logged here, and False for one that was normalized here as counts."""
    logged: dict[str | None, bool | None] = {}
    for step in read_steps(adata):
        if step.function in ("pp.normalize", "pp.scale", "pp.impute"):
            source, method = step.params.get("layer"), step.params.get("method")
            state = logged.get(source)
            if method == "log2" or step.params.get("log"):
                state = True
            elif method in ("cpm", "median_of_ratios"):
                state = bool(state)
            logged[step.params.get("key_added") or source] = state
    return logged
