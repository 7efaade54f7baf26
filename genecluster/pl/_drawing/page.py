"""Fitting a figure to a page of exact size. Text keeps its size, and the panels give way."""

import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from ..._context import setting
from ..._core.runtime.arrays import Floats
from .style import POINTS_PER_INCH, PRINT_FONT_SIZE, style, users_font_size

Size = tuple[float, float]
"""A width and a height, in inches."""

# These lengths are in inches.
BORDER = 0.06
_NARROW = 5.0
_LEAST_PANEL = 0.3
_CLOSE_ENOUGH = 0.04
_LEAST_TELLING_STEP = 0.1

_TRIES = 6
_FONT_SIZES = (PRINT_FONT_SIZE, 6.0, 5.0)
"""The sizes that are tried in turn, if the user has set none."""
_page_width: ContextVar[float | None] = ContextVar("page_width", default=None)


def on_page(width: float | None) -> AbstractContextManager[None]:
    """Tell the figures of this block how many inches wide their page is, if that is fixed."""
    return setting(_page_width, width)


def narrow_page_width() -> float | None:
    """The page's width in points if it has no room for keys beside the panels, and otherwise None."""
    width = _page_width.get()
    if width is None or width >= _NARROW:
        return None
    return POINTS_PER_INCH * (width - 2 * BORDER)


def crop(figure: Figure, box: Bbox) -> None:
    """Cut or extend the figure to this box, in inches. The figure's contents keep their size."""
    figure.set_layout_engine("none")
    old = figure.get_size_inches().copy()

    def moved(points: ArrayLike) -> Any:
        return (np.asarray(points) * old - box.p0) / box.size

    for ax in figure.axes:
        ax.set_position(Bbox(moved(ax.get_position(original=True).get_points())))
    for text in figure.texts:
        text.set_position(moved(text.get_position()))
    figure.set_size_inches(*box.size)


def fit_to_page(draw: Callable[[Size], Any], figsize: Size) -> Any:
    """Call `draw` with the panel size that makes the whole figure `figsize`, and return the drawing.

    If the user has set no font size, the text may shrink to make the figure fit.
    """
    page = np.array(figsize, dtype=float)
    users_size = users_font_size()
    font_sizes = (users_size,) if users_size else _FONT_SIZES
    for points in font_sizes:
        with style(points), on_page(page[0]):
            drawn, needed = _largest_that_fits(draw, page)
        if drawn is not None:
            slack = page - drawn.figure.get_size_inches()
            crop(drawn.figure, Bbox.from_bounds(*(-slack / 2), *page))
            drawn.figure.set_size_inches(*page)  # to the last bit
            return drawn

    msg = (
        f"The labels and keys of this figure need about {needed[0]:.1f} × {needed[1]:.1f} inches, more than `figsize`. "
        "Make it larger, lower matplotlib's `font.size`, or draw fewer names and annotations."
    )
    raise ValueError(msg)


def _largest_that_fits(draw: Callable[[Size], Any], page: Floats) -> tuple[Any, Floats]:
    """Return the largest drawing that fits the page (None if none does), and the size that the last try needed.

    The width and the height are each found by the secant method. Where a label goes depends on the room, so each try
    is drawn anew.
    """
    import matplotlib.pyplot as plt

    size = page / 2
    slope = np.ones(2)
    previous = None
    best = None
    best_area = 0.0
    for number in range(_TRIES):
        with warnings.catch_warnings():
            # Only the first try may warn, as the later ones would repeat its warnings. "" matches every warning.
            ignored = "constrained_layout not applied" if number == 0 else ""
            warnings.filterwarnings("ignore", ignored)
            drawn = draw((float(size[0]), float(size[1])))

        total = drawn.figure.get_size_inches().copy()
        if (total <= page).all() and total.prod() > best_area:
            if best is not None:
                plt.close(best.figure)
            best = drawn
            best_area = total.prod()
        else:
            plt.close(drawn.figure)

        # Estimate how much the whole figure grows with the panel.
        if previous is not None:
            previous_size, previous_total = previous
            step = size - previous_size
            moved = np.abs(step) > _LEAST_TELLING_STEP
            slope[moved] = ((total - previous_total)[moved] / step[moved]).clip(1, 8)

        is_close = (total <= page) & (total > page - _CLOSE_ENOUGH)
        aimed = size + (page - _CLOSE_ENOUGH / 2 - total) / slope
        following = np.where(is_close, size, aimed.clip(size / 4)).clip(_LEAST_PANEL)
        if np.array_equal(following, size):
            break
        previous = (size, total)
        size = following
    return best, np.maximum(total, page)
