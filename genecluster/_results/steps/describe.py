"""The table of the steps' words, and the storing of a step with its log line."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from anndata import AnnData

from ..._store.entries import check_step_writable
from ..._store.step_fields import MethodParams
from ..._store.steps import Step, record_step
from ..._store.stored import as_declared, storable
from ..._store.stored_design import DESIGN
from . import batch, design, elements, screen, values


@dataclass(frozen=True)
class Wording:
    """The functions that put one kind of step into words."""

    say: Callable[[Step], str]
    """The log line, which the report shows too."""
    methods: Callable[[Step], str] | None = None
    """The sentence of the methods paragraph, if it differs."""
    sources: Callable[[Step], str | None] = lambda step: None
    """The works to cite after that sentence."""


_WORKS_BY_METHOD = {
    "median_of_ratios": "Anders and Huber 2010",
    "quantile": "Bolstad et al. 2003",
    "tmm": "Robinson and Oshlack 2010",
    "vst": "Love, Huber and Anders 2014",
    "glog": "Durbin et al. 2002",
    "combat": "Johnson, Li and Rabinovic 2007",
    "linear": "Ritchie et al. 2015",
    "knn": "Troyanskaya et al. 2001",
}


def _work_of_method(step: Step) -> str | None:
    return _WORKS_BY_METHOD.get(as_declared(MethodParams, step.params)["method"])


WORDINGS = {
    "read": Wording(elements.say_read, elements.read_methods),
    "datasets.golub": Wording(elements.say_dataset, sources=lambda step: "Golub et al. 1999"),
    "datasets.airway": Wording(elements.say_dataset, sources=lambda step: "Himes et al. 2014"),
    "pp.annotate_genes": Wording(elements.say_annotation),
    "pp.drop_samples": Wording(elements.say_drop, elements.drop_methods),
    "pp.collapse_duplicates": Wording(elements.say_collapse),
    "pp.sum_transcripts": Wording(elements.say_transcripts),
    DESIGN: Wording(design.say_design, design.design_methods),
    "pp.prepare": Wording(values.say_prepare, values.prepare_methods),
    "pp.normalize": Wording(values.say_normalize, sources=_work_of_method),
    "pp.scale": Wording(values.say_scale),
    "pp.impute": Wording(values.say_impute, sources=_work_of_method),
    "pp.remove_batch": Wording(batch.say_batch, sources=_work_of_method),
    "pp.filter_counts": Wording(screen.say_filter, sources=screen.filter_sources),
    "pp.screen": Wording(screen.say_screen, sources=screen.screen_sources),
}


def store_step(adata: AnnData, step: Step) -> str:
    """Record a step with its log line, and return that line.

    Call this within a transaction, and before writing the step's slots, since it refuses a slot that is the user's.
    """
    check_step_writable(adata, step.slots)
    as_stored = replace(step, params=storable(step.params), facts=storable(step.facts))
    line = describe_step(as_stored)
    record_step(adata, replace(step, summary=line))
    return line


def describe_step(step: Step, *, for_methods: bool = False) -> str:
    """The step's log line, or its sentence in the methods paragraph.

    A step of another release may have no facts, or other facts than ours. Its stored summary is used then.
    """
    wording = WORDINGS.get(step.function)
    if wording is None:
        return step.summary

    say = wording.methods if for_methods and wording.methods else wording.say
    text = step.summary
    if step.facts:
        with suppress(KeyError, TypeError):
            text = say(step)

    sources = wording.sources(step) if for_methods else None
    if sources:
        return f"{text.removesuffix('.')} ({sources})."
    return text
