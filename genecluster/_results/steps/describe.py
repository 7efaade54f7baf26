"""The steps that prepare the values, worded from their facts: for the log, the report and the methods paragraph."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from anndata import AnnData

from ..._messages import counted, listed
from ..._store.axes import resolve_axis
from ..._store.entries import check_step_writable
from ..._store.steps import Step, record_step
from ..._store.stored import plain, storable
from ..._store.stored_design import DESIGN
from .. import count_steps
from ..annotations import ANNOTATE
from ..symbols import say_annotation
from .design import design_methods, say_design
from .elements import MERGERS
from .screen import RANKINGS
from .values import NORMALIZATIONS, SPREADS


@dataclass(frozen=True)
class Wording:
    say: Callable[[Step], str]
    """The log line, which the report shows too."""
    methods: Callable[[Step], str] | None = None
    """The sentence of the methods paragraph, if it differs."""
    sources: Callable[[Step], str | None] = lambda step: None
    """The works to cite after that sentence."""


def store_step(adata: AnnData, step: Step) -> str:
    """Within a transaction, and before its slots are written, which must not be the user's. Returns the log line."""
    check_step_writable(adata, step.slots)
    line = describe_step(replace(step, params=plain(storable(step.params)), facts=plain(storable(step.facts))))
    record_step(adata, replace(step, summary=line))
    return line


def describe_step(step: Step, *, for_methods: bool = False) -> str:
    """A step of another release is told in the words that it came with."""
    if (words := WORDINGS.get(step.function)) is None:
        return step.summary
    try:
        text = ((for_methods and words.methods) or words.say)(step)
    except (KeyError, TypeError):
        text = step.summary
    return f"{text.removesuffix('.')} ({source})." if for_methods and (source := words.sources(step)) else text


def _size(step: Step, joint: str = "×") -> str:
    return f"{counted(step.facts['n_samples'], 'sample')} {joint} {counted(step.facts['n_genes'], 'gene')}"


def _read(step: Step) -> str:
    return (
        "; ".join([f"Read {_size(step)} from {step.facts['source']} ({step.facts['format']})", *step.facts["notes"]])
        + "."
    )


def _dataset(step: Step) -> str:
    return f"The data are the {step.facts['title']} that ship with genecluster, {_size(step, 'and')}."


def _normalize(step: Step) -> str:
    done = [NORMALIZATIONS[step.params["method"]]]
    pseudocount = step.params["pseudocount"]
    if step.params["method"] == "vst" and not step.facts["is_fitted"]:
        done[0] += ", with one dispersion for all genes as they showed no trend"
    elif step.facts["is_local"]:
        done[0] += ", with a local regression for the dispersions as the parametric trend did not fit"
    elif step.params["method"] == "tmm" and step.facts["took_log"]:
        done.append(f"transformed to log2 with a prior count of {pseudocount:g}")
    elif step.facts["took_log"] and step.params["method"] not in ("vst", "glog"):
        done.append(f"transformed to log2(x + {pseudocount:g})" if pseudocount else "transformed to log2")
    return f"Expression values were {' and '.join(filter(None, done))}.{count_steps.say_lost_zeros(step)}"


def _scale(step: Step) -> str:
    params = step.params
    facts = step.facts
    spread = SPREADS[step.params["method"]]
    done = ["centred on its mean"] * params["center"] + [f"divided by its {spread}"] * bool(spread)
    text = f"Each {resolve_axis(params['axis']).noun} was {' and '.join(done)}"
    if facts["n_used"] < facts["n_genes"]:
        text += f", as measured on {facts['n_used']:,} of the {facts['n_genes']:,} genes"
    return text + ("." if params["max_value"] is None else f", and values were clipped at ±{params['max_value']:g}.")


def _impute(step: Step) -> str:
    method = step.params["method"]
    n_filled = step.facts["n_filled"]
    nearest = f"the mean of the {counted(step.params['n_neighbors'], 'nearest gene')}"
    text = f"Missing values ({n_filled:,}, or {_percent(step.facts['share'])} of all) were imputed by "
    return (
        text + (f"{nearest}." if method == "knn" else f"the gene's {method}.")
        if n_filled
        else "No values were imputed."
    )


def _collapse(step: Step) -> str:
    params = step.params
    facts = step.facts
    noun = resolve_axis(step.params["axis"]).noun
    shared = "a name" if params["by"] is None else f"a value of {params['by']!r}"
    if facts["n_after"] == facts["n_before"]:
        return f"No {noun}s shared {shared}, so none were merged."
    text = f"{noun.capitalize()}s that shared {shared} were merged by {MERGERS[params['method']]}, "
    text += f"which left {facts['n_after']:,} of {counted(facts['n_before'], noun)}."
    fate = "those values are now missing" if facts["is_blanked"] else "the first's was kept"
    return text + (f" They differed in {listed(facts['differing'], 5)}: {fate}." if facts["differing"] else "")


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _failing(rule: str, step: Step) -> str:
    """The genes that a rule of the screen left out."""
    p = step.params
    match rule:
        case "listed":
            facts = step.facts
            hits = f" with {facts['p_column']} ≤ {p['max_p']:g}" if facts["p_column"] else ""
            unknown = f", of which {len(facts['unknown']):,} could not be found" if facts["unknown"] else ""
            return f"not on a list of {counted(facts['n_listed'], 'gene')}{hits}{unknown}"
        case "missing":
            return f"with more than {_percent(p['max_missing'])} of values missing"
        case "k_over_a":
            return f"not above {p[rule][1]:g} in at least {counted(int(p[rule][0]), 'sample')}"
        case "p_over_a":
            return f"not above {p[rule][1]:g} in at least {_percent(p[rule][0])} of samples"
        case "cv":
            limits = [
                f"{side} {p[name]:g}"
                for side, name in (("below", "min_cv"), ("above", "max_cv"))
                if p[name] is not None
            ]
            return f"with a coefficient of variation {' or '.join(limits)}"
        case "fold_change":
            origin = "their median" if p["fold_reference"] is None else f"{p['fold_reference']:g}"
            base = p["log_base"]
            units = "unlogged" if base is None else "natural log" if base == math.e else f"log{base:g}"
            share = _percent(p["fold_share"])
            return f"without a {p[rule]:g}-fold change from {origin} ({units} values) in at least {share} of samples"
        case "t" | "F":
            which = "a Benjamini–Hochberg adjusted" if p["adjust"] else "an unadjusted"
            test = f"{'the' if p['equal_var'] else 'the Welch'} {rule} test against {p['groupby']!r}"
            return f"with {which} p above {p['max_p']:g} in {test}"
        case "top":
            return f"outside the top {p['n_top_genes']:,} by {RANKINGS[p['by']]}"
    return {
        "infinite": "with infinite values",
        "constant": "as constant",
        "expressed": "as not expressed",
    }[rule]


def _screen(step: Step) -> str:
    facts = step.facts
    removed = zip(facts["rules"], facts["n_removed"], strict=True)
    reasons = [f"{n:,} {_failing(rule, step)}" for rule, n in removed if n or rule not in ("constant", "top")]
    start = f"Screening kept {facts['n_kept']:,} of {counted(facts['n_genes'], 'gene')}"
    return f"{start}, leaving out {listed(reasons)}." if reasons else f"{start}, as none was constant."


_SOURCES = {
    "median_of_ratios": "Anders and Huber 2010",
    "quantile": "Bolstad et al. 2003",
    "tmm": "Robinson and Oshlack 2010",
    "vst": "Love, Huber and Anders 2014",
    "glog": "Durbin et al. 2002",
    "combat": "Johnson, Li and Rabinovic 2007",
    "linear": "Ritchie et al. 2015",
    "knn": "Troyanskaya et al. 2001",
}
WORDINGS = {
    "read": Wording(_read, lambda step: f"The expression matrix held {_size(step, 'and')}."),
    "datasets.golub": Wording(_dataset, sources=lambda step: "Golub et al. 1999"),
    "datasets.airway": Wording(_dataset, sources=lambda step: "Himes et al. 2014"),
    ANNOTATE: Wording(say_annotation),
    DESIGN: Wording(say_design, design_methods),
    "pp.prepare": Wording(count_steps.say_prepare, count_steps.prepare_methods),
    "pp.filter_counts": Wording(
        count_steps.say_filter, sources=lambda step: "Chen, Lun and Smyth 2016" if step.facts["by_depth"] else None
    ),
    "pp.remove_batch": Wording(count_steps.say_batch, sources=lambda step: _SOURCES.get(step.params["method"])),
    "pp.drop_samples": Wording(count_steps.say_drop, count_steps.drop_methods),
    "pp.sum_transcripts": Wording(count_steps.say_transcripts),
    "pp.normalize": Wording(_normalize, sources=lambda step: _SOURCES.get(step.params["method"])),
    "pp.scale": Wording(_scale),
    "pp.impute": Wording(_impute, sources=lambda step: _SOURCES.get(step.params["method"])),
    "pp.collapse_duplicates": Wording(_collapse),
    "pp.screen": Wording(
        _screen, sources=lambda step: "Benjamini and Hochberg 1995" if step.params["adjust"] else None
    ),
}
