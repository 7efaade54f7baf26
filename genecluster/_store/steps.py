"""The calls that made an object, in order. They may come from another release, or be torn by `anndata.concat`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from anndata import AnnData

from .._messages import counted, warn
from .layout import LAYOUT_VERSION, OURS
from .stored import plain, storable


@dataclass(frozen=True)
class Step:
    """One call. `function` is its name under `gcl`, such as `"pp.screen"`."""

    function: str
    params: Mapping[str, Any]
    summary: str = ""
    """Its log line, for a release that has no words for it. Nothing is read out of it."""
    key: str | None = None
    """The result that it stored, if any."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """What it found and did."""
    slots: Iterable[str] = ()
    """What it wrote outside any result, such as `"obs/normalize_factor"` or `"layers/scaled"`."""
    values: Mapping[str, Any] = field(default_factory=dict)
    """If it read or wrote expression values, their `scale_record`."""
    within: str | None = None
    """The function that made this call as a part of its own work."""


def _is_whole(stored: Any) -> bool:
    if not isinstance(stored, Mapping) or not isinstance(stored.get("params"), Mapping):
        return False
    return all(isinstance(stored.get(name), str) for name in ("function", "summary"))


def _history(adata: AnnData) -> tuple[dict[str, Any], list[Any]]:
    """The rest of our entry, and the steps as they are stored."""
    found = adata.uns.get(OURS)
    entry = dict(found) if isinstance(found, Mapping) else {} if found is None else {"set_aside": {"00000": found}}
    steps = entry.pop("steps", {})
    return entry, [steps[number] for number in sorted(steps)] if isinstance(steps, Mapping) else [steps]


def read_steps(adata: AnnData) -> list[Step]:
    """The steps that are whole."""
    names = [known.name for known in fields(Step)]
    found = (plain(stored) for stored in _history(adata)[1] if _is_whole(stored))
    return [Step(**{name: stored[name] for name in names if stored[name] is not None}) for stored in found]


def record_step(adata: AnnData, step: Step, *, follows: bool = False) -> None:
    """Append a call. Earlier steps on the same key are dropped; if this one `follows` them, only its own like."""
    if step.key is not None:
        drop_steps(adata, step.key, step.function if follows else None)
    entry, steps = _history(adata)
    stored = {name: value for name, value in vars(step).items() if value or name in ("params", "summary")}
    _write_steps(adata, entry, [*steps, storable(stored)])


def drop_steps(adata: AnnData, key: str, function: str | None = None) -> None:
    """Forget the calls on this key, or those of one function."""
    entry, steps = _history(adata)
    kept = [s for s in steps if not _is_whole(s) or s.get("key") != key or function not in (None, s["function"])]
    _write_steps(adata, entry, kept)


def nest_steps(adata: AnnData, function: str, *, replaces: bool) -> None:
    """Mark the calls since the last of `function` as its parts. It `replaces` a run of its own just before it."""
    entry, steps = _history(adata)
    *earlier, last = (number for number, step in enumerate(steps) if _is_whole(step) and step["function"] == function)
    start = last
    call = dict(steps[last])
    if replaces and earlier and all(step.get("within") for step in steps[earlier[-1] + 1 : last]):
        start = earlier[-1]
        call |= {"params": {**call["params"], "layer": steps[start]["params"].get("layer")}}
        if slots := sorted({str(slot) for step in steps[start : last + 1] for slot in step.get("slots", ())}):
            call["slots"] = storable(slots)
    _write_steps(adata, entry, [*steps[:start], call, *({**step, "within": function} for step in steps[last + 1 :])])


def _write_steps(adata: AnnData, entry: dict[str, Any], steps: list[Any]) -> None:
    def numbered(items: Iterable[Any]) -> dict[str, Any]:
        return {f"{number:05d}": item for number, item in enumerate(items)}

    if torn := [step for step in steps if not _is_whole(step)]:
        warn(
            f"The history of this object has {counted(len(torn), 'incomplete call')}, as `anndata.concat` leaves them. "
            "The report will not list them. The data are not affected."
        )
        entry["set_aside"] = numbered([*entry.get("set_aside", {}).values(), *torn])
    # Assigned whole: changing a nested dict of a view would change its parent.
    adata.uns[OURS] = entry | {"version": LAYOUT_VERSION, "steps": numbered(filter(_is_whole, steps))}
