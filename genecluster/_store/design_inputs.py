"""The design that a result went by, which it keeps among its `inputs`; and how that has changed since."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, NotRequired, TypedDict

from anndata import AnnData

from .._messages import listed
from .step_fields import DesignFacts, DesignParts
from .steps import read_steps, steps_of
from .stored import as_declared, plain
from .stored_design import DESIGN, read_declared, read_references

_DESIGN_CHANGED = "The design changed"


class _DesignRecord(TypedDict):
    """The design behind a result."""

    went_by: DesignParts
    """The columns of each part that the result relied on, declared or proposed."""
    proposed: DesignParts
    """What `pp.design` had proposed. The result may have got another proposal, as those are made anew."""
    reference: NotRequired[list[str]]
    """The levels that were declared as the reference, if the result relied on the order of the levels."""
    first_levels: NotRequired[list[str]]


class DesignChange(NamedTuple):
    """A part of the design in words, as a result had it and as it is now."""

    before: str
    now: str

    @property
    def cause(self) -> str:
        return f"{_DESIGN_CHANGED} from {self.before} to {self.now}"


def design_record(adata: AnnData, went_by: DesignParts, first_levels: Sequence[str] = ()) -> dict[str, Any]:
    """The part of a result's `inputs` that stands for the design. `first_levels` make it watch the reference too."""
    record = _DesignRecord(went_by=went_by, proposed=_last_proposal(adata))
    if first_levels:
        record["reference"] = _declared_reference(adata)
        record["first_levels"] = list(first_levels)
    return {"design": record}


def design_record_from_history(adata: AnnData, key: str, unless_called: DesignParts) -> dict[str, Any]:
    """The record for a result that stored none, from the last call of `pp.design` before it."""
    record = _DesignRecord(went_by=unless_called, proposed={}, reference=[], first_levels=[])
    for step in read_steps(adata):
        if step.key == key:
            break
        facts = as_declared(DesignFacts, step.facts)
        if step.function == DESIGN and facts["parts"]:
            record["went_by"] = facts["parts"]
            record["proposed"] = facts["proposed"] or {}
    return {"design": record}


def parts_gone_by(inputs: Mapping[str, Any]) -> DesignParts:
    """The columns of each part of the design that a result relied on."""
    return plain(inputs["design"]["went_by"]) if "design" in inputs else {}


def _last_proposal(adata: AnnData) -> DesignParts:
    """The parts that the last call of `pp.design` has proposed."""
    calls = steps_of(adata, DESIGN)
    if not calls:
        return {}
    return as_declared(DesignFacts, calls[-1].facts)["proposed"] or {}


def _declared_reference(adata: AnnData) -> list[str]:
    """The levels that the design names as the reference."""
    return list(read_references(adata).values())


def changed_design(adata: AnnData, inputs: Mapping[str, Any]) -> DesignChange | None:
    """The first part that the user has changed since, among those that a result relied on.

    No proposal is made for this. One may differ after a slice or in a later release, and that outdates nothing.
    """
    if "design" not in inputs:
        return None
    record = as_declared(_DesignRecord, inputs["design"])
    proposed_since = {
        part: names for part, names in _last_proposal(adata).items() if names != record["proposed"].get(part)
    }
    stated = proposed_since | read_declared(adata)
    # A file sorts the parts by name. The conditions come first, as their change tells most.
    for part in sorted(record["went_by"], key=lambda part: part != "groupby"):
        before = record["went_by"][part]
        if set(stated.get(part, before)) != set(before):
            return DesignChange(_say_part(part, before), _say_part(part, stated[part]))

    if "reference" not in record:
        return None
    reference = _declared_reference(adata)
    only_confirms = bool(reference) and set(record["reference"]) <= set(reference) <= set(record["first_levels"])
    if set(reference) == set(record["reference"]) or only_confirms:
        return None
    return DesignChange(_say_reference(record["reference"]), _say_reference(reference))


@contextmanager
def silent_on_design() -> Iterator[None]:
    """Hold back the readers' warnings of a changed design, for a block that tells of it in its own way."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _DESIGN_CHANGED)
        yield


def _say_part(part: str, names: list[str]) -> str:
    if part == "groupby":
        return listed(names) if names else "no conditions"
    return f"{listed(names)} as {part}" if names else f"no {part}"


def _say_reference(levels: list[str]) -> str:
    return _say_part("reference", levels) if levels else "the default reference"
