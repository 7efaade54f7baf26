"""Opening, fitting, saving and showing a figure. Every `pl` function has this shape::

@figure_function
def example(adata, key=None, *, size=None, figsize=None, show=None, save=None, ax=None):
    ax = open_axes(ax, size or (3.0, 2.0))  # or `open_grid`, for several panels
    ax.set_title(literal(key))
    margins = Margins(ax)                   # only for strips, names and keys
    return finish(ax, margins, show=show, save=save)
"""

import functools
import io
import itertools
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure
from matplotlib.transforms import Bbox

from ..._context import setting
from ..._docstrings import fill_docstring
from ..._files.atomic import atomic_path
from ..._messages import brief_log, check_flag, check_number, first_few, logger, suggest
from ..._public import public
from ..._results.records.groups import NoClustersError
from .margins import Margins
from .page import BORDER, Size, crop, fit_to_page, narrow_page_width, on_page
from .style import OURS, font_size, large_font_size, literal, style, text_scale

Save = str | os.PathLike[str] | None
Drawn = TypeVar("Drawn", Axes, Figure)
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

SCREEN_DPI = 150
PRINT_DPI = 300
PNG_OPTIONS: dict[str, Any] = {"compress_level": 3}  # quicker than the usual 6, for a slightly larger file

_stretch: ContextVar[float] = ContextVar("stretch", default=1.0)
"""The factor on default sizes that makes room for the user's font size."""
_is_off_screen: ContextVar[bool] = ContextVar("is_off_screen", default=False)
_LEAST_GRID_PANEL = 150  # points
_MOST_STACKED_PANELS = 3
"""On a narrow page, a grid of up to this many panels gives up columns to keep its panels wide."""
_LEAST_SHRUNK_SHARE = 0.3
"""The share of its width and height that a user's Axes keeps, however much room the margins need."""
_MOST_INCHES = 100
_NOTICE_SIZE = (3.0, 0.5)  # inches

_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_FILE_BACKENDS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")
_DOCS = {
    "output": """\
figsize
    The exact width and height of the whole figure, in inches, in place of `size`.
show
    Whether to show the figure. By default it is shown, unless it is drawn into an `ax`.
save
    A file to write, such as `"figure.pdf"`, `.svg` or `.png`.""",
    "ax": """\
ax
    Draw into these Axes, or this SubFigure. Labels and keys take their room from them.""",
}


def figure_function(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Run a `pl` function in the shared style, fit it to `figsize`, and leave no figure open if it fails.

    In the docstring, `{output}` stands for the parameters `figsize`, `show` and `save`, and `{ax}` for `ax`.
    """
    flags = {name for name, hint in function.__annotations__.items() if hint in (bool, bool | None)}

    @functools.wraps(function)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        import matplotlib.pyplot as plt

        for name in flags & set(kwargs):
            check_flag(name, kwargs[name])
        _check_output(kwargs)
        _check_colors(kwargs)

        open_before = set(plt.get_fignums())
        try:
            return _draw(_or_notice(functools.partial(function, *args)), kwargs)
        except BaseException:
            for number in set(plt.get_fignums()) - open_before:
                plt.close(number)
            raise

    wrapper.__doc__ = fill_docstring(wrapper.__doc__, _DOCS)
    return public(wrapper)


def _or_notice(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a `pl` function so that it draws a notice where a search found no clusters, and a notebook runs on."""

    def draw(**options: Any) -> Any:
        try:
            return function(**options)
        except NoClustersError as lack:
            ax = open_axes(options.get("ax"), options.get("size") or _NOTICE_SIZE)
            ax.set_axis_off()
            notice = literal(f"Nothing to draw: {lack}", 80)
            ax.text(0.5, 0.5, notice, ha="center", va="center", transform=ax.transAxes)
            return finish(ax, show=options.get("show"), save=options.get("save"))

    return draw


def _check_output(options: dict[str, Any]) -> None:
    """Refuse a bad file name or size before anything is drawn."""
    if options.get("save") is not None:
        _format_of(options["save"])  # raises for an unknown format
    for name in ("figsize", "size"):
        if options.get(name) is not None:
            _check_size(name, options[name])

    if options.get("figsize") is None:
        return
    for name in ("size", "ax"):
        if options.get(name) is not None:
            msg = f"`figsize` and `{name}` both say how large the figure is. Pass only one of the two."
            raise ValueError(msg)


def _check_colors(options: dict[str, Any]) -> None:
    cmap = options.get("cmap")
    if isinstance(cmap, str) and cmap not in colormaps:
        msg = f"There is no colour map {cmap!r}. {suggest(cmap, colormaps)}"
        raise ValueError(msg)
    for name in ("vmin", "vmax"):
        if options.get(name) is not None:
            check_number(name, options[name])


def _draw(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Call a `pl` function once in the shared style, or several times to find the size that fits `figsize`."""
    if options.get("figsize") is not None:
        unseen = options | {"figsize": None, "show": False, "save": None}
        tries = itertools.count()

        def draw_unseen(size: Size) -> Any:
            with brief_log() if next(tries) else nullcontext():  # only the first says which result it took
                return function(**unseen | {"size": size})

        drawn = fit_to_page(draw_unseen, options["figsize"])
        with style():
            return _deliver(drawn, options.get("show"), options.get("save"))

    host = options.get("ax")
    page_width = host.bbox.width / host.dpi if isinstance(host, Figure | SubFigure) else None
    with style(), on_page(page_width), setting(_stretch, text_scale() if options.get("size") is None else 1.0):
        return function(**options)


class _Figure(Figure):
    """A figure that a notebook shows only once."""

    def _repr_html_(self) -> Any:
        """Close the figure when it is a cell's value. Otherwise the notebook shows it again when the cell ends."""
        import matplotlib.pyplot as plt

        if "inline" in plt.get_backend():
            plt.close(self)
        return super()._repr_html_()  # type: ignore[misc]


@contextmanager
def off_screen() -> Iterator[None]:
    """Hide the figures of this block from pyplot, as they only become files. A notebook's own plots go on."""
    with setting(_is_off_screen, True), style():
        yield


def open_figure(size: Size, **options: Any) -> Figure:
    """An empty figure of this size in inches. `finish` grows or trims it around what it holds."""
    import matplotlib.pyplot as plt

    options |= {"figsize": tuple(inches * _stretch.get() for inches in size), "dpi": SCREEN_DPI}
    if _is_off_screen.get():
        figure = FigureCanvasAgg(Figure(**options)).figure
    else:
        figure = plt.figure(FigureClass=_Figure, **options)
    figure.set_gid(OURS)
    return figure


def open_axes(ax: Axes | Figure | SubFigure | None, size: Size) -> Axes:
    """The user's Axes, or new ones whose plotting area has this size in inches. Labels and keys come on top."""
    if ax is None:
        ax = open_figure(size).add_axes((0, 0, 1, 1))
        ax.set_gid(OURS)
        return ax
    if isinstance(ax, Figure | SubFigure):
        ax = ax.add_axes((0.02, 0.02, 0.96, 0.96))
    if not isinstance(ax, Axes):
        msg = f"`ax` must be one matplotlib Axes or SubFigure, not {type(ax).__name__}."
        raise TypeError(msg)

    ax.set_gid(None)
    ax.grid(False)
    ax.tick_params(labelsize=font_size())
    ax.spines[["top", "right"]].set_visible(False)
    for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
        text.set(parse_math=False, usetex=False, fontsize=large_font_size())
    return ax


def open_grid(count: int, size: Size, *, columns: int, **options: Any) -> tuple[Figure, list[Axes]]:
    """`count` panels, each of `size` with its labels, in at most `columns` columns. `options` go to `subplots`."""
    width = narrow_page_width()
    if width is not None and count <= _MOST_STACKED_PANELS:
        columns = min(columns, max(1, int(width // _LEAST_GRID_PANEL)))

    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    figure = open_figure((columns * size[0], rows * size[1]), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def open_panels(count: int, size: Size, gaps: Size, *, columns: int, sharey: bool = False) -> tuple[Figure, list[Axes]]:
    """`count` panels whose plotting areas have this size and these gaps, in inches. They share the horizontal axis."""
    width, height = size
    across, down = gaps
    rows = math.ceil(count / columns)
    figure = open_figure((columns * (width + across) - across, rows * (height + down) - down))
    cells = figure.add_gridspec(
        rows, columns, left=0, right=1, bottom=0, top=1, wspace=across / width, hspace=down / height
    )
    first = figure.add_subplot(cells[0])
    shared = {"sharex": first, "sharey": first if sharey else None}
    return figure, [first, *(figure.add_subplot(cells[place], **shared) for place in range(1, count))]


def finish(drawn: Drawn, *margins: Margins, show: bool | None, save: Save) -> Drawn | None:
    """Make everything fit, then save and show. Returns `drawn` unless it was shown."""
    figure: Any = drawn.figure.figure  # twice, for Axes in a subfigure
    is_ours = drawn.get_gid() == OURS

    is_arranged = figure.get_layout_engine() is not None
    if is_arranged:
        figure.draw_without_rendering()
    if isinstance(drawn, Axes) and not is_ours:
        engine_makes_room = is_arranged and drawn.get_subplotspec()
        if not engine_makes_room:
            _shrink_into_place(drawn, margins)

    for margin in margins:
        margin.settle()
    if is_ours:
        crop(figure, figure.get_tightbbox().padded(BORDER))
    return _deliver(drawn, show, save)


def _deliver(drawn: Drawn, show: bool | None, save: Save) -> Drawn | None:
    """Save and show. Returns `drawn` unless it was shown."""
    import matplotlib.pyplot as plt

    figure: Any = drawn.figure.figure
    is_ours = drawn.get_gid() == OURS
    if save is not None:
        save_figure(figure, save)
        logger.info(f"Wrote the figure to {os.fspath(save)!r}.")
    if show is None:
        show = is_ours
    if not show:
        return drawn
    if plt.get_backend().lower() not in _FILE_BACKENDS:
        plt.show()
    elif save is not None and is_ours:
        plt.close(figure)  # nobody can see it, and a loop would pile them up
    return None


def save_figure(figure: Figure, save: str | os.PathLike[str]) -> None:
    """Write a figure in the format that its name ends in. Call it inside `style`."""
    extension = _format_of(save)

    options: dict[str, Any] = {}
    if extension in _UNDATED:
        options["metadata"] = _UNDATED[extension]
    if extension == "png":
        options["pil_kwargs"] = dict(PNG_OPTIONS)
    options["bbox_inches"] = None if figure.get_gid() == OURS else "tight"

    with atomic_path(save) as path:
        # In memory first: on a full disk, Pillow cuts a JPEG short without a word, and a PDF gives a false error.
        buffer = io.BytesIO()
        figure.savefig(buffer, format=extension, dpi=PRINT_DPI, **options)
        path.write_bytes(buffer.getvalue())


def _check_size(name: str, size: Any) -> None:
    is_pair = np.shape(size) == (2,) and np.asarray(size).dtype.kind in "iuf"
    if not is_pair or not all(0 < inches <= _MOST_INCHES for inches in size):
        msg = f"`{name}` must be a width and a height in inches, such as `(4, 3)`, not {size!r}."
        raise ValueError(msg)


def _format_of(save: object) -> str:
    """Return the format that a file's name ends in. Raises if matplotlib can't write that format."""
    if not isinstance(save, str | os.PathLike):
        msg = f"`save` must be the name of a file, such as 'figure.pdf', not {save!r}."
        raise TypeError(msg)
    extension = Path(save).suffix.lower().removeprefix(".")
    known = FigureCanvasBase.get_supported_filetypes()
    if extension not in known:
        msg = f"Can't tell the format of {os.fspath(save)!r}. End the name in one of {first_few(known, 20)}."
        raise ValueError(msg)
    return extension


def _shrink_into_place(ax: Axes, margins: tuple[Margins, ...]) -> None:
    """Make room for the margins within the box that the user's Axes had."""
    if not margins:
        return
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    for _ in range(3):  # labels move when the Axes shrink
        content: Any = ax.get_tightbbox()
        lower = room.p0 + (ax.bbox.p0 - content.p0)
        upper = room.p1 - (content.p1 - ax.bbox.p1)
        upper = upper.clip(lower + _LEAST_SHRUNK_SHARE * (room.p1 - room.p0))
        ax.set_position(Bbox([lower, upper]).transformed(ax.figure.transSubfigure.inverted()))
        ax.apply_aspect()
        for margin in margins:
            margin.settle()
