"""The words for the steps that put the values on a fitting scale."""

from ..._messages import counted
from ..._store.axes import resolve_axis
from ..._store.step_fields import (
    ImputeFacts,
    ImputeParams,
    NormalizeFacts,
    NormalizeParams,
    PrepareFacts,
    ScaleFacts,
    ScaleParams,
    ValueKind,
)
from ..._store.steps import Step
from ..._store.stored import as_declared

NORMALIZATIONS = {
    "log2": "",
    "cpm": "scaled to counts per million",
    "median_of_ratios": "divided by each sample's median-of-ratios size factor",
    "quantile": "quantile-normalized across samples",
    "tmm": "scaled to counts per million of the TMM-corrected library size",
    "vst": "scaled by size factors and put on a log2 scale by the variance-stabilizing transformation",
    "median_depth": "scaled to the median library size",
    "glog": "transformed to a generalized log2, which allows negative values",
    "loading": "corrected for each sample's loading (its median ratio among the steadier half of the genes)",
}

SPREADS = {"zscore": "standard deviation", "center": "", "mean_abs_dev": "mean absolute deviation"}


_TAKEN_FOR: dict[ValueKind, str] = {
    "counts": "read counts",
    "cells": "sparse counts, as of single cells",
    "gapped_counts": "read counts with missing values",
    "tpm": "abundances that are scaled for depth, such as TPM",
    "intensities": "unlogged intensities or abundances",
    "logged_intensities": "logs of intensities",
    "ratios": "unlogged ratios",
    "uneven": "unlogged intensities or abundances with very unequal totals",
    "signed": "unlogged intensities less a background",
    "centred": "centred but unlogged",
    "logged": "on a log scale already",
    "scaled": "logged or scaled already",
}


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def say_prepare(step: Step) -> str:
    facts = as_declared(PrepareFacts, step.facts)
    text = f"The values were taken to be {_TAKEN_FOR[facts['kind']]}"
    if facts["evidence"]:
        text += f", because {facts['evidence']}"
    if facts["input_layer"]:
        text += f"; the input is kept in the layer {facts['input_layer']!r}"
    return _ended(text, has_lost_zeros=facts["has_lost_zeros"])


def prepare_methods(step: Step) -> str:
    facts = as_declared(PrepareFacts, step.facts)
    return _ended(f"The input values were {_TAKEN_FOR[facts['kind']]}", has_lost_zeros=facts["has_lost_zeros"])


def say_normalize(step: Step) -> str:
    params = as_declared(NormalizeParams, step.params)
    facts = as_declared(NormalizeFacts, step.facts)
    method = params["method"]
    pseudocount = params["pseudocount"]

    scaling = NORMALIZATIONS[method]
    log = ""
    if method == "vst" and not facts["is_fitted"]:
        scaling += ", with one dispersion for all genes as they showed no trend"
    elif "is_local" in facts:
        scaling += ", with a local regression for the dispersions as the parametric trend did not fit"
    elif method == "tmm" and facts["took_log"]:
        log = f"transformed to log2 with a prior count of {pseudocount:g}"
    elif facts["took_log"] and method not in ("vst", "glog"):
        log = f"transformed to log2(x + {pseudocount:g})" if pseudocount else "transformed to log2"

    done = " and ".join(filter(None, [scaling, log]))
    return _ended(f"Expression values were {done}", has_lost_zeros="has_lost_zeros" in facts)


def _ended(text: str, *, has_lost_zeros: bool) -> str:
    """The sentence with its full stop, and a second one if zeros became missing."""
    if has_lost_zeros:
        return f"{text}. Zeros were taken as not measured, since all other values lie far above."
    return f"{text}."


def say_scale(step: Step) -> str:
    params = as_declared(ScaleParams, step.params)
    facts = as_declared(ScaleFacts, step.facts)
    done = []
    if params["center"]:
        done.append("centred on its mean")
    if spread := SPREADS[params["method"]]:
        done.append(f"divided by its {spread}")

    text = f"Each {resolve_axis(params['axis']).noun} was {' and '.join(done)}"
    if facts["n_used"] < facts["n_genes"]:
        text += f", as measured on {facts['n_used']:,} of the {facts['n_genes']:,} genes"
    if params["max_value"] is not None:
        text += f", and values were clipped at ±{params['max_value']:g}"
    return f"{text}."


def say_impute(step: Step) -> str:
    params = as_declared(ImputeParams, step.params)
    facts = as_declared(ImputeFacts, step.facts)
    if facts["n_filled"] == 0:
        return "No values were imputed."
    if params["method"] == "knn":
        estimate = f"the mean of the {counted(params['n_neighbors'], 'nearest gene')}"
    elif params["method"] == "low":
        estimate = "random values near the sample's limit of detection"
    else:
        estimate = f"the gene's {params['method']}"
    return f"Missing values ({facts['n_filled']:,}, or {percent(facts['share'])} of all) were imputed by {estimate}."
