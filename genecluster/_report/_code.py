"""The Python that repeats the recorded calls."""

import inspect
import keyword
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from anndata import AnnData

from .. import datasets, io, pp, tl
from .._design.sharing import typed_paths, without_folders
from .._results.records.entry import UNAVAILABLE
from .._results.records.problem import names_in_mask
from .._results.registry import kinds_at
from .._store.axes import resolve_axis
from .._store.entries import keys_of, owned_by
from .._store.matrix import read_matrix
from .._store.scales import holds
from .._store.steps import Step, read_steps
from .._store.stored import as_declared

_WIDTH = 120
_NAMESPACES = {"": io, "datasets": datasets, "pp": pp, "tl": tl}
_PLACEHOLDER = re.compile(r"<(<lambda>|[\w.]+)>")
"""The text that is stored in place of an argument that can't be stored, such as `<DataFrame>`."""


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
    if not steps or not _loads_data(steps[0]):
        gaps.append("The data were not loaded by gcl.read: define adata as it was before the first call.")
    calls = []
    for number, step in enumerate(steps):
        if step.within is None:
            calls.append(_call(adata, step, gaps))
        gaps += _lost_calls(adata, step, steps[:number])
    gaps += _changes_by_hand(adata, steps)
    gaps = list(dict.fromkeys(gaps))

    lines = []
    if any(re.search(r"\bnp\.(isin|nan|inf)\b", call) for call in calls):
        lines.append("import numpy as np")
    lines += ["import genecluster as gcl", ""]
    lines += [f"# {gap}" for gap in gaps]
    if typed_paths(steps):
        lines.append("# Files are named without their folders: run this where they are.")
    return Code("\n".join(lines + calls), gaps)


def _loads_data(step: Step) -> bool:
    return step.function == "read" or step.function.startswith("datasets.")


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
    namespace, _, name = step.function.rpartition(".")
    function = getattr(_NAMESPACES.get(namespace), name, None)
    if function is None:
        gaps.append(f"This version of genecluster has no gcl.{step.function}.")
        return f"# gcl.{step.function}(...)"

    if _loads_data(step):
        start = f"adata = gcl.{step.function}("
        arguments = []
    else:
        start = f"gcl.{step.function}("
        arguments = ["adata"]
    for name, value in _arguments_to_show(step, inspect.signature(function)).items():
        text = _mask(adata, step, name, value) or _literal(value, name, step, gaps)
        arguments.append(text if name in ("path", "key") else f"{name}={text}")

    line = f"{start}{', '.join(arguments)})"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([start, *(f"    {argument}," for argument in arguments), ")"])


def _arguments_to_show(step: Step, signature: inspect.Signature) -> dict[str, object]:
    """The step's arguments that its function still takes, without those that go without saying."""
    accepted = signature.parameters
    params = without_folders({name: step.params[name] for name in accepted if name in step.params})
    usual_key = step.function.removeprefix("tl.")
    if "axis" in params and resolve_axis(params["axis"]).name == "var":
        params["axis"] = "genes"
        usual_key += "_genes"
    if "key_added" in accepted and step.key not in (None, usual_key):
        params["key_added"] = step.key

    shown = {}
    for name, value in params.items():
        default = accepted[name].default
        is_default = type(value) is type(default) and value == default
        # A mask on the screen's column is what None stands for.
        is_implied = (name, value) == ("mask_var", "screened") and step.function.startswith("tl.")
        if name == "rng" or not (is_default or is_implied):  # the seed is worth seeing
            shown[name] = value
    return shown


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


def _literal(value: object, name: str, step: Step, gaps: list[str]) -> str:
    """The code for the value of the argument `name`."""
    placeholder = _PLACEHOLDER.fullmatch(value) if isinstance(value, str) else None
    if placeholder:
        what = placeholder[1].strip("<>")
        variable = _variable_for(what, name)
        gaps.append(f"Define {variable}: the {name} of gcl.{step.function} ({what}) could not be stored.")
        return variable
    if isinstance(value, dict):
        items = [f"{key!r}: {_literal(item, key, step, gaps)}" for key, item in value.items()]
        return "{" + ", ".join(items) + "}"
    if isinstance(value, list):
        return _list_literal(value, name, step, gaps)
    if isinstance(value, float) and not math.isfinite(value):
        return "-np.inf" if value < 0 else f"np.{value}"
    return repr(value)


def _variable_for(what: str, name: str) -> str:
    """Name a variable for an argument that could not be stored: by the user's own name, or else after the argument."""
    after_argument = f"my_{name}"
    has_no_name = what in ("array", "lambda", "AnnData") or name in ("path", "samples")
    variable = re.sub(r"\W", "_", after_argument if has_no_name else what)
    if not variable.isidentifier() or keyword.iskeyword(variable) or variable in ("adata", "gcl", "np"):
        return after_argument
    return variable


def _list_literal(items: list[Any], name: str, step: Step, gaps: list[str]) -> str:
    """Write the code for a list, as a range or a tuple where the argument `name` takes one."""
    if name == "k_range" and items == list(range(items[0], items[-1] + 1)):
        return f"range({items[0]}, {items[-1] + 1})"
    # These pairs are stored as one array, of floats.
    if name == "k_over_a":
        return repr((int(items[0]), items[1]))
    if name == "p_over_a":
        return repr((items[0], items[1]))
    names_columns = name in ("annotation_columns", "value_columns")
    if names_columns and any(isinstance(item, str) and item.isdigit() for item in items):
        gaps.append(f"In {name}, a column that was given by number is stored as text: unquote it.")
    return "[" + ", ".join(_literal(item, name, step, gaps) for item in items) + "]"
