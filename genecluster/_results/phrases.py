"""Methods, metrics, criteria and p-values, as a paper names them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from .._core.choices import CRITERIA, METHODS, METRICS
from .._core.methods import find_method
from .._messages import listed
from .records.entry import SourceParams

_ALWAYS_STATED = ("linkage", "covariance", "exponent", "n_subsamples", "sample_size", "method")
"""The options that are stated even at their defaults, as the method means little without them."""
_STATED_ELSEWHERE = ("level", "height", "optimal_order", "search")
_MOST_KS = 30

EIGENGENE_PHRASE = "eigengene, the first principal component of its standardized genes (Langfelder and Horvath 2007)"

SMALLEST_P = 1e-300
"""A smaller p-value is shown as a bound."""


def method_phrase(name: str) -> str:
    """A method with its citation, for the methods paragraph."""
    return METHODS[name].phrase if name in METHODS else f"the custom method {name.strip('<>')}"


def method_title(name: str) -> str:
    """A method's short name, for a log line."""
    return METHODS[name].title if name in METHODS else f"the method {name.strip('<>')!r}"


def criterion_phrase(name: str) -> str:
    return CRITERIA[name].phrase if name in CRITERIA else f"the custom criterion {name.strip('<>')}"


def spelled(options: Mapping[str, Any] | None) -> str:
    """The options that have a value, as `a = 1, b = 2`."""
    return ", ".join(f"{name} = {value}" for name, value in (options or {}).items() if value is not None)


def settings(options: Mapping[str, Any] | None) -> str:
    """The options in brackets, with a space before them, or nothing if there are none."""
    text = spelled(options)
    return f" ({text})" if text else ""


def own_options(method: str, params: Mapping[str, Any]) -> dict[str, Any]:
    """The method's options to state: those that differ from their defaults, and those that are always stated."""
    if method not in METHODS:
        return {}

    stated = {}
    for option in fields(find_method(method)):
        value = params.get(option.name)
        if value is None or option.name in _STATED_ELSEWHERE:
            continue
        if option.name in _ALWAYS_STATED or value != option.default:
            stated[option.name] = value
    return stated


def range_phrase(ks: list[int] | None) -> str:
    """The values of K that were tried, with a space before them: ` from 1 to 9`, or ` among 2, 4 and 8`."""
    if not ks:
        return ""
    are_consecutive = ks == list(range(ks[0], ks[-1] + 1))
    if len(ks) > 1 and are_consecutive:
        return f" from {ks[0]} to {ks[-1]}"
    return f" among {listed(map(str, ks), _MOST_KS)}"


def dissimilarity_phrase(params: SourceParams) -> str:
    """The metric, and the values that it was computed on."""
    if params["dissimilarity_key"] is not None:
        return f"the dissimilarity matrix {params['dissimilarity_key']!r}"
    if params["metric"] is None:
        return "a given matrix"
    phrase = metric_phrase(params["metric"], params["metric_kwds"])
    if params["use_rep"] is not None:
        return f"{phrase} in the representation {params['use_rep']!r}"

    are_samples = params["axis"] == "obs"
    mask = params["mask_var"] if are_samples else params["mask_obs"]
    if mask == "screened":
        phrase += " over the screened genes"
    elif mask is not None:
        features = "genes" if are_samples else "samples"
        phrase += f" over a subset of the {features}"
    if params["layer"] is not None:
        phrase += f" in the layer {params['layer']!r}"
    return phrase


def metric_phrase(metric: str, metric_kwds: Mapping[str, Any] | None) -> str:
    """A metric with its options. An option that is a list of values is only said to be given."""
    phrase = METRICS[metric].phrase if metric in METRICS else f"the custom metric {metric.strip('<>')}"
    options = dict(metric_kwds or {})
    if options.pop("sqrt", False):
        phrase = f"the square root of {phrase}"
    shown = {name: "given" if isinstance(value, list) else value for name, value in options.items()}
    return phrase + settings(shown)


def p_text(p: float) -> str:
    """A p-value for a table."""
    if np.isnan(p):
        return "–"
    if p < SMALLEST_P:
        return f"< {SMALLEST_P:g}"
    if p < 0.001:
        return f"{p:.0e}".replace("e-0", "e-")
    return f"{p:.2g}"
