"""From the arguments `k`, `k_range` and `criterion_kwds` to scores and a choice."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from .._core.problem import Problem
from .._core.validation.criteria import CRITERIA
from .._core.validation.scan import Scan
from .._messages import check_integer, counted, first_few, suggest, warn

KRange = Iterable[int] | None
DEFAULT_K_RANGE = range(1, 10)


def resolve_k_range(problem: Problem, k_range: KRange) -> list[int]:
    """The values of K that the data allow, in ascending order."""
    if k_range is not None and (isinstance(k_range, str) or not isinstance(k_range, Iterable)):
        msg = f"`k_range` must hold values of K, as `range(2, 10)` does, not be {k_range!r}."
        raise TypeError(msg)
    ks = [check_integer("k_range", k) for k in (DEFAULT_K_RANGE if k_range is None else k_range)]
    ks = list(range(ks[0], ks[1] + 1)) if isinstance(k_range, tuple) and len(ks) == 2 else sorted(set(ks))
    if not ks:
        msg = "`k_range` is empty. Pass values of K, such as `range(2, 10)`."
        raise ValueError(msg)
    most = problem.count_distinct(min(ks[-1], problem.n - 1))
    if ks[0] > most:
        msg = f"`k_range` starts at {ks[0]}, but the {problem.elements.counted()} allow {counted(most, 'cluster')}."
        raise ValueError(msg + " Lower it.")
    return [k for k in ks if k <= most]


def score_scan(scan: Scan, criteria: Sequence[Any], options: Mapping[str, Any] | None) -> dict[str, Any]:
    """The table `k_scores`, and each criterion's choice as `k_choices`."""
    options, functions = dict(options or {}), {}
    for name in criteria:
        if not isinstance(name, str) or name not in CRITERIA:
            msg = f"There is no criterion {name!r}. {suggest(name, CRITERIA)}"
            raise ValueError(msg)
        functions[name] = CRITERIA[name]
    accepted = {name: list(inspect.signature(function).parameters)[1:] for name, function in functions.items()}
    if unknown := [option for option in options if not any(option in names for names in accepted.values())]:
        known = suggest(unknown[0], {option for names in accepted.values() for option in names})
        msg = f"{first_few(functions, 12)} has no option {unknown[0]!r}. {known}"
        raise ValueError(msg)

    scan.skip_violations()
    table, choices = pd.DataFrame(index=pd.Index(scan.ks, name="k")), {}
    for name, function in functions.items():
        scores = function(scan, **{option: value for option, value in options.items() if option in accepted[name]})
        table[name], choices[name] = scores.values, scores.choice
        if scores.errors is not None:
            table[f"{name}_se"] = scores.errors
    return {"k_scores": table, "k_choices": choices}


def choose(scan: Scan, criterion: Any, options: Mapping[str, Any] | None) -> tuple[int, str, dict[str, Any]]:
    """The K that one criterion picks, a clause that says so, and the scores to store."""
    info = score_scan(scan, [criterion], options)
    ((name, k),) = info["k_choices"].items()
    ks, title = scan.ks, "MSS" if name == "mss" else name
    if k is None:
        msg = f"The criterion {name!r} is undefined for every K in {ks} on these data. Pass a number as `k`."
        raise ValueError(msg)
    if k == ks[-1] and len(ks) > 1 and scan.problem.count_distinct(min(k + 1, scan.problem.n - 1)) > k:
        warn(f"K = {k} is the top of the range, so a higher K may score better. Try `k_range=range(1, {2 * k + 1})`.")
    return k, f" (K chosen by {title} from {ks[0]} to {ks[-1]})", info
