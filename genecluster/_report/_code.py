"""The Python that repeats the recorded calls."""

import inspect
import keyword
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from anndata import AnnData

from .. import datasets, io, pp, tl
from .._design.sharing import typed_paths, without_folders
from .._results.clustering.inputs import names_in_mask
from .._results.kind import UNAVAILABLE
from .._results.registry import kinds_at
from .._store.axes import resolve_axis
from .._store.entries import keys_of, owned_by
from .._store.matrix import read_matrix
from .._store.scales import holds
from .._store.steps import Step, read_steps

_WIDTH = 120
_PLACEHOLDER = re.compile(r"<(<lambda>|[\w.]+)>")
_RESULT_ARGUMENTS = ("key", "gene_key", "dissimilarity_key")


@dataclass(eq=False)
class Code:
    text: str = ""
    gaps: list[str] = field(default_factory=list)
    """What the reader has to supply or know, for the text to repeat the run."""


def python_of(adata: AnnData) -> Code:
    code = Code()
    steps = read_steps(adata)
    lines = []
    if not steps or not _loads(steps[0]):
        code.gaps.append("The data were not loaded by gcl.read: define adata as it was before the first call.")
    for number, step in enumerate(steps):
        if step.within is None:
            lines.append(_call(adata, step, code.gaps))
        is_of_another_object = step.params.get("reference") is not None
        for name in () if is_of_another_object else _RESULT_ARGUMENTS:
            used = step.params.get(name)
            if used is not None and owned_by(adata, used) and all(before.key != used for before in steps[:number]):
                code.gaps.append(f"{step.key!r} was made from an earlier {used!r}, whose call is no longer on record.")
    code.gaps += _changes_by_hand(adata, steps)
    code.gaps = list(dict.fromkeys(code.gaps))
    imports = ["import numpy as np"] if any(re.search(r"\bnp\.(isin|nan|inf)\b", line) for line in lines) else []
    comments = [f"# {gap}" for gap in code.gaps]
    if typed_paths(steps):
        comments.append("# Files are named without their folders: run this where they are.")
    code.text = "\n".join([*imports, "import genecluster as gcl", "", *comments, *lines])
    return code


def _loads(step: Step) -> bool:
    return step.function == "read" or step.function.startswith("datasets.")


def _changes_by_hand(adata: AnnData, steps: list[Step]) -> list[str]:
    """The traces of slicing and editing, which leave no step."""
    gaps = []
    size = (steps[0].facts.get("n_samples"), steps[0].facts.get("n_genes")) if steps else adata.shape
    if None not in size and size != adata.shape and not any("n_after" in step.facts for step in steps):
        gaps.append("The object was sliced after it was read: add that where it happened.")
    wrote_x = [step for step in steps if step.values and not (step.params["layer"] or step.params["key_added"])]
    if wrote_x and adata.X is not None and holds(wrote_x[-1].values, adata, read_matrix(adata)) is False:
        gaps.append("Other code has changed the values: add it where it ran, or define adata yourself.")
    for key in keys_of(adata):
        with suppress(*UNAVAILABLE):
            if any(kind.outdated() for kind in kinds_at(adata, key)):
                gaps.append(f"The values or labels have changed since {key!r} was computed.")
    return gaps


def _call(adata: AnnData, step: Step, gaps: list[str]) -> str:
    space, _, name = step.function.rpartition(".")
    if (function := getattr({"": io, "datasets": datasets, "pp": pp, "tl": tl}.get(space), name, None)) is None:
        gaps.append(f"This version of genecluster has no gcl.{step.function}.")
        return f"# gcl.{step.function}(...)"
    accepted = inspect.signature(function).parameters
    params = without_folders({name: step.params[name] for name in accepted if name in step.params})
    if "axis" in params and resolve_axis(params["axis"]).name == "var":
        params["axis"] = "genes"
    usual_key = step.function.removeprefix("tl.") + ("_genes" if params.get("axis") == "genes" else "")
    if "key_added" in accepted and step.key not in (None, usual_key):
        params["key_added"] = step.key
    arguments = [] if _loads(step) else ["adata"]
    for name, value in params.items():
        default = accepted[name].default
        # The seed is worth seeing. A mask on the screen's column is what None stands for.
        if name != "rng" and ((type(value) is type(default) and value == default) or _is_implied(name, value, step)):
            continue
        text = _mask(adata, step, name, value) if name.startswith("mask_") else None
        text = text or _literal(value, name, step, gaps)
        arguments.append(text if name in ("path", "key") else f"{name}={text}")
    start = f"{'adata = ' * _loads(step)}gcl.{step.function}("
    line = f"{start}{', '.join(arguments)})"
    return line if len(line) <= _WIDTH else "\n    ".join([start, *(f"{text}," for text in arguments)]) + "\n)"


def _is_implied(name: str, value: Any, step: Step) -> bool:
    return (name, value) == ("mask_var", "screened") and step.function.startswith("tl.")


def _mask(adata: AnnData, step: Step, name: str, value: Any) -> str | None:
    """An array mask: by position where its values were stored, or by name where the result shows whom it picked."""
    axis = resolve_axis(name.removeprefix("mask_"))
    if isinstance(value, list):
        return f"np.isin(np.arange({len(value)}), {np.flatnonzero(value).tolist()})"
    if value == "<array>" and step.key is not None and "key" not in step.params:
        with suppress(*UNAVAILABLE):
            if (names := names_in_mask(adata, step.key, axis)) is not None:
                return f"adata.{axis.name}_names.isin({names!r})"
    return None


def _literal(value: Any, name: str, step: Step, gaps: list[str]) -> str:
    if isinstance(value, str) and (found := _PLACEHOLDER.fullmatch(value)):
        what = found[1].strip("<>")
        variable = re.sub(
            r"\W", "_", f"my_{name}" if what in ("array", "lambda", "AnnData") or name in ("path", "samples") else what
        )
        if not variable.isidentifier() or keyword.iskeyword(variable) or variable in ("adata", "gcl", "np"):
            variable = f"my_{name}"
        gaps.append(f"Define {variable}: the {name} of gcl.{step.function} ({what}) could not be stored.")
        return variable
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_literal(item, key, step, gaps)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        if name == "k_range" and value == list(range(value[0], value[-1] + 1)):
            return f"range({value[0]}, {value[-1] + 1})"
        if name in ("k_over_a", "p_over_a"):  # stored as one array, of floats
            return repr((int(value[0]) if name == "k_over_a" else value[0], value[1]))
        if name in ("annotation_columns", "value_columns") and any(
            isinstance(item, str) and item.isdigit() for item in value
        ):
            gaps.append(f"In {name}, a column that was given by number is stored as text: unquote it.")
        return "[" + ", ".join(_literal(item, name, step, gaps) for item in value) + "]"
    if isinstance(value, float) and not math.isfinite(value):
        return f"{'-' * (value < 0)}np.{abs(value)}"
    return repr(value)
