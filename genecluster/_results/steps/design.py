"""The words for `pp.design`."""

from ..._messages import counted, listed
from ..._store.step_fields import DesignFacts
from ..._store.steps import Step
from ..._store.stored import as_declared

_MOST_NAMED = 6
_NOUNS = {"groupby": "condition", "subject": "subject", "batch": "batch", "covariates": "covariate"}


def _say_part(facts: DesignFacts, part: str) -> str:
    """One part of the design with its columns, such as `the batches 'run' and 'site'`."""
    names = facts["parts"][part]
    noun = _NOUNS[part]
    if len(names) > 1 and part != "subject":
        noun += "es" if part == "batch" else "s"
    text = f"the {noun} {listed(map(repr, names), _MOST_NAMED)}"
    if part == "subject":
        *factors, own = map(repr, names)
        if factors:
            text = f"the subject {own} within {listed(factors)}"
        text += f" ({counted(facts['n_samples'], 'sample')} from {counted(facts['n_subjects'], 'subject')})"
    return text


def say_design(step: Step) -> str:
    facts = as_declared(DesignFacts, step.facts)
    parts = [part for part in _NOUNS if facts["parts"].get(part)]
    proposed = facts["proposed"] or {}

    declared = [_say_part(facts, part) for part in parts if part not in proposed]
    guessed = [_say_part(facts, part) for part in parts if part in proposed]
    if "groupby" in proposed and "groupby" not in parts:
        guessed.insert(0, "no conditions")

    sentences = [f"The design has {listed(declared)}."] if declared else []
    if guessed:
        sentences.append(f"Proposed from the sheet and the values: {listed(guessed)}.")
    if rivals := facts.get("undecided"):
        sentences.append(f"The values don't show which of {listed(map(repr, rivals), _MOST_NAMED)} was compared.")
    if blanks := facts.get("blanks"):
        sentences.append(f"The samples with a blank in {listed(map(repr, blanks))} are a group.")
    if references := facts.get("references"):
        opening = "The reference is" if len(references) == 1 else "The references are"
        sentences.append(f"{opening} {listed(map(repr, references))}.")
    return " ".join(sentences) or "The design has no conditions, subjects or batches."


def design_methods(step: Step) -> str:
    facts = as_declared(DesignFacts, step.facts)
    parts = [part for part in ("groupby", "subject", "batch") if facts["parts"].get(part)]
    if not parts:
        return ""
    return f"The design had {listed(_say_part(facts, part) for part in parts)}."
