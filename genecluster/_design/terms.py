"""Annotations as the columns of a linear model."""

import numpy as np
import pandas as pd

from .._core.runtime.arrays import Floats
from .kinds import ColumnKind


def numbers_of(column: pd.Series) -> Floats:
    """NaN for what is missing or infinite. A duration is in days."""
    if column.dtype.kind == "m":
        column = column / pd.Timedelta(days=1)
    numbers = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def term_of(column: pd.Series, kind: ColumnKind) -> Floats:
    """A number in standard deviations, or an indicator for each group. A sample without a value has zeros."""
    if kind == "number":
        numbers = numbers_of(column)
        known = numbers[~np.isnan(numbers)]
        if known.size == 0:
            return np.zeros((numbers.size, 1))
        return np.nan_to_num((numbers - known.mean()) / (known.std() or 1))[:, None]
    codes = pd.factorize(column)[0]
    return (codes[:, None] == np.arange(codes.max(initial=-1) + 1)).astype(np.float64)


def side_by_side(terms: list[Floats], n: int) -> Floats:
    return np.column_stack([np.empty((n, 0)), *terms])
