"""The arguments that many tools share, and their defaults: `key_added`, `metric` and `mask_var`."""

from collections.abc import Callable
from typing import Any

from anndata import AnnData

from .._core.methods import find_method
from .._core.runtime.arrays import Flags
from .._store.axes import GENES, SAMPLES, Axis, Mask
from .._store.entries import EXPRESSED, expressed_or_all, has_expressed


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
    return EXPRESSED if has_expressed(adata) else None, expressed_or_all(adata)
