"""The arguments that many tools share, and their defaults: `rng`, `key_added`, `metric` and `mask_var`."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from anndata import AnnData

from .._core.methods import find_method
from .._core.runtime.arrays import Flags
from .._messages import check_integer
from .._store.axes import GENES, SAMPLES, Axis, Mask
from .._store.entries import EXPRESSED

Seed = int | np.random.Generator | None


def resolve_seed(rng: Seed) -> int:
    """A seed that can be stored, so that every run can be repeated."""
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**62))
    if isinstance(rng, bool) or not isinstance(rng, numbers.Integral):
        msg = f"`rng` must be a whole number or a numpy Generator, not {rng!r}."
        raise TypeError(msg)
    return check_integer("rng", rng, 0)


def default_key(name: str, axis: Axis, key_added: str | None) -> str:
    """The key that the user named, or else the function's own name, with `_genes` for genes."""
    if key_added is not None:
        return key_added
    return name if axis == SAMPLES else f"{name}_genes"


def default_metric_of(method: str | Callable[..., Any]) -> str:
    """The metric that goes with one of our methods, or with a function of the user's."""
    return "correlation" if callable(method) else find_method(method).default_metric


def expressed_by_default(adata: AnnData, mask_var: Mask) -> tuple[Mask, Flags]:
    """The mask to store, and the genes that it picks.

    The default is the expressed genes, or else all genes. Unlike for a clustering, it is never the screened ones.
    """
    if mask_var is not None:
        return mask_var, GENES.mask(adata, mask_var)
    if EXPRESSED in adata.var and adata.var[EXPRESSED].dtype in (bool, "boolean"):
        return EXPRESSED, GENES.mask(adata, EXPRESSED)
    return None, np.ones(adata.n_vars, dtype=bool)
