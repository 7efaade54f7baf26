"""Local quadratic regression with tricube weights, on an adaptive grid (Loader 1999).

The settings are the defaults of R's locfit, which DESeq2 uses.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Floats

_SHARE_OF_NEIGHBOURS = 0.7
_WIDEST_CELL = 0.8
"""The largest distance between two knots, in bandwidths."""


@dataclass(frozen=True)
class _Knot:
    """The local fit at one point."""

    at: float
    bandwidth: float
    value: float
    slope: float


def local_regression(x: Floats, y: Floats, weights: Floats) -> Callable[[Floats], Floats] | None:
    """The fitted curve, or None if too few distinct points lie near one of its knots."""
    from scipy.interpolate import CubicHermiteSpline

    overall = _parabola(x, y, weights)
    if overall is None:
        return None
    knots = _knots(x, y - overall(x), weights)
    if knots is None:
        return None
    at, values, slopes = np.array([(knot.at, knot.value, knot.slope) for knot in knots]).T
    departure = CubicHermiteSpline(at, values, slopes)

    def curve(new: Floats) -> Floats:
        # Beyond the data, the departure from the overall parabola goes on in a straight line.
        inside = np.clip(new, at[0], at[-1])
        return overall(new) + departure(inside) + departure(inside, 1) * (new - inside)

    return curve


def _knots(x: Floats, y: Floats, weights: Floats) -> list[_Knot] | None:
    """The knots from left to right. The range is halved until each cell is narrow for the bandwidths at its ends."""
    first, last = (_knot(at, x, y, weights) for at in (x.min(), x.max()))
    if first is None or last is None:
        return None
    done = [first]
    ahead = [last]
    while ahead:
        left = done[-1]
        right = ahead[-1]
        if right.at - left.at <= _WIDEST_CELL * min(left.bandwidth, right.bandwidth):
            done.append(ahead.pop())
            continue
        middle = _knot((left.at + right.at) / 2, x, y, weights)
        if middle is None:
            return None
        ahead.append(middle)
    return done


def _knot(at: float, x: Floats, y: Floats, weights: Floats) -> _Knot | None:
    """The local fit at a point, or None if too few distinct points lie near it."""
    distances = np.abs(x - at)
    rank = int(_SHARE_OF_NEIGHBOURS * x.size + 1e-9) - 1
    bandwidth = np.partition(distances, rank)[rank]
    is_near = distances < bandwidth
    tricube = (1 - (distances[is_near] / bandwidth) ** 3) ** 3
    parabola = _parabola(x[is_near], y[is_near], weights[is_near] * tricube)
    if parabola is None:
        return None
    return _Knot(at, bandwidth, parabola(at), parabola.deriv()(at))


def _parabola(x: Floats, y: Floats, weights: Floats) -> np.polynomial.Polynomial | None:
    """The weighted least-squares parabola, or None if the points do not determine one."""
    if x.size < 3:
        return None
    parabola, (_, rank, _, _) = np.polynomial.Polynomial.fit(x, y, 2, w=np.sqrt(weights), full=True)
    return parabola if rank == 3 else None
