"""Methods, metrics and criteria as a paper names them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from .._core.choices import CRITERIA, METHODS, METRICS
from .._core.methods import find_method
from .._messages import listed
from .records.entry import SourceParams

_ALWAYS_STATED = ("linkage", "covariance", "exponent", "n_subsamples", "sample_size", "method")
"""The options that are stated even at their defaults, as the method means little without them."""
_STATED_ELSEWHERE = ("level", "height", "optimal_order", "search")
_MOST_KS = 30


def method_phrase(name: str) -> str:
    return METHODS[name].phrase if name in METHODS else f"the custom method {name.strip('<>')}"


def method_title(name: str) -> str:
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
    """The method's options that a reader could not assume."""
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
    if len(ks) > 1 and ks == list(range(ks[0], ks[-1] + 1)):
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
        phrase += f" over a subset of the {'genes' if are_samples else 'samples'}"
    if params["layer"] is not None:
        phrase += f" in the layer {params['layer']!r}"
    return phrase


def metric_phrase(metric: str, metric_kwds: Mapping[str, Any] | None) -> str:
    phrase = METRICS[metric].phrase if metric in METRICS else f"the custom metric {metric.strip('<>')}"
    options = dict(metric_kwds or {})
    if options.pop("sqrt", False):
        phrase = f"the square root of {phrase}"
    return phrase + settings({name: "given" if isinstance(value, list) else value for name, value in options.items()})
