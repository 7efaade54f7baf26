"""What the figures call methods, metrics and elements."""

from anndata import AnnData

from ..._core.choices import METHODS, METRICS
from ..._core.runtime.arrays import Indices
from ..._messages import counted
from ..._results.annotations import names_from
from ..._results.records.clustering import Clustering
from ..._results.records.entry import SourceParams
from ..._store.axes import Axis
from .style import LONGEST_TITLE, literal

NAMED_BY_DEFAULT = 50
MOST_NAMES = 300
_OTHER_TOOLS = {"consensus": "Consensus clustering", "modules": "Modules", "two_way": "Two-way clustering"}


def describe_method(method: str) -> str:
    if method in METHODS:
        return METHODS[method].label or METHODS[method].title
    if method in _OTHER_TOOLS:
        return _OTHER_TOOLS[method]
    return method.upper() if method.isalpha() else literal(method)


def describe_result(result: Clustering, title: str | None = None) -> str:
    """The user's title, or else `PAM of 38 samples, K = 2`."""
    if title is not None:
        return literal(title, LONGEST_TITLE)
    caption = result.caption()
    if caption is not None:
        return literal(caption, LONGEST_TITLE)

    total = int(result.sizes.sum())
    text = f"{describe_method(result.method)} of {counted(total, result.axis.noun)}"
    if result.n_unassigned:
        text += f" ({result.n_unassigned:,} more unassigned)"
    text += f", K = {result.k}"
    if result.positions.size < total:
        text += f" ({result.positions.size:,} shown)"
    return text


def describe_dissimilarity(params: SourceParams) -> str:
    """Two lines for a key, such as `Dissimilarity` and `(1 − r)`."""
    metric = METRICS.get(params["metric"] or "")
    if metric is None:  # a given matrix, or a function
        return "Dissimilarity"
    if (params["metric_kwds"] or {}).get("sqrt"):
        return f"Dissimilarity\n√({metric.label})"
    if metric.is_angle:
        return f"Dissimilarity\n({metric.label})"
    return f"{metric.label}\ndistance"


def element_names(
    adata: AnnData,
    axis: Axis,
    positions: Indices,
    names: bool | str | None,
    limit: int = NAMED_BY_DEFAULT,
    column: str | None = None,
) -> list[str]:
    """Return the names to draw for the elements at `positions`, or an empty list.

    `names` is True, False, the column that holds the names, or None to name the elements if there are at most `limit`.
    Unless `names` is a column, the names come from `column`, or else from the index.
    """
    labels = names_from(adata, axis, names if isinstance(names, str) else column)
    if names is False or (names is None and positions.size > limit):
        return []
    if positions.size > MOST_NAMES:
        msg = f"A figure has room for {MOST_NAMES} names, not for {counted(positions.size, axis.noun)}. Draw fewer."
        raise ValueError(msg)
    return labels[positions].tolist()
