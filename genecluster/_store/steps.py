"""The calls that made an object, in order. They may come from another release, or be torn by `anndata.concat`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from anndata import AnnData

from .._messages import counted, warn
from .layout import LAYOUT_VERSION, OURS
from .step_fields import NormalizeFacts
from .stored import as_declared, plain, storable


@dataclass(frozen=True)
class Step:
    """One call. `function` is its name under `gcl`, such as `"pp.screen"`.

    `step_fields.py` declares the `params` and `facts` of each step that prepares the data.
    """

    function: str
    params: Mapping[str, Any]
    summary: str = ""
    """The log line, for a release that has no words for the step. Nothing is read out of it."""
    key: str | None = None
    """The result that it stored, if any."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """What it found and did."""
    slots: Iterable[str] = ()
    """What it wrote outside any result, such as `"obs/normalize_factor"` or `"layers/scaled"`."""
    values: Mapping[str, Any] = field(default_factory=dict)
    """The `ScaleRecord` of the expression values that it read or wrote, if any."""
    within: str | None = None
    """The function that made this call as a part of its own work."""

    @property
    def took_log(self) -> bool:
        return bool(as_declared(NormalizeFacts, self.facts)["took_log"])


def _is_whole(stored: object) -> bool:
    """Whether a stored step has the fields that every step needs."""
    if not isinstance(stored, Mapping) or not isinstance(stored.get("params"), Mapping):
        return False
    return all(isinstance(stored.get(name), str) for name in ("function", "summary"))


def _history(adata: AnnData) -> tuple[dict[str, Any], list[Any]]:
    """The rest of our entry, and the steps as they are stored."""
    stored = adata.uns.get(OURS)
    if stored is None:
        return {}, []
    if not isinstance(stored, Mapping):
        return {"set_aside": _numbered([stored])}, []
    entry = dict(stored)
    steps = entry.pop("steps", {})
    if not isinstance(steps, Mapping):
        return entry, [steps]
    return entry, [steps[number] for number in sorted(steps)]


def read_steps(adata: AnnData) -> list[Step]:
    """The steps that are whole."""
    _, stored_steps = _history(adata)
    names = [known.name for known in fields(Step)]
    steps = []
    for stored in map(plain, filter(_is_whole, stored_steps)):
        steps.append(Step(**{name: stored[name] for name in names if stored.get(name) is not None}))
    return steps


def steps_of(adata: AnnData, *functions: str) -> list[Step]:
    """The calls of these functions, the earliest first."""
    return [step for step in read_steps(adata) if step.function in functions]


def record_step(adata: AnnData, step: Step, *, follows: bool = False) -> None:
    """Append a call, and drop the earlier steps on its key.

    A step that `follows` a result drops only the earlier calls of its own function.
    """
    if step.key is not None:
        drop_steps(adata, step.key, step.function if follows else None)
    entry, steps = _history(adata)
    stored = {name: value for name, value in vars(step).items() if value or name in ("params", "summary")}
    _write_steps(adata, entry, [*steps, storable(stored)])


def drop_steps(adata: AnnData, key: str, function: str | None = None) -> None:
    """Forget the calls on this key, or those of one function."""

    def is_dropped(step: Mapping[str, Any]) -> bool:
        return _is_whole(step) and step.get("key") == key and function in (None, step["function"])

    entry, steps = _history(adata)
    _write_steps(adata, entry, [step for step in steps if not is_dropped(step)])


def nest_steps(adata: AnnData, function: str, *, replaces: bool) -> None:
    """Mark the calls since the last call of `function` as its parts.

    With `replaces`, that call also takes the place of the call of `function` before it, if only parts lie between.
    """
    entry, steps = _history(adata)
    calls = [number for number, step in enumerate(steps) if _is_whole(step) and step["function"] == function]
    *earlier, last = calls
    start = last
    call = dict(steps[last])

    # The call inherits the input layer and the slots of the run that it replaces.
    if replaces and earlier and all(step.get("within") for step in steps[earlier[-1] + 1 : last]):
        start = earlier[-1]
        call["params"] = {**call["params"], "layer": steps[start]["params"].get("layer")}
        slots = {str(slot) for step in steps[start : last + 1] for slot in step.get("slots", ())}
        if slots:
            call["slots"] = storable(sorted(slots))

    parts = [{**step, "within": function} for step in steps[last + 1 :]]
    _write_steps(adata, entry, [*steps[:start], call, *parts])


def _numbered(items: Iterable[object]) -> dict[str, object]:
    """A list as a mapping whose keys sort in its order."""
    return {f"{number:05d}": item for number, item in enumerate(items)}


def _write_steps(adata: AnnData, entry: dict[str, Any], steps: list[Any]) -> None:
    """Store the history. Steps that are torn are set aside, with a warning."""
    torn = [step for step in steps if not _is_whole(step)]
    if torn:
        warn(
            f"The history of this object has {counted(len(torn), 'incomplete call')}, as `anndata.concat` leaves them. "
            "The report will not list them. The data are not affected."
        )
        entry["set_aside"] = _numbered([*entry.get("set_aside", {}).values(), *torn])
    # Assigned whole: changing a nested dict of a view would change its parent.
    adata.uns[OURS] = entry | {"version": LAYOUT_VERSION, "steps": _numbered(filter(_is_whole, steps))}
