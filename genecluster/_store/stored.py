"""Values on their way into `.uns`, and back out of it in the types that a step or a result declares."""

import os
from collections.abc import Mapping
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

Declared = TypeVar("Declared", bound=Mapping[str, Any])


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


def as_declared(declared: type[Declared], stored: Mapping[str, Any]) -> Declared:
    """Stored parameters or facts as the TypedDict that their writer filled.

    A file leaves out what is None, and an earlier release may not have had a name, so those come back as None.
    A name that is not declared is a KeyError, and one that is `NotRequired` stays absent.
    """
    required = cast(Any, declared).__required_keys__
    absent = {name: None for name in declared.__annotations__ if name in required and name not in stored}
    return cast(Declared, plain(stored) | absent)


def as_in_a_file(params: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters without those that are None, which a file leaves out."""
    return {name: value for name, value in params.items() if value is not None}
