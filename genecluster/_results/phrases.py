"""Methods, metrics and criteria as a paper names them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from .._core.choices import METHODS
from .._core.methods import find_method
from .._messages import listed

METRICS = {
    "euclidean": "the Euclidean distance",
    "sqeuclidean": "the squared Euclidean distance",
    "seuclidean": "the Euclidean distance between standardized features",
    "manhattan": "the Manhattan distance",
    "cityblock": "the Manhattan distance",
    "minkowski": "the Minkowski distance",
    "mahalanobis": "the Mahalanobis distance",
    "correlation": "one minus the Pearson correlation",
    "abs_correlation": "one minus the absolute Pearson correlation",
    "r_squared": "one minus the squared Pearson correlation",
    "spearman": "one minus the Spearman correlation",
    "whitened": "one minus the Pearson correlation after ridge whitening",
    "cosine": "one minus the cosine similarity",
    "abs_cosine": "one minus the absolute cosine similarity",
}
CRITERIA = {
    "mss": "the mean split silhouette (MSS; Pollard and van der Laan 2002a)",
    "silhouette": "the average silhouette (Rousseeuw 1987)",
    "medoid_silhouette": "the medoid silhouette (van der Laan, Pollard and Bryan 2003)",
    "calinski_harabasz": "the variance ratio (Caliński and Harabasz 1974)",
    "hartigan": "Hartigan's rule (Hartigan 1975)",
    "krzanowski_lai": "the Krzanowski-Lai index (Krzanowski and Lai 1988)",
    "elbow": "the elbow of the cluster index",
    "gap": "the gap statistic (Tibshirani et al. 2001)",
    "clest": "Clest (Dudoit and Fridlyand 2002)",
    "stability": "the Jaccard stability under resampling (Hennig 2007)",
    "bic": "the Bayesian information criterion (Schwarz 1978)",
}
# Stated even at their defaults, as the method means little without them.
_ALWAYS = ("linkage", "covariance", "exponent", "n_subsamples", "sample_size", "method")
_SAID_ELSEWHERE = ("level", "height", "optimal_order", "search")


def method_phrase(name: str) -> str:
    return find_method(name).phrase if name in METHODS else f"the custom method {name.strip('<>')}"


def method_title(name: str) -> str:
    return find_method(name).title if name in METHODS else f"the method {name.strip('<>')!r}"


def criterion_phrase(name: str) -> str:
    return CRITERIA.get(name) or f"the custom criterion {name.strip('<>')}"


def spelled(options: Mapping[str, Any] | None) -> str:
    """`a = 1, b = 2`."""
    return ", ".join(f"{name} = {value}" for name, value in (options or {}).items() if value is not None)


def settings(options: Mapping[str, Any] | None) -> str:
    """` (a = 1, b = 2)`, or nothing."""
    return f" ({text})" if (text := spelled(options)) else ""


def own_options(method: str, params: Mapping[str, Any]) -> dict[str, Any]:
    """The method's options that a reader could not assume."""
    given = {option.name: option.default for option in fields(find_method(method))} if method in METHODS else {}
    said = (name for name in given if params.get(name) is not None and name not in _SAID_ELSEWHERE)
    return {name: params[name] for name in said if name in _ALWAYS or params[name] != given[name]}


def range_phrase(params: Mapping[str, Any]) -> str:
    ks = params.get("k_range") or []
    if len(ks) > 1 and ks == list(range(ks[0], ks[-1] + 1)):
        return f" from {ks[0]} to {ks[-1]}"
    return f" among {listed(map(str, ks), 30)}" if ks else ""


def dissimilarity_phrase(params: Mapping[str, Any]) -> str:
    if params.get("dissimilarity_key") is not None:
        return f"the dissimilarity matrix {params['dissimilarity_key']!r}"
    if params.get("metric") is None:
        return "a given matrix"
    metric = str(params["metric"])
    options = dict(params.get("metric_kwds") or {})
    phrase = METRICS.get(metric, f"the custom metric {metric.strip('<>')}")
    phrase = ("the square root of " if options.pop("sqrt", False) else "") + phrase
    phrase += settings({name: "given" if isinstance(value, list) else value for name, value in options.items()})
    if params.get("use_rep") is not None:
        return f"{phrase} in the representation {params['use_rep']!r}"
    other, noun = ("mask_var", "genes") if params.get("axis", "obs") == "obs" else ("mask_obs", "samples")
    mask = params.get(other)
    over = "" if mask is None else " over the screened genes" if mask == "screened" else f" over a subset of the {noun}"
    return phrase + over + ("" if params.get("layer") is None else f" in the layer {params['layer']!r}")
