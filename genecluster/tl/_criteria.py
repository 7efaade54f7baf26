"""The arguments `k`, `k_range` and `criterion_kwds`, and the scores and the choice that they lead to."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, count
from typing import Any

import pandas as pd

from .._advice import argument
from .._core.choices import CRITERIA, describe_score
from .._core.criteria.own_functions import OwnCriterion, OwnMethod, name_of
from .._core.methods import find_criterion, find_method
from .._core.partitions.problem import Method, Problem
from .._core.partitions.scan import CriterionScores, Scan
from .._messages import check_integer, counted, first_few, suggest, warn
from .._results.kinds.k_scores import KScores

KRange = Iterable[int] | None
Criterion = str | Callable[..., float]
DEFAULT_K_RANGE = range(1, 10)


def resolve_k_range(problem: Problem, k_range: KRange) -> list[int]:
    """The values of K that the data allow, in ascending order."""
    if k_range is not None and (isinstance(k_range, str) or not isinstance(k_range, Iterable)):
        msg = f"`k_range` must hold values of K, as `range(2, 10)` does, not be {k_range!r}."
        raise TypeError(msg)

    values = [check_integer("k_range", k) for k in (DEFAULT_K_RANGE if k_range is None else k_range)]
    are_limits = isinstance(k_range, tuple) and len(values) == 2
    ks = list(range(values[0], values[1] + 1)) if are_limits else sorted(set(values))
    if not ks:
        msg = "`k_range` is empty. Pass values of K, such as `range(2, 10)`."
        raise ValueError(msg)

    highest_possible = problem.count_distinct(min(ks[-1], problem.n - 1))
    if ks[0] > highest_possible:
        allowed = counted(highest_possible, "cluster")
        msg = f"`k_range` starts at {ks[0]}, but the {problem.elements.counted()} allow {allowed}. Lower it."
        raise ValueError(msg)
    return [k for k in ks if k <= highest_possible]


def resolve_method(problem: Problem, method: str | Callable[..., Any], options: Mapping[str, Any] | None) -> Method:
    """One of our methods by its name, or a function of the user's, to be run at several values of K."""
    if callable(method):
        return OwnMethod(method, options or {})
    named = find_method(method).with_options(problem, options)
    if named.implied_k(problem) is not None:
        msg = "`method_kwds` settles K, so there is nothing to choose. Leave out the medoids or the height."
        raise ValueError(msg)
    return named


def score_scan(scan: Scan, criteria: Sequence[Criterion], options: Mapping[str, Any] | None) -> KScores:
    """Score each K by each criterion. A criterion gets the options that it has a parameter for."""
    options = _resolve_options(scan.problem, options)
    functions = _resolve_criteria(criteria)
    accepted = {name: list(inspect.signature(function).parameters)[1:] for name, function in functions.items()}
    known = {option for names in accepted.values() for option in names}
    for option in options:
        if option not in known:
            msg = f"{first_few(functions, 12)} has no option {option!r}. {suggest(option, known)}"
            raise ValueError(msg)

    scan.skip_violations()
    table = pd.DataFrame(index=pd.Index(scan.ks, name="k"))
    choices = {}
    for name, function in functions.items():
        scores = function(scan, **{option: value for option, value in options.items() if option in accepted[name]})
        table[name] = scores.values
        choices[name] = scores.choice
        if scores.errors is not None:
            table[f"{name}_se"] = scores.errors
    return {"k_scores": table, "k_choices": choices}


def k_by_criterion(scan: Scan, criterion: Criterion, options: Mapping[str, Any] | None) -> tuple[int, KScores]:
    """The K that one criterion picks, and the scores to store."""
    scores = score_scan(scan, [criterion], options)
    ((name, k),) = scores["k_choices"].items()
    if k is None:
        msg = (
            f"The criterion {name!r} is undefined, or picks none, for K in {scan.ks} on these data. "
            f"Widen {argument('k_range')}, or pass a number as {argument('k')}."
        )
        raise ValueError(msg)
    warn_at_top_of_range(scan.problem, scan.ks, k)
    return k, scores


def warn_at_top_of_range(problem: Problem, ks: Sequence[int], k: int) -> None:
    """Warn if the chosen K is the highest that was tried, and the data would allow a higher one."""
    is_at_top = k == ks[-1] and len(ks) > 1
    if is_at_top and problem.count_distinct(min(k + 1, problem.n - 1)) > k:
        wider = argument("k_range", range(1, 2 * k + 1))
        warn(f"K = {k} is the top of the range, so a higher K may score better. Try {wider}.")


def _resolve_criteria(criteria: Sequence[Criterion]) -> dict[str, Callable[..., CriterionScores]]:
    """The criteria's functions, by the names of their columns."""
    functions: dict[str, Callable[..., CriterionScores]] = {}
    for criterion in criteria:
        if callable(criterion):
            name = _free_name(name_of(criterion), taken={*functions, *CRITERIA, "k"})
            functions[name] = OwnCriterion(criterion)
        elif isinstance(criterion, str) and criterion in CRITERIA:
            functions[criterion] = find_criterion(criterion)
        else:
            msg = f"There is no criterion {criterion!r}. {suggest(criterion, CRITERIA)}"
            raise ValueError(msg)
    if not functions:
        msg = f"`criteria` is empty. Choose from {first_few(CRITERIA, 12)}."
        raise ValueError(msg)
    return functions


def _free_name(name: str, taken: set[str]) -> str:
    """The name itself, or else the first of `name_2`, `name_3`, ... that is not taken."""
    numbered = (f"{name}_{number}" for number in count(2))
    return next(candidate for candidate in chain([name], numbered) if candidate not in taken)


def _resolve_options(problem: Problem, given: Mapping[str, Any] | None) -> dict[str, Any]:
    """The criteria's options, with MSS's `split_method` and `split_criterion` as the core calls them."""
    if given is not None and not isinstance(given, Mapping):
        msg = f"`criterion_kwds` must be a dict, such as {{'summary': 'median'}}, not {given!r}."
        raise TypeError(msg)
    options = dict(given or {})

    method = options.get("split_method")
    if callable(method):
        options["split_method"] = OwnMethod(method)
    elif method is not None:
        options["split_method"] = find_method(method, "split_method").with_options(problem, None)

    if (criterion := options.get("split_criterion")) is not None:
        ((name, function),) = _resolve_criteria([criterion]).items()
        if describe_score(name).best != "highest":
            usable = [name for name in CRITERIA if describe_score(name).best == "highest"]
            msg = f"A `split_criterion` must be high for a good split, and {name!r} is not. {suggest('', usable)}"
            raise ValueError(msg)
        options["split_criterion"] = None if name == "silhouette" else function
    return options
