"""The argument `rng`."""

import numbers

import numpy as np

from .._messages import check_integer

Seed = int | np.random.Generator | None


def resolve_seed(rng: Seed) -> int:
    """A seed that can be stored, so that every run can be repeated."""
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**62))
    if isinstance(rng, bool) or not isinstance(rng, numbers.Integral):
        msg = f"`rng` must be a whole number or a numpy Generator, not {rng!r}."
        raise TypeError(msg)
    return check_integer("rng", rng, 0)
