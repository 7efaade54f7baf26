"""A recorded step as the Python that repeats it: for the report's code, and for advice that can be pasted."""

import inspect
import keyword
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from importlib import import_module
from pathlib import PureWindowsPath
from typing import Any

from anndata import AnnData

from .axes import resolve_axis
from .steps import Step, read_steps

PATHS = ("path", "samples", "genes", "table", "gene_sets")
"""The parameters that may hold a path."""
_PLACEHOLDER = re.compile(r"<(<lambda>|[\w.]+)>")
"""The text that is stored in place of an argument that can't be stored, such as `<DataFrame>`."""
_LONGEST_ADVISED = 240  # letters


def say_again(adata: AnnData, key: str | None, function: str | None = None, **changes: Any) -> str:
    """Words such as "Run `gcl.tl.pam(adata, k=2)` again", for a result or for its follow-up by `function`.

    `changes` replace arguments. A call that can't be written out in full is only named.
    """
    steps = [step for step in read_steps(adata) if step.key == key]
    if function is not None:
        steps = [step for step in reversed(steps) if step.function == function]
    if not steps:
        return f"Repeat your call of `gcl.{function}`" if function else "Repeat the call that made it"

    step = replace(steps[0], params={**steps[0].params, **changes})
    gaps: list[str] = []
    arguments = arguments_of(step, gaps) or []
    call = f"gcl.{step.function}({', '.join(text for text in arguments if text != 'rng=0')})"
    is_whole = arguments and not gaps and not typed_paths([step]) and not needs_numpy(call)
    if is_whole and len(call) <= _LONGEST_ADVISED:
        return f"Run `{call}`{'' if changes else ' again'}"
    return f"Repeat your call of `gcl.{step.function}`"


def needs_numpy(call: str) -> bool:
    return bool(re.search(r"\bnp\.(isin|nan|inf)\b", call))


def loads_data(step: Step) -> bool:
    return step.function == "read" or step.function.startswith("datasets.")


def arguments_of(
    step: Step, gaps: list[str], spell_mask: Callable[[str, object], str | None] = lambda name, value: None
) -> list[str] | None:
    """The code of each argument, or None if the step's function is gone. What can't be spelled is added to `gaps`."""
    # By its name, as that is all that a step has. The public functions lie above this module.
    package: Any = import_module("genecluster")
    function = reduce(lambda owner, name: getattr(owner, name, None), step.function.split("."), package)
    if not callable(function):
        return None
    arguments = [] if loads_data(step) else ["adata"]
    for name, value in _arguments_to_show(step, inspect.signature(function)).items():
        text = spell_mask(name, value) or _literal(value, name, step, gaps)
        arguments.append(text if name in ("path", "key") else f"{name}={text}")
    return arguments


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


def file_name(path: str) -> str:
    """A path without its folders, whichever kind of slash parts them."""
    return PureWindowsPath(path).name or path


def without_folders(params: Mapping[str, Any]) -> dict[str, Any]:
    """A call's arguments, with each file by its name alone."""
    paths = {name: value for name, value in params.items() if name in PATHS and isinstance(value, str)}
    return dict(params) | {name: file_name(path) for name, path in paths.items()}


def typed_paths(steps: list[Step]) -> list[str]:
    """The paths among the steps' arguments that name a folder too."""
    values = (value for step in steps for name, value in step.params.items() if name in PATHS)
    return [value for value in values if isinstance(value, str) and file_name(value) != value]
