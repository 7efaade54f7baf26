"""One key is one entry: `.uns[key]`, and the columns and arrays that it owns."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import advice
from .._core.runtime.arrays import Flags, Indices
from .._messages import first_few, warn
from .axes import GENES, Axis, resolve_axis
from .layout import LAYOUT_VERSION, OURS
from .steps import drop_steps, read_steps
from .stored import plain, storable
from .transaction import lock_of

Slots = Mapping[str, Any]
"""Values by their place, such as `"obs/pam_silhouette"` or `"varm/bicluster"`."""

COLUMN = "column"
"""The kind of an entry that only holds follow-ups, of a column that is the user's."""
EXPRESSED = "expressed"
"""The column of `.var` that marks the genes that passed the filter of counts."""
CELLS_SUMMED = ("n_obs_aggregated", "psbulk_cells", "psbulk_n_cells")
"""The columns in which scanpy and decoupler count the cells of a pseudobulk. They say nothing of the design."""
_RESERVED = (OURS, "design", "screen", "screened")


class Bookkeeping(TypedDict):
    """The private part of an entry, `.uns[key]["genecluster"]`. A kind of result may add fields of its own."""

    version: int
    kind: str
    function: str
    """The function that made the entry, such as `"tl.pam"`."""
    slots: Sequence[str]
    """The columns and arrays that the entry owns."""
    fields: Sequence[str]
    """The names in the public part. An entry that lacks one of them is torn."""
    inputs: NotRequired[Mapping[str, Any]]
    """What the result was computed from; see `inputs.py`."""
    follow_ups: NotRequired[Mapping[str, Sequence[str]]]
    """The slots that each follow-up has added, by its function."""
    words: NotRequired[Mapping[str, str]]
    """The `summary` and `methods` of a result that an earlier release made by another rule."""
    part_of: NotRequired[str]
    """The key of the result that speaks for this one."""


def is_ours(adata: AnnData, key: str) -> bool:
    """Whether `.uns[key]` is an entry that genecluster wrote."""
    entry = adata.uns.get(key)
    return isinstance(entry, Mapping) and isinstance(entry.get(OURS), Mapping) and "slots" in entry[OURS]


def bookkeeping_of(adata: AnnData, key: str) -> Bookkeeping:
    """The private part of an entry of ours, as it is stored: its lists are arrays, and a torn entry lacks fields."""
    return adata.uns[key][OURS]


def kind_of(adata: AnnData, key: str) -> str:
    """What the entry holds: `"clustering"`, `"dissimilarity"`, `"k_scores"`, ..."""
    return str(bookkeeping_of(adata, key).get("kind"))


def params_of(adata: AnnData, key: str) -> dict[str, Any]:
    """The parameters that a result was made with."""
    return plain(adata.uns[key].get("params", {}))


def _is_torn(adata: AnnData, key: str) -> bool:
    """Whether the entry lacks fields: `anndata.concat` keeps only those in which the objects agree."""
    bookkeeping = bookkeeping_of(adata, key)
    if not {"version", "kind", "function", "fields"} <= set(bookkeeping):
        return True
    return not set(plain(bookkeeping["fields"])) <= set(adata.uns[key])


def keys_of(adata: AnnData, *kinds: str) -> list[str]:
    """Our keys of these kinds, or of any kind. Torn entries are left out, with a warning."""
    with lock_of(adata):
        keys = [key for key in adata.uns if is_ours(adata, key)]
        if kinds:
            keys = [key for key in keys if kind_of(adata, key) in kinds]
        torn = [key for key in keys if _is_torn(adata, key)]
    if torn:
        warn(
            f"The result {first_few(torn)} is incomplete, as `anndata.concat` leaves it, and is set aside. "
            "Run it again, or delete it from `.uns`."
        )
    return [key for key in keys if key not in torn]


def owned_by(adata: AnnData, key: str) -> list[str]:
    """The slots of this entry, or none if it is not ours."""
    if not is_ours(adata, key):
        return []
    return plain(bookkeeping_of(adata, key)["slots"])


def our_slots(adata: AnnData) -> set[str]:
    """All slots that results and steps have written."""
    of_results = {slot for key in list(adata.uns) for slot in owned_by(adata, key)}
    return of_results | _slots_of_steps(adata)


def _slots_of_steps(adata: AnnData) -> set[str]:
    return {slot for step in read_steps(adata) for slot in step.slots}


def annotation_columns(adata: AnnData, axis: Axis) -> list[str]:
    """The columns that we did not write, nor the tool that summed the cells."""
    ours = our_slots(adata) | {f"obs/{name}" for name in CELLS_SUMMED}
    return [name for name in axis.table(adata) if isinstance(name, str) and f"{axis.name}/{name}" not in ours]


def has_expressed(adata: AnnData) -> bool:
    """Whether some genes are marked as expressed."""
    marks = adata.var.get(EXPRESSED)
    return marks is not None and marks.dtype in (bool, "boolean") and bool(marks.any())


def expressed_or_all(adata: AnnData) -> Flags:
    """The genes that are marked as expressed, or else all."""
    return GENES.mask(adata, EXPRESSED) if has_expressed(adata) else np.ones(adata.n_vars, dtype=bool)


def mark_as_expressed(adata: AnnData, genes: Indices) -> None:
    """Add these genes to those that a filter of ours has marked. Call it within a transaction."""
    if has_expressed(adata) and f"var/{EXPRESSED}" in _slots_of_steps(adata):
        adata.var[EXPRESSED] = expressed_or_all(adata) | np.isin(np.arange(adata.n_vars), genes)


def colors_under(adata: AnnData, name: str) -> Any:
    """The colours that scanpy keeps for this column, or None."""
    return adata.uns.get(f"{name}_colors")


def check_step_writable(adata: AnnData, slots: Iterable[str]) -> None:
    """Refuse a slot that is there, unless a step wrote it."""
    of_steps = _slots_of_steps(adata)
    for slot in slots:
        container, name = _locate(adata, slot)
        if name in container and slot not in of_steps:
            msg = f"{_say_taken(adata, slot)} This step would replace it. Rename or delete it first."
            raise ValueError(msg)


def _say_taken(adata: AnnData, slot: str) -> str:
    """A sentence on who owns a slot that is in the way."""
    attribute, name = slot.split("/", 1)
    place = f"`.{attribute}[{name!r}]`"
    if attribute in ("obs", "var"):
        place = advice(place, in_a_run=f"The {resolve_axis(attribute).noun}s' annotation {name!r}")
    owner = next((f"the result {key!r}" for key in list(adata.uns) if slot in owned_by(adata, key)), None)
    return f"{place} exists already, and belongs to {owner or 'you or another tool'}."


def _locate(adata: AnnData, slot: str) -> tuple[Any, str]:
    """The container of a slot, such as `.obs`, and its name in there."""
    attribute, name = slot.split("/", 1)
    return getattr(adata, attribute), name


def check_writable(adata: AnnData, key: str, slots: Iterable[str] = (), *, follows: bool = False) -> None:
    """Refuse a key, before any long work, if it or one of these slots belongs to the user or to another tool.

    A follow-up says so by `follows`, and may add to an entry that is not ours.
    """
    if not isinstance(key, str):
        msg = f"`key_added` must be text, not {key!r}."
        raise TypeError(msg)
    if "/" in key or key in ("", ".", "..", "_index", *_RESERVED):
        msg = f"{key!r} can't be a key: it is reserved, empty, or has a slash. Pass another `key_added`."
        raise ValueError(msg)
    if adata.is_view and adata.isbacked:
        msg = "A slice of a backed object can't hold results. Call `.to_memory()` on it, or use `mask_obs`."
        raise ValueError(msg)

    owned = owned_by(adata, key)
    if follows:
        can_reuse_entry = isinstance(adata.uns.get(key), Mapping)
    else:
        can_reuse_entry = is_ours(adata, key) and kind_of(adata, key) != COLUMN
    needed = list(slots)
    if not can_reuse_entry:
        needed.append(f"uns/{key}")
    for slot in needed:
        container, name = _locate(adata, slot)
        if name in container and slot not in owned:
            msg = f"{_say_taken(adata, slot)} Pass another `key_added`, or delete it first."
            raise ValueError(msg)


def write_entry(adata: AnnData, key: str, fields: Mapping[str, Any], slots: Slots, ours: Mapping[str, Any]) -> None:
    """Store an entry in place of all of an earlier one. Call it within a transaction.

    `ours` is the rest of its `Bookkeeping`: at least its kind and its function.
    """
    check_writable(adata, key, slots)
    _delete(adata, [*owned_by(adata, key), f"uns/{key}_colors"])
    _assign(adata, slots)
    stored_fields = [name for name, value in fields.items() if value is not None]
    bookkeeping = {"version": LAYOUT_VERSION, "slots": list(slots), "fields": stored_fields, **ours}
    adata.uns[key] = storable({**fields, OURS: bookkeeping})


def extend_entry(adata: AnnData, key: str, function: str, fields: Mapping[str, Any], slots: Slots) -> None:
    """Add a follow-up, in place of an earlier one by this function. Call it within a transaction.

    The follow-up goes when the entry goes. The key may be a column of the user's. What another tool keeps under it, as
    scanpy does for Leiden, stays.
    """
    check_writable(adata, key, slots, follows=True)
    entry = dict(adata.uns.get(key, {}))
    bookkeeping = Bookkeeping(version=LAYOUT_VERSION, kind=COLUMN, function="", fields=[], slots=[])
    if entry.get(OURS):
        bookkeeping = copy(entry[OURS])

    # The slots of an earlier follow-up by this function make way for the new ones.
    follow_ups = plain(bookkeeping["follow_ups"]) if "follow_ups" in bookkeeping else {}
    outdated = follow_ups.get(function, [])
    still_owned = [slot for slot in owned_by(adata, key) if slot not in outdated and slot not in slots]
    _delete(adata, outdated)
    _assign(adata, slots)

    bookkeeping["slots"] = [*still_owned, *slots]
    bookkeeping["follow_ups"] = follow_ups | {function: list(slots)}
    adata.uns[key] = entry | storable(fields) | {OURS: storable(bookkeeping)}


def remove_entry(adata: AnnData, key: str) -> None:
    """Delete an entry of ours, with all that it owns. Call it within a transaction."""
    _delete(adata, [*owned_by(adata, key), f"uns/{key}_colors", f"uns/{key}"])
    drop_steps(adata, key)


def _delete(adata: AnnData, slots: Iterable[str]) -> None:
    for slot in slots:
        container, name = _locate(adata, slot)
        if name in container:
            del container[name]


def _assign(adata: AnnData, slots: Slots) -> None:
    for slot, value in slots.items():
        container, name = _locate(adata, slot)
        container[name] = value.array if isinstance(value, pd.Series) else value
