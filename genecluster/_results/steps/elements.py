"""The words for the steps that settle which samples and genes there are: reading, naming, dropping and merging."""

from ..._messages import counted, listed
from ..._store.axes import resolve_axis
from ..._store.step_fields import (
    AnnotateFacts,
    CollapseFacts,
    CollapseParams,
    DatasetFacts,
    DropFacts,
    DropParams,
    ReadFacts,
    TranscriptFacts,
)
from ..._store.steps import Step
from ..._store.stored import as_declared

MERGERS = {
    "mean": "taking their mean",
    "median": "taking their median",
    "sum": "taking their sum",
    "max_mean": "keeping the one with the highest mean",
    "max_variance": "keeping the one with the highest variance",
}
_MOST_DROPPED_NAMED = 30
_MOST_DIFFERING_NAMED = 5


def _size(facts: ReadFacts | DatasetFacts, joint: str) -> str:
    """The size of the matrix, such as `38 samples × 3,051 genes`."""
    return f"{counted(facts['n_samples'], 'sample')} {joint} {counted(facts['n_genes'], 'gene')}"


def say_read(step: Step) -> str:
    facts = as_declared(ReadFacts, step.facts)
    what = f"Read {_size(facts, '×')} from {facts['source']} ({facts['format']})"
    return "; ".join([what, *facts["notes"]]) + "."


def read_methods(step: Step) -> str:
    facts = as_declared(ReadFacts, step.facts)
    return f"The expression matrix held {_size(facts, 'and')}."


def say_dataset(step: Step) -> str:
    facts = as_declared(DatasetFacts, step.facts)
    return f"The data are the {facts['title']} that ship with genecluster, {_size(facts, 'and')}."


def say_annotation(step: Step) -> str:
    facts = as_declared(AnnotateFacts, step.facts)
    sources = []
    if facts["table"]:
        sources.append(facts["table"])
    elif facts["organism"]:
        sources.append(f"the {facts['organism']} genes of {facts['source']}")
    if facts["column"]:
        sources.append(f"the column {facts['column']!r}")

    text = f"Symbols were found for {facts['n_mapped']:,} of {counted(facts['n_genes'], 'gene')}"
    if 0 < facts["n_mapped"] < facts["n_genes"]:
        text += f" ({facts['n_mapped'] / facts['n_genes']:.0%})"
    if facts["n_mapped"]:
        text += f", from {' and '.join(sources)}"
    caveats = facts["caveats"] or ""  # they are stored with a space before each sentence
    return f"{text}.{caveats}"


def say_drop(step: Step) -> str:
    names = as_declared(DropParams, step.params)["names"]
    n_after = as_declared(DropFacts, step.facts)["n_after"]
    dropped = listed(names, _MOST_DROPPED_NAMED) or "no sample"
    return f"Left out: {dropped}. That left {counted(n_after, 'sample')}."


def drop_methods(step: Step) -> str:
    names = as_declared(DropParams, step.params)["names"]
    if not names:
        return ""
    verb = "was" if len(names) == 1 else "were"
    return f"{listed(names, _MOST_DROPPED_NAMED)} {verb} excluded."


def say_collapse(step: Step) -> str:
    params = as_declared(CollapseParams, step.params)
    facts = as_declared(CollapseFacts, step.facts)
    noun = resolve_axis(params["axis"]).noun
    shared = "a name" if params["by"] is None else f"a value of {params['by']!r}"
    if facts["n_after"] == facts["n_before"]:
        return f"No {noun}s shared {shared}, so none were merged."

    text = (
        f"{noun.capitalize()}s that shared {shared} were merged by {MERGERS[params['method']]}, "
        f"which left {facts['n_after']:,} of {counted(facts['n_before'], noun)}."
    )
    if facts["differing"]:
        fate = "those values are now missing" if facts["is_blanked"] else "the first's was kept"
        text += f" They differed in {listed(facts['differing'], _MOST_DIFFERING_NAMED)}: {fate}."
    return text


def say_transcripts(step: Step) -> str:
    facts = as_declared(TranscriptFacts, step.facts)
    n_summed = facts["n_before"] - facts["n_unmatched"]
    text = f"{counted(n_summed, 'transcript')} were summed to {counted(facts['n_after'], 'gene')}"
    if facts["n_unmatched"]:
        text += (
            f"; {facts['n_unmatched']:,} without a gene in the table were left out, "
            f"with {facts['share_unmatched']:.1%} of the total"
        )
    return f"{text}."
