"""What the figures call methods, metrics and elements."""

from collections.abc import Mapping
from typing import Any

from anndata import AnnData

from ..._core.runtime.arrays import Indices
from ..._messages import counted
from ..._results.annotations import names_from
from ..._results.records.clustering import Clustering
from ..._store.axes import Axis
from .style import literal

NAMED_BY_DEFAULT = 50
MOST_NAMES = 300
_METHODS = {
    "kmeans": "k-means",
    "modules": "Modules",
    "mixture": "Gaussian mixture",
    "cluster": "Clustering",
    "consensus": "Consensus clustering",
    "two_way": "Two-way clustering",
}
_FORMULAS = {
    "correlation": "1 − r",
    "abs_correlation": "1 − |r|",
    "r_squared": "1 − r²",
    "spearman": "1 − Spearman's ρ",
    "cosine": "1 − cos",
    "abs_cosine": "1 − |cos|",
    "whitened": "1 − whitened r",
}


def describe_method(method: str) -> str:
    return _METHODS.get(method, method.upper() if method.isalpha() else literal(method))


def describe_result(result: Clustering, title: str | None = None) -> str:
    """The user's title, or else `PAM of 38 samples, K = 2`."""
    if title is not None:
        return literal(title, 200)
    caption = result.caption()
    if caption is not None:
        return literal(caption, 200)
    method = describe_method(result.method)
    n = result.positions.size
    total = int(result.sizes.sum())
    elements = counted(total, result.axis.noun) + (
        f" ({result.n_unassigned:,} more unassigned)" if result.n_unassigned else ""
    )
    return f"{method} of {elements}, K = {result.k}" + (f" ({n:,} shown)" if n < total else "")


def describe_dissimilarity(params: Mapping[str, Any]) -> str:
    """Two lines for a key, such as `Dissimilarity` and `(1 − r)`."""
    metric = params.get("metric")
    if metric is None or str(metric).startswith("<"):
        return "Dissimilarity"
    name = _FORMULAS.get(metric, "Manhattan" if metric == "cityblock" else metric.capitalize())
    if (params.get("metric_kwds") or {}).get("sqrt"):
        return f"Dissimilarity\n√({name})"
    return f"Dissimilarity\n({name})" if metric in _FORMULAS else f"{name}\ndistance"


def element_names(
    adata: AnnData,
    axis: Axis,
    positions: Indices,
    names: bool | str | None,
    limit: int = NAMED_BY_DEFAULT,
    column: str | None = None,
) -> list[str]:
    """The names to draw, or none. `names` is True, False, a column that holds them, or None for up to `limit`."""
    labels = names_from(adata, axis, names if isinstance(names, str) else column)
    if names is False or (names is None and positions.size > limit):
        return []
    if positions.size > MOST_NAMES:
        msg = f"A figure has room for {MOST_NAMES} names, not for {counted(positions.size, axis.noun)}. Draw fewer."
        raise ValueError(msg)
    return labels[positions].tolist()
