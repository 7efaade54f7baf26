"""The Python that repeats the recorded calls."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypedDict

import numpy as np
from anndata import AnnData

from .._results.records.entry import UNAVAILABLE
from .._results.records.problem import names_in_mask
from .._results.registry import kinds_at
from .._store.axes import resolve_axis
from .._store.calls import arguments_of, loads_data, needs_numpy, typed_paths
from .._store.entries import keys_of, owned_by
from .._store.matrix import read_matrix
from .._store.scales import holds
from .._store.steps import Step, read_steps
from .._store.stored import as_declared

_WIDTH = 120


class _Wiring(TypedDict):
    """The arguments by which a step, whatever its function, names what it reads and writes."""

    layer: str | None
    key_added: str | None
    key: str | None
    gene_key: str | None
    dissimilarity_key: str | None
    reference: str | None


class _Size(TypedDict):
    """The facts in which a step gives the size of the data."""

    n_samples: int | None
    n_genes: int | None


@dataclass(frozen=True)
class Code:
    """A script that repeats the run."""

    text: str
    gaps: list[str]
    """What the reader has to supply or know, for the text to repeat the run."""


def python_of(adata: AnnData) -> Code:
    """Write the script that repeats the recorded steps."""
    steps = read_steps(adata)
    gaps = []
    if not steps or not loads_data(steps[0]):
        gaps.append("The data were not loaded by gcl.read: define adata as it was before the first call.")
    calls = []
    for number, step in enumerate(steps):
        if step.within is None:
            calls.append(_call(adata, step, gaps))
        gaps += _lost_calls(adata, step, steps[:number])
    gaps += _changes_by_hand(adata, steps)
    gaps = list(dict.fromkeys(gaps))

    lines = []
    if any(map(needs_numpy, calls)):
        lines.append("import numpy as np")
    lines += ["import genecluster as gcl", ""]
    lines += [f"# {gap}" for gap in gaps]
    if typed_paths(steps):
        lines.append("# Files are named without their folders: run this where they are.")
    return Code("\n".join(lines + calls), gaps)


def _lost_calls(adata: AnnData, step: Step, earlier: list[Step]) -> Iterator[str]:
    """Yield a sentence for each result that the step used, and that no earlier step made."""
    wiring = as_declared(_Wiring, step.params)
    if wiring["reference"] is not None:  # the results are another object's
        return
    for used in (wiring["key"], wiring["gene_key"], wiring["dissimilarity_key"]):
        if used is None or not owned_by(adata, used):
            continue
        if all(other.key != used for other in earlier):
            yield f"{step.key!r} was made from an earlier {used!r}, whose call is no longer on record."


def _changes_by_hand(adata: AnnData, steps: list[Step]) -> list[str]:
    """Write a sentence for each sign of slicing or editing, which are not recorded as steps."""
    gaps = []
    if _was_sliced(adata, steps):
        gaps.append("The object was sliced after it was read: add that where it happened.")

    wrote_x = list(filter(_wrote_x, steps))
    if wrote_x and adata.X is not None:
        is_unchanged = holds(wrote_x[-1].values, adata, read_matrix(adata))  # None if that can't be told
        if is_unchanged is False:
            gaps.append("Other code has changed the values: add it where it ran, or define adata yourself.")

    for key in keys_of(adata):
        with suppress(*UNAVAILABLE):
            if any(kind.outdated() for kind in kinds_at(adata, key)):
                gaps.append(f"The values, labels or design have changed since {key!r} was computed.")
    return gaps


def _was_sliced(adata: AnnData, steps: list[Step]) -> bool:
    """Whether the object has another shape than it started with, though no step changed that."""
    if not steps or any("n_after" in step.facts for step in steps):
        return False
    size = as_declared(_Size, steps[0].facts)
    shape = (size["n_samples"], size["n_genes"])
    return None not in shape and shape != adata.shape


def _wrote_x(step: Step) -> bool:
    wiring = as_declared(_Wiring, step.params)
    return bool(step.values) and not wiring["layer"] and not wiring["key_added"]


def _call(adata: AnnData, step: Step, gaps: list[str]) -> str:
    """The step as a call, on one line if it fits. What can't be spelled out is added to `gaps`."""
    arguments = arguments_of(step, gaps, partial(_mask, adata, step))
    if arguments is None:
        gaps.append(f"This version of genecluster has no gcl.{step.function}.")
        return f"# gcl.{step.function}(...)"

    start = f"adata = gcl.{step.function}(" if loads_data(step) else f"gcl.{step.function}("
    line = f"{start}{', '.join(arguments)})"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([start, *(f"    {argument}," for argument in arguments), ")"])


def _mask(adata: AnnData, step: Step, name: str, value: object) -> str | None:
    """Write the code for an argument that was an array mask. Returns None for any other argument.

    The code selects by position if the mask was stored, and by name if the result shows which elements it picked.
    """
    if not name.startswith("mask_"):
        return None
    axis = resolve_axis(name.removeprefix("mask_"))
    if isinstance(value, list):
        return f"np.isin(np.arange({len(value)}), {np.flatnonzero(value).tolist()})"
    if value == "<array>" and step.key is not None and "key" not in step.params:
        with suppress(*UNAVAILABLE):
            names = names_in_mask(adata, step.key, axis)
            if names is not None:
                return f"adata.{axis.name}_names.isin({names!r})"
    return None
