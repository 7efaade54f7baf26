"""The steps that mark genes: the words for the filter and the screen, and the screen's record in `.uns["screen"]`."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from anndata import AnnData

from ..._messages import counted, listed
from ..._store.axes import SCREENED
from ..._store.entries import check_step_writable
from ..._store.step_fields import (
    FilterFacts,
    FilterParams,
    FoldChangeParams,
    ListFacts,
    ListParams,
    ScreenFacts,
    ScreenParams,
)
from ..._store.steps import Step
from ..._store.stored import as_declared, storable
from .values import percent

RANKINGS = {
    "variance": "variance",
    "mad": "median absolute deviation",
    "iqr": "interquartile range",
    "cv": "coefficient of variation",
    "test": "test statistic",
}
_TOLD_ONLY_IF_USED = ("constant", "top")
"""The rules that apply without being asked for. The log line names them only if they took a gene."""
_PLAIN_RULES = {"infinite": "with infinite values", "constant": "as constant", "expressed": "as not expressed"}


def is_screened(adata: AnnData) -> bool:
    """Whether `.uns["screen"]` is the record of a screen."""
    stored = adata.uns.get("screen")
    return isinstance(stored, Mapping) and "removed" in stored


def is_listed(adata: AnnData) -> bool:
    """Whether the screened genes are a list of the user's."""
    if not is_screened(adata) or SCREENED not in adata.var:
        return False
    return "genes" in adata.uns["screen"].get("params", {})


def check_screen_writable(adata: AnnData) -> None:
    """Refuse to screen if `.uns["screen"]` or `.var["screened"]` holds something of the user's."""
    stored = adata.uns.get("screen", {})  # after `anndata.concat`, only some of our fields may be left
    has_only_our_fields = isinstance(stored, Mapping) and set(stored) <= {"params", "by", "removed"}
    if not has_only_our_fields and not is_screened(adata):
        msg = "`.uns['screen']` holds something that `gcl.pp.screen` did not write. Rename or delete it first."
        raise ValueError(msg)

    check_step_writable(adata, [f"var/{SCREENED}"])
    if SCREENED in adata.var and not pd.api.types.is_bool_dtype(adata.var[SCREENED]):
        msg = f"`.var[{SCREENED!r}]` holds something other than True and False. Rename or delete it first."
        raise ValueError(msg)


def write_screen(adata: AnnData, params: Mapping[str, Any], by: str | None, removed: pd.DataFrame) -> None:
    adata.uns["screen"] = {"params": storable(params), "by": by, "removed": removed}


def read_screen(adata: AnnData) -> tuple[str | None, pd.DataFrame]:
    """The column that ranked the genes, and the `n_genes` that each `rule` took."""
    if not is_screened(adata):
        msg = "This object was not screened. Run `gcl.pp.screen(adata)` first."
        raise KeyError(msg)
    return adata.uns["screen"].get("by"), adata.uns["screen"]["removed"]


def say_filter(step: Step) -> str:
    params = as_declared(FilterParams, step.params)
    facts = as_declared(FilterFacts, step.facts)
    if "is_per_million" in facts:
        unit = "per million"
    elif params["min_count"] == 1:
        unit = "read"
    else:
        unit = "reads"

    text = (
        f"Of {counted(facts['n_genes'], 'gene')}, {facts['n_kept']:,} were kept as expressed: those with at least "
        f"{params['min_count']:g} {unit}"
    )
    if facts["by_depth"]:
        text += " at the median depth"
    text += f" in {counted(facts['min_samples'], 'sample')}"
    if params["groupby"] is not None:
        text += f" (as set by the smallest group of {params['groupby']!r})"
    if "smallest_condition" in facts:
        text += " (as set by the smallest condition)"
    if "high_count" in facts:
        text += f", or {facts['high_count']:g} in {facts['high_samples']:,},"
    if params["min_total"]:
        text += f" and {params['min_total']:g} in all"
    return f"{text}."


def filter_sources(step: Step) -> str | None:
    is_edgers_rule = as_declared(FilterFacts, step.facts)["by_depth"]
    return "Chen, Lun and Smyth 2016" if is_edgers_rule else None


def say_screen(step: Step) -> str:
    facts = as_declared(ScreenFacts, step.facts)
    reasons = []
    for rule, n_removed in zip(facts["rules"], facts["n_removed"], strict=True):
        if n_removed or rule not in _TOLD_ONLY_IF_USED:
            reasons.append(f"{n_removed:,} {_say_failing(rule, step)}")

    start = f"Screening kept {facts['n_kept']:,} of {counted(facts['n_genes'], 'gene')}"
    if not reasons:
        return f"{start}, as none was constant."
    return f"{start}, leaving out {listed(reasons)}."


def screen_sources(step: Step) -> str | None:
    is_adjusted = as_declared(ScreenParams, step.params)["adjust"]
    return "Benjamini and Hochberg 1995" if is_adjusted else None


def _say_failing(rule: str, step: Step) -> str:
    """The words for the genes that a rule of the screen left out."""
    params = as_declared(ScreenParams, step.params)
    match rule:
        case "listed":
            return _say_unlisted(params, as_declared(ListFacts, step.facts))
        case "missing" if params["max_missing"] is not None:
            return f"with more than {percent(params['max_missing'])} of values missing"
        case "k_over_a" if params["k_over_a"] is not None:
            k, level = params["k_over_a"]
            return f"not above {level:g} in at least {counted(int(k), 'sample')}"
        case "p_over_a" if params["p_over_a"] is not None:
            share, level = params["p_over_a"]
            return f"not above {level:g} in at least {percent(share)} of samples"
        case "cv":
            limits = {"below": params["min_cv"], "above": params["max_cv"]}
            given = [f"{side} {limit:g}" for side, limit in limits.items() if limit is not None]
            return f"with a coefficient of variation {' or '.join(given)}"
        case "fold_change":
            return _say_unchanged(params)
        case "t" | "F":
            which = "a Benjamini–Hochberg adjusted" if params["adjust"] else "an unadjusted"
            test = f"{rule} test" if params["equal_var"] else f"Welch {rule} test"
            return f"with {which} p above {params['max_p']:g} in the {test} against {params['groupby']!r}"
        case "top" if params["by"] is not None:
            return f"outside the top {params['n_top_genes']:,} by {RANKINGS[params['by']]}"
    return _PLAIN_RULES[rule]


def _say_unlisted(params: ListParams, facts: ListFacts) -> str:
    text = f"not on a list of {counted(facts['n_listed'], 'gene')}"
    if facts["p_column"]:
        text += f" with {facts['p_column']} ≤ {params['max_p']:g}"
    if facts["unknown"]:
        text += f", of which {len(facts['unknown']):,} could not be found"
    return text


def _say_unchanged(params: FoldChangeParams) -> str:
    origin = "their median" if params["fold_reference"] is None else f"{params['fold_reference']:g}"
    if params["log_base"] is None:
        units = "unlogged"
    elif params["log_base"] == math.e:
        units = "natural log"
    else:
        units = f"log{params['log_base']:g}"
    return (
        f"without a {params['fold_change']:g}-fold change from {origin} ({units} values) "
        f"in at least {percent(params['fold_share'])} of samples"
    )
