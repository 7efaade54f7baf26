"""`.uns["screen"]`: what the last screen of the genes took."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from anndata import AnnData

from ..._store.axes import SCREENED
from ..._store.entries import check_step_writable
from ..._store.stored import storable


def is_screened(adata: AnnData) -> bool:
    return isinstance(stored := adata.uns.get("screen"), Mapping) and "removed" in stored


def is_listed(adata: AnnData) -> bool:
    """Whether the screened genes are a list of the user's."""
    return is_screened(adata) and SCREENED in adata.var and "genes" in adata.uns["screen"].get("params", {})


def check_screen_writable(adata: AnnData) -> None:
    stored = adata.uns.get("screen", {})  # after `anndata.concat`, only some of our fields may be left
    if not (isinstance(stored, Mapping) and set(stored) <= {"params", "by", "removed"}) and not is_screened(adata):
        msg = "`.uns['screen']` holds something that `gcl.pp.screen` did not write. Rename or delete it first."
        raise ValueError(msg)
    check_step_writable(adata, [f"var/{SCREENED}"])
    if SCREENED in adata.var and not pd.api.types.is_bool_dtype(adata.var[SCREENED]):
        msg = f"`.var[{SCREENED!r}]` holds something other than True and False. Rename or delete it first."
        raise ValueError(msg)


def write_screen(adata: AnnData, params: Mapping[str, Any], by: str | None, removed: pd.DataFrame) -> None:
    adata.uns["screen"] = {"params": storable(params), "by": by, "removed": removed}


def read_screen(adata: AnnData) -> tuple[str | None, pd.DataFrame]:
    """The column that ranked the genes, and the `n_genes` that each `rule` took."""
    if not is_screened(adata):
        msg = "This object was not screened. Run `gcl.pp.screen` first."
        raise KeyError(msg)
    return adata.uns["screen"].get("by"), adata.uns["screen"]["removed"]


RANKINGS = {
    "variance": "variance",
    "mad": "median absolute deviation",
    "iqr": "interquartile range",
    "cv": "coefficient of variation",
    "test": "test statistic",
}
