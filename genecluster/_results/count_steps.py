"""The words for the steps that take counts to clusterable values."""

from .._messages import as_list, counted, listed
from .._store.steps import Step
from .steps.values import _TAKEN_FOR


def say_prepare(step: Step) -> str:
    facts = step.facts
    reason = f", because {facts['evidence']}" if facts["evidence"] else ""
    kept = f"; the input is kept in the layer {facts['input_layer']!r}" if facts["input_layer"] else ""
    return f"The values were taken to be {_TAKEN_FOR[facts['kind']]}{reason}{kept}.{say_lost_zeros(step)}"


def say_lost_zeros(step: Step) -> str:
    return " Zeros were taken as not measured, since all other values lie far above." * bool(
        step.facts["has_lost_zeros"]
    )


def prepare_methods(step: Step) -> str:
    return f"The input values were {_TAKEN_FOR[step.facts['kind']]}.{say_lost_zeros(step)}"


def say_filter(step: Step) -> str:
    params = step.params
    facts = step.facts
    unit = "per million" if facts["is_per_million"] else "read" if params["min_count"] == 1 else "reads"
    text = (
        f"Of {counted(facts['n_genes'], 'gene')}, {facts['n_kept']:,} were kept as expressed: those with at least "
        f"{params['min_count']:g} {unit}"
        f"{' at the median depth' * facts['by_depth']} in {counted(facts['min_samples'], 'sample')}"
    )
    if params["groupby"] is not None:
        text += f" (as set by the smallest group of {params['groupby']!r})"
    if facts["high_count"]:
        text += f", or {facts['high_count']:g} in {facts['high_samples']:,},"
    return text + (f" and {params['min_total']:g} in all." if params["min_total"] else ".")


def say_batch(step: Step) -> str:
    params = step.params
    facts = step.facts
    names = [*as_list(params["batch"]), *as_list(params["covariates"])]
    is_combat = params["method"] == "combat" and facts["n_batches"] > 1
    how = "ComBat" if is_combat else "a linear model"
    if len(names) > 1:
        how += " and a linear model" if is_combat else ""
        text = f"The joint effect of {listed(map(repr, names))} was removed with {how}"
    else:
        size = f" ({facts['n_batches']:,} batches)" if facts["n_batches"] > 1 else ""
        text = f"The effect of {names[0]!r}{size} was removed with {how}"
    if is_combat and facts["smallest"] == 1:
        text += ", from the means only since a batch has one sample"
    if params["keep"]:
        text += f", protecting {listed(map(repr, params['keep']))}"
    return f"{text}; its share of the variance went from {facts['share_before']:.0%} to {facts['share_after']:.0%}."


def say_drop(step: Step) -> str:
    names = step.params["names"]
    return f"Left out: {listed(names, 30) or 'no sample'}. That left {counted(step.facts['n_after'], 'sample')}."


def drop_methods(step: Step) -> str:
    names = step.params["names"]
    return f"{listed(names, 30)} {'was' if len(names) == 1 else 'were'} excluded." if names else ""


def say_transcripts(step: Step) -> str:
    facts = step.facts
    text = f"{counted(facts['n_before'] - facts['n_unmatched'], 'transcript')} were summed to "
    text += counted(facts["n_after"], "gene")
    if facts["n_unmatched"]:
        text += f"; {facts['n_unmatched']:,} without a gene in the table were left out, "
        text += f"with {facts['share_unmatched']:.1%} of the total"
    return f"{text}."
