"""Natural cubic splines, each given by its heights at the knots."""

import numpy as np

from ..runtime.arrays import Floats


def through_knots(knots: Floats, places: Floats) -> Floats:
    """Places × knots: the weights that give the spline's heights at these places. Beyond the knots it is straight."""
    from scipy.interpolate import CubicSpline

    if knots.size < 2:
        return np.ones((places.size, 1))
    spline = CubicSpline(knots, np.eye(knots.size), bc_type="natural")
    within = np.clip(places, knots[0], knots[-1])
    return spline(within) + (places - within)[:, None] * spline(within, 1)


def basis_at_knots(knots: Floats) -> Floats:
    """Knots × splines: the heights of a basis that lacks the constant.

    It is the basis of R's `ns`, since limma's F on counts depends a little on the basis.
    """
    from scipy.interpolate import BSpline

    b_splines = BSpline(np.pad(knots, 3, mode="edge"), np.eye(knots.size + 2)[:, 1:], 3)
    bends_at_the_ends = b_splines(knots[[0, -1]], 2)
    without_bends = np.linalg.qr(bends_at_the_ends.T, mode="complete").Q[:, 2:]
    return b_splines(knots) @ without_bends
