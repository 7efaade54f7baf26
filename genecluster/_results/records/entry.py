"""What the entries of all results share.

Each kind declares two TypedDicts, which its `tl` function fills and its readers index: its `Fields`, and its `Params`.
A file leaves out what is None, so parameters are read through `as_declared`, which puts that back.

Much of a clustering's entry is written by shared code. So its `tl` function fills only the `Facts` and the `Options`,
which its `Fields` and `Params` extend.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias, TypedDict, cast

import numpy as np
from numpy.typing import NDArray

from ..._store.axes import Mask
from ..._store.selection import Selection

Texts: TypeAlias = NDArray[np.object_] | list[str]
"""Names or labels. They may be written as a list, and come back as an array."""

UNAVAILABLE = (KeyError, ValueError, MemoryError)
"""What the readers and figures raise when the object no longer holds what a result needs."""


class SourceParams(TypedDict):
    """The arguments that say what was clustered or scored, as a `Selection` resolved them."""

    axis: str
    metric: str | None
    metric_kwds: Mapping[str, Any] | None
    dissimilarity_key: str | None
    layer: str | None
    use_rep: str | None
    mask_obs: Mask
    mask_var: Mask


def source_params(selection: Selection) -> SourceParams:
    """The selection's parameters, with their type."""
    return cast(SourceParams, selection.params)


def mask_name(mask: Mask) -> str | None:
    """A mask as it is stored among the parameters. An array is not kept, as its positions would go stale."""
    return mask if mask is None or isinstance(mask, str) else "<array>"
