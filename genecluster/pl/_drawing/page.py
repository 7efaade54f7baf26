"""Fitting a figure to a page of exact size. Text keeps its size, and the panels give way."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from .style import PRINT_FONT_SIZE, style, users_font_size

Size = tuple[float, float]
BORDER = 0.06  # inches, as all below
_NARROW = 5.0
_LEAST_PANEL = 0.3
_CLOSE_ENOUGH = 0.04
_TRIES = 6
_page_width: ContextVar[float | None] = ContextVar("page_width", default=None)


@contextmanager
def on_page(width: float | None) -> Iterator[None]:
    token = _page_width.set(width)
    try:
        yield
    finally:
        _page_width.reset(token)


def narrow_page_width() -> float | None:
    """In points, if the page has no room for keys beside the panels."""
    width = _page_width.get()
    return None if width is None or width >= _NARROW else 72 * (width - 2 * BORDER)


def crop(figure: Figure, box: Bbox) -> None:
    """Make this box, in inches, the whole figure. What it holds keeps its size."""
    figure.set_layout_engine("none")
    old = figure.get_size_inches().copy()

    def moved(points: Any) -> Any:
        return (points * old - box.p0) / box.size

    for ax in figure.axes:
        ax.set_position(Bbox(moved(ax.get_position(original=True).get_points())))
    for text in figure.texts:
        text.set_position(moved(text.get_position()))
    figure.set_size_inches(*box.size)


def fit_to_page(draw: Callable[[Size], Any], figsize: Size) -> Any:
    """Draw at the panel size with which the whole is `figsize`. If the user has set no font size, ours may shrink."""
    page = np.array(figsize, dtype=float)
    chosen = users_font_size()
    for points in [chosen] if chosen else [PRINT_FONT_SIZE, 6.0, 5.0]:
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


def _largest_that_fits(draw: Callable[[Size], Any], page: Any) -> tuple[Any, Any]:
    """By the secant method on each side. Where a label goes depends on the room, so each try is drawn anew."""
    import matplotlib.pyplot as plt

    size = page / 2
    slope = np.ones(2)
    last = None
    best = None
    fill = 0.0
    for number in range(_TRIES):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "constrained_layout not applied" if number == 0 else "")
            drawn = draw((float(size[0]), float(size[1])))
        total = drawn.figure.get_size_inches().copy()
        if (total <= page).all() and total.prod() > fill:
            drawn, best, fill = best, drawn, total.prod()
        if drawn is not None:
            plt.close(drawn.figure)
        if last is not None:
            moved = np.abs(size - last[0]) > 0.1
            slope[moved] = ((total - last[1])[moved] / (size - last[0])[moved]).clip(1, 8)
        is_close = (total <= page) & (total > page - _CLOSE_ENOUGH)
        following = np.where(is_close, size, (size + (page - _CLOSE_ENOUGH / 2 - total) / slope).clip(size / 4))
        last = (size, total)
        size = following.clip(_LEAST_PANEL)
        if np.array_equal(size, last[0]):
            break
    return best, np.maximum(total, page)
