"""The calls that made an object, in order, kept for the report's methods paragraph and its code."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

LAYOUT_VERSION = 1
OURS = "genecluster"


@dataclass(frozen=True)
class Step:
    """One call: `function` is its name under `gcl`, such as `"pp.screen"`; `key` names the result, if it stored one."""

    function: str
    params: dict[str, Any]
    summary: str
    key: str | None


def storable(value: Any) -> Any:
    """The value in types that both h5ad and zarr keep. A callable is kept by name."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | float | str | pd.DataFrame):
        return value
    if isinstance(value, int):
        return value if abs(value) < 2**63 else str(value)
    if isinstance(value, Mapping):
        return {str(name): storable(item) for name, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index | pd.Series):
        array = np.array(value)
        if array.dtype.kind in "biuf":
            return array
        return np.array([str(item) for item in array.ravel()], dtype=object).reshape(array.shape)
    return f"<{getattr(value, '__name__', type(value).__name__)}>"


def plain(value: Any) -> Any:
    """A stored parameter as Python's own types, whichever format it went through."""
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def read_steps(adata: AnnData) -> list[Step]:
    stored = adata.uns.get(OURS, {}).get("steps", {})
    return [Step(**plain(stored[number])) for number in sorted(stored)]


def record_step(
    adata: AnnData,
    function: str,
    params: Mapping[str, Any],
    summary: str,
    *,
    key: str | None = None,
    follows: bool = False,
) -> None:
    """Append a call. Earlier steps on the same `key` are dropped; if this one `follows` them, only its own like."""
    steps = [
        step for step in read_steps(adata) if key is None or step.key != key or (follows and step.function != function)
    ]
    steps.append(Step(function, dict(params), summary, key))
    _write_steps(adata, steps)


def drop_steps(adata: AnnData, key: str) -> None:
    """Forget the calls on this key."""
    _write_steps(adata, [step for step in read_steps(adata) if step.key != key])


def _write_steps(adata: AnnData, steps: list[Step]) -> None:
    # Assigned whole: changing a nested dict of a view would change its parent.
    numbered = {f"{number:05d}": storable(vars(step)) for number, step in enumerate(steps)}
    adata.uns[OURS] = {"version": LAYOUT_VERSION, "steps": numbered}
