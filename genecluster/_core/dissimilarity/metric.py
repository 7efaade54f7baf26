"""The metrics by name, and their options."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..._messages import check_flag, first_few, suggest
from ..choices import METRICS

CORRELATIONS = {name for name, record in METRICS.items() if record.family == "correlation"}
EUCLIDEANS = {name for name, record in METRICS.items() if record.family == "euclidean"}
ANGLES = {name for name, record in METRICS.items() if record.is_angle}
LINEAR = {name for name, record in METRICS.items() if record.is_linear}


@dataclass(frozen=True)
class Metric:
    """A metric and its options. `name` is "callable" for a user's `function`, which gets `keywords`."""

    name: str
    p: float = 2.0
    sqrt: bool = False
    stand: bool = False
    function: Callable[..., float] | None = None
    keywords: Mapping[str, Any] = field(default_factory=dict)

    @property
    def power(self) -> float:
        """The exponent of the differences, for the metrics that sum them."""
        return {"manhattan": 1.0, "minkowski": self.p}.get(self.name, 2.0)

    @property
    def is_squared(self) -> bool:
        """Whether its values are squared distances already, as 1 - r is."""
        return self.name in (*ANGLES, "sqeuclidean") and not self.sqrt

    @property
    def min_features(self) -> int:
        return 3 if self.name in CORRELATIONS else 1


def resolve_metric(metric: str | Callable[..., float], options: Mapping[str, Any] | None = None) -> Metric:
    """Check a user's `metric` and `metric_kwds`."""
    if options is not None and not isinstance(options, Mapping):
        msg = f"`metric_kwds` must be a dict, such as {{'sqrt': True}}, not {options!r}."
        raise TypeError(msg)
    options = dict(options or {})
    sqrt = check_flag("metric_kwds['sqrt']", options.pop("sqrt", False))
    stand = check_flag("metric_kwds['stand']", options.pop("stand", False))
    if callable(metric):
        return Metric("callable", sqrt=sqrt, stand=stand, function=metric, keywords=options)

    if not isinstance(metric, str) or metric not in METRICS:
        hint = suggest(metric, METRICS)
        if isinstance(metric, str) and metric in ("pearson", "cor"):
            hint = "Use 'correlation'."
        elif isinstance(metric, str) and metric == "precomputed":
            hint = "Name the matrix with `dissimilarity_key`."
        msg = f"There is no metric {metric!r}. {hint}"
        raise ValueError(msg)

    p = options.pop("p", 2.0) if metric == "minkowski" else 2.0
    if isinstance(p, bool) or not isinstance(p, numbers.Real) or not 0 < float(p) < float("inf"):
        msg = f"`metric_kwds['p']` must be a finite number above 0, not {p!r}."
        raise ValueError(msg)
    if options:
        msg = f"Metric {metric!r} has no option {first_few(options)}. It takes 'sqrt' and 'stand'; minkowski also 'p'."
        raise ValueError(msg)
    name = "manhattan" if metric == "cityblock" else metric
    return Metric(name, float(p), sqrt, stand)
