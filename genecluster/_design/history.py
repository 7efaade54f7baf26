"""What was done with the annotations: the batches that were removed, and the columns that picked the genes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from anndata import AnnData

from .._messages import as_list
from .._store.axes import SCREENED
from .._store.matrix import read_matrix
from .._store.scales import holds
from .._store.steps import Step, read_steps

UNCORRECTED = "uncorrected"
"""The layer with the values before ComBat, which stretches the effects that it protects."""


@dataclass(frozen=True)
class History:
    """Of one matrix, and the genes that are used of it."""

    removed: list[str]
    """Batches, as `pp.remove_batch` was given them."""
    covariates: list[str]
    protected: list[str]
    screened_by: list[str]
    is_listed: bool
    """Whether the genes came from a list, which may have been picked by anything."""
    layer: str | None
    """Where the values are on which the protected and the screening columns can be tested."""


def treatment_of(adata: AnnData, layer: str | None, *, is_screened: bool) -> History:
    steps = read_steps(adata)
    writes = _writes_behind(steps, layer)
    corrections = [step for step in writes if step.function == "pp.remove_batch"]
    screens = [step for step in steps if step.function == "pp.screen" and is_screened and SCREENED in adata.var]
    screen = screens[-1].params if screens else {}

    def columns(argument: str) -> list[str]:
        names = (name for step in corrections for name in as_list(step.params.get(argument)))
        return [name for name in dict.fromkeys(names) if name in adata.obs]

    is_stretched = any(f"layers/{UNCORRECTED}" in step.slots for step in corrections) and UNCORRECTED in adata.layers
    if is_stretched and holds(writes[-1].values, adata, read_matrix(adata, layer)) is not False:
        layer = UNCORRECTED
    screened_by = [name for name in as_list(screen.get("groupby")) if name in adata.obs and _selects(screen)]
    return History(columns("batch"), columns("covariates"), columns("keep"), screened_by, "genes" in screen, layer)


def _selects(screen: Mapping[str, Any]) -> bool:
    """With `max_p=None` the test is only computed, unless it ranks the genes."""
    return screen.get("max_p") is not None or screen.get("by") == "test"


def _writes_behind(steps: list[Step], layer: str | None) -> list[Step]:
    """The steps that made this matrix, from the first."""
    found = []
    for step in reversed(steps):
        source = step.params.get("layer")
        if step.function == "pp.prepare":  # it writes `.X`, from the input that it keeps
            kept_in = step.facts.get("input_layer")
            layer = kept_in if layer is None else layer
            if layer == kept_in and f"layers/{kept_in}" in step.slots:
                layer = None
        elif step.values and step.function.startswith("pp.") and (step.params.get("key_added") or source) == layer:
            found.append(step)
            layer = source
    return found[::-1]
