"""The look that all figures share, and users' text made safe to draw."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, ScalarFormatter

FONT_SIZE = 7.0
"""In points: figures are drawn at the size at which a journal prints them."""
SMALL_FONT_SIZE = 6.0
OURS = "genecluster"
"""The gid of the figures and Axes that we opened, and may resize."""
INK = "#222222"
FAINT = "#777777"

_STYLE: dict[Any, Any] = {
    **dict.fromkeys(("font.size", "xtick.labelsize", "ytick.labelsize", "legend.fontsize"), FONT_SIZE),
    **dict.fromkeys(("axes.labelsize", "axes.titlesize", "figure.labelsize", "figure.titlesize"), FONT_SIZE + 1),
    **dict.fromkeys(("text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
    **dict.fromkeys(("axes.facecolor", "figure.facecolor", "savefig.facecolor"), "white"),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "xtick.major.pad", "ytick.major.pad"), 2.5),
    **dict.fromkeys(("axes.grid", "axes.spines.top", "axes.spines.right", "legend.frameon"), False),
    **dict.fromkeys(("figure.autolayout", "figure.constrained_layout.use", "savefig.transparent"), False),
    # Dollar signs and backslashes in names are not formulas.
    **dict.fromkeys(("text.parse_math", "text.usetex", "axes.formatter.use_mathtext"), False),
    "legend.title_fontsize": FONT_SIZE,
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


@contextmanager
def style() -> Iterator[None]:
    """The shared look, in the user's own font, for what is made inside the block."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    families = [*mpl.rcParams["font.family"], *(name for name in _BROAD_FONTS if name in installed)]
    options: dict[Any, Any] = _STYLE | {"font.family": list(dict.fromkeys(families))}
    # Not `rc_context`, which would also undo what a notebook's back end sets when the first figure loads it.
    before = {name: mpl.rcParams[name] for name in options}
    try:
        mpl.rcParams.update(options)
        yield
    finally:
        mpl.rcParams.update(before)


def round_ticks(axis: Axis, most: int = 5) -> None:
    """A few round numbers, written in full: a factor at the end of the axis would run into a title."""
    formatter = ScalarFormatter(useOffset=False, useMathText=False)
    formatter.set_scientific(False)
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(formatter)


def literal(value: Any, limit: int = 40) -> str:
    """A user's name or value as one drawable line. Pass all such text through here, inside `style`.

    Text over `limit` characters loses its middle, since names often differ only at the end. A character that no
    installed font has is written as its code, `\\u57fa`, so that names stay distinct.
    """
    text = "".join(" " if unicodedata.category(letter) in ("Cc", "Zl", "Zp") else letter for letter in str(value))
    if not text.isascii():
        fonts = [
            font_manager.findfont(font_manager.FontProperties(family=[name])) for name in mpl.rcParams["font.family"]
        ]
        text = "".join(
            letter if any(ord(letter) in _glyphs(font) for font in fonts) else ascii(letter)[1:-1] for letter in text
        )
    tail = limit // 3
    return text if len(text) <= limit else f"{text[: limit - tail - 1]}…{text[-tail:]}"


@cache
def _glyphs(font: str) -> frozenset[int]:
    return frozenset(font_manager.get_font(font).get_charmap())
