"""The look that all figures share, and users' text made safe to draw."""

import logging
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, ScalarFormatter

POINTS_PER_INCH = 72
PRINT_FONT_SIZE = 7.0
"""The font size in points, unless the user has set one. Figures are drawn at the size at which a journal prints."""
OURS = "genecluster"
"""The gid of the figures and Axes that we opened, and may resize."""
INK = "#222222"
FAINT = "#777777"
HIGHLIGHT = "#D55E00"
"""The colour of the chosen K, or the like, among those that were tried."""
LONGEST_TITLE = 200

_STYLE: dict[Any, Any] = {
    **dict.fromkeys(("text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
    **dict.fromkeys(("axes.facecolor", "figure.facecolor", "savefig.facecolor"), "white"),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "xtick.major.pad", "ytick.major.pad"), 2.5),
    **dict.fromkeys(("axes.grid", "axes.spines.top", "axes.spines.right", "legend.frameon"), False),
    **dict.fromkeys(("figure.autolayout", "figure.constrained_layout.use", "savefig.transparent"), False),
    # Dollar signs and backslashes in names are not formulas.
    **dict.fromkeys(("text.parse_math", "text.usetex", "axes.formatter.use_mathtext"), False),
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "image.origin": "upper",
    "image.composite_image": False,
    "savefig.bbox": None,
    # Text stays text, for Illustrator and Inkscape.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "genecluster",
}
_BROAD_FONTS = (
    "DejaVu Sans",
    "Arial Unicode MS",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Malgun Gothic",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
)


def font_size() -> float:
    """The size of ordinary text, in points. Ask for it inside `style`."""
    return mpl.rcParams["font.size"]


def small_font_size() -> float:
    return font_size() * 6 / PRINT_FONT_SIZE


def large_font_size() -> float:
    return font_size() * 8 / PRINT_FONT_SIZE


def text_scale() -> float:
    """The factor by which the room for text grows with the user's font size."""
    return font_size() / PRINT_FONT_SIZE


def users_font_size() -> float | None:
    """The `font.size` that the user has set, if any."""
    size = mpl.rcParams["font.size"]
    # By identity, as someone who sets matplotlib's own 10 means it too.
    return None if size is mpl.rcParamsDefault["font.size"] else size


def panel_size(ax: Axes) -> tuple[float, float]:
    """The width and height that a panel has now, in points."""
    return ax.bbox.width * POINTS_PER_INCH / ax.figure.dpi, ax.bbox.height * POINTS_PER_INCH / ax.figure.dpi


def _is_worth_logging(record: logging.LogRecord) -> bool:
    # Many fonts have one weight only. matplotlib then takes the nearest, which is nothing for the user to mend.
    return "font weight" not in str(record.msg)


def _fallback_fonts() -> list[str]:
    """List the installed fonts that cover many scripts, for letters that the user's font lacks."""
    listed = (font for font in font_manager.fontManager.ttflist if font.name in _BROAD_FONTS)
    installed = {font.name for font in listed if Path(font.fname).is_file()}  # matplotlib's list outlives a font
    return [name for name in _BROAD_FONTS if name in installed]


@contextmanager
def style(size: float | None = None) -> Iterator[None]:
    """The shared look, in the user's own font and size, for what is made inside the block."""
    # The filter is never removed, since a notebook or the user's `savefig` draws the figure again after the block.
    logging.getLogger(font_manager.__name__).addFilter(_is_worth_logging)

    size = size or users_font_size() or PRINT_FONT_SIZE
    families = [*mpl.rcParams["font.family"], *_fallback_fonts()]
    options: dict[Any, Any] = _STYLE | {"font.family": list(dict.fromkeys(families))}
    options |= dict.fromkeys(("font.size", "xtick.labelsize", "ytick.labelsize"), size)
    options |= dict.fromkeys(("legend.fontsize", "legend.title_fontsize"), size)
    larger = ("axes.labelsize", "axes.titlesize", "figure.labelsize", "figure.titlesize")
    options |= dict.fromkeys(larger, size * 8 / PRINT_FONT_SIZE)

    # Not `rc_context`, which would also undo what a notebook's back end sets when the first figure loads it.
    before = {name: mpl.rcParams[name] for name in options}
    try:
        mpl.rcParams.update(options)
        yield
    finally:
        mpl.rcParams.update(before)


def round_ticks(axis: Axis, most: int = 5) -> None:
    """Mark a few round numbers, written in full: a factor at the end of the axis would run into a title."""
    formatter = ScalarFormatter(useOffset=False, useMathText=False)
    formatter.set_scientific(False)
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(formatter)


def write_number(value: float, _position: float | None = None) -> str:
    """A number in full, with a true minus sign. It serves as a formatter of ticks too."""
    return f"{value:,.10g}".replace("-", "−")


def literal(value: object, limit: int = 40) -> str:
    """A user's name or value as one drawable line. Pass all such text through here, inside `style`.

    Text over `limit` characters loses its middle, since names often differ only at the end. A character that no
    installed font has is written as its code, `\\u57fa`, so that names stay distinct.
    """
    text = "".join(" " if _is_control(letter) else letter for letter in str(value))
    if not text.isascii():
        text = _escape_missing_glyphs(text)
    if len(text) <= limit:
        return text
    tail = limit // 3
    return f"{text[: limit - tail - 1]}…{text[-tail:]}"


def _is_control(letter: str) -> bool:
    """Whether this is a control character, or a separator of lines or paragraphs."""
    return unicodedata.category(letter) in ("Cc", "Zl", "Zp")


def title_or(title: str | None, default: str) -> str:
    """The user's title made drawable, or else the default as it is."""
    return default if title is None else literal(title, LONGEST_TITLE)


def phrase(value: object, limit: int) -> str:
    """Make text that is read from its start, such as a term, one drawable line. Long text loses its last words."""
    text = literal(value, 10 * limit)
    if len(text) <= limit:
        return text
    whole_words = text[:limit].rpartition(" ")[0].rstrip(",;:")
    if 2 * len(whole_words) > limit:
        return f"{whole_words}…"
    return f"{text[: limit - 1]}…"


def _escape_missing_glyphs(text: str) -> str:
    fonts = [font_manager.findfont(font_manager.FontProperties(family=[name])) for name in mpl.rcParams["font.family"]]

    def drawable(letter: str) -> str:
        has_glyph = any(ord(letter) in _glyphs(font) for font in fonts)
        return letter if has_glyph else ascii(letter)[1:-1]

    return "".join(map(drawable, text))


@cache
def _glyphs(font: str) -> frozenset[int]:
    return frozenset(font_manager.get_font(font).get_charmap())
