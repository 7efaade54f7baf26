"""The two axes of an AnnData behind one interface, and their annotations."""

from collections.abc import MutableMapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from .._advice import advice
from .._messages import check_choice, suggest
from .transaction import lock_of

AxisName = Literal["obs", "samples", "var", "genes"]
Mask: TypeAlias = str | NDArray[np.bool_] | pd.Series | list[bool] | None

SCREENED = "screened"
"""The column of `.var` that marks the genes that passed the screen."""


@dataclass(frozen=True)
class Axis:
    """Samples (`obs`) or genes (`var`)."""

    name: Literal["obs", "var"]
    noun: str

    @property
    def other(self) -> "Axis":
        return GENES if self.name == "obs" else SAMPLES

    def table(self, adata: AnnData) -> pd.DataFrame:
        return getattr(adata, self.name)

    def names(self, adata: AnnData) -> NDArray[np.object_]:
        return np.asarray(self.table(adata).index, dtype=object)

    def arrays(self, adata: AnnData) -> MutableMapping[str, Any]:
        """`.obsm` or `.varm`."""
        return getattr(adata, f"{self.name}m")

    def pairwise(self, adata: AnnData) -> MutableMapping[str, Any]:
        """`.obsp` or `.varp`."""
        return getattr(adata, f"{self.name}p")

    def column(self, adata: AnnData, name: str) -> pd.Series:
        """A column of `.obs` or `.var`, or an error that offers the closest name."""
        if isinstance(name, list | pd.Series | np.ndarray | pd.Categorical):
            msg = f"Expected the name of one column of `.{self.name}`, such as 'group', not a {type(name).__name__}."
            raise TypeError(msg)
        with lock_of(adata):
            table = self.table(adata)
            if name in table.columns:
                return table[name]

        if name in self.other.table(adata).columns:
            hint = f"It is a column of `.{self.other.name}`, so it describes {self.other.noun}s."
        else:
            hint = suggest(name, table.columns)
        lacking = advice(f"`.{self.name}` has no column", in_a_run=f"The {self.noun}s have no annotation")
        msg = f"{lacking} {name!r}. {hint}"
        raise KeyError(msg)

    def mask(self, adata: AnnData, mask: Mask) -> NDArray[np.bool_]:
        """Resolve `mask_obs` or `mask_var`. None takes all samples, and the screened genes where there are such."""
        table = self.table(adata)
        if mask is None:
            if self.name == "obs" or SCREENED not in table.columns:
                return np.ones(len(table), dtype=bool)
            mask = SCREENED

        values = self.column(adata, mask) if isinstance(mask, str) else mask
        if isinstance(values, pd.Series):
            if not isinstance(values.index, pd.RangeIndex) and not values.index.equals(table.index):
                msg = f"The index of `mask_{self.name}` differs from `.{self.name}_names`. Reindex it first."
                raise ValueError(msg)
            if values.dtype == "boolean":
                values = values.fillna(False).astype(bool)

        flags = np.asarray(values)
        if flags.dtype != bool:
            what = f"column {mask!r}" if isinstance(mask, str) else "array"
            msg = f"`mask_{self.name}` needs True or False for each {self.noun}, but the {what} holds {flags.dtype}."
            raise TypeError(msg)
        if flags.shape != (len(table),):
            msg = f"`mask_{self.name}` has {flags.size:,} entries, but there are {len(table):,} {self.noun}s."
            raise ValueError(msg)
        if not flags.any():
            msg = f"`mask_{self.name}` leaves no {self.noun}s. Pass a mask with some True entries."
            raise ValueError(msg)
        return flags.copy()


SAMPLES = Axis("obs", "sample")
GENES = Axis("var", "gene")
_AXES = {"obs": SAMPLES, "samples": SAMPLES, "var": GENES, "genes": GENES}


def resolve_axis(axis: str) -> Axis:
    check_choice("axis", axis, _AXES)
    return _AXES[axis]


def axis_of_column(adata: AnnData, name: str, axis: str | None = None) -> Axis:
    """The named axis, or else the one that has this column: samples, if both do."""
    if axis is not None:
        return resolve_axis(axis)
    if name in adata.var.columns and name not in adata.obs.columns:
        return GENES
    return SAMPLES


def label_text(label: object) -> str:
    """An annotation's value as text. Batch 1 is not "1.0", though a column with gaps holds floats."""
    if isinstance(label, float | np.floating):
        return str(label).removesuffix(".0")
    return str(label)
