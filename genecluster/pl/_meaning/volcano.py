"""`pl.volcano`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from ..._core.meaning.enrichment import SIGNIFICANT
from ..._core.runtime.arrays import Flags, Floats, Indices
from ..._messages import check_integer, check_number, check_share, first_few, warn
from ..._results.records.contrasts import Contrasts
from ..._results.records.differential import read_differential
from ..._results.symbols import known_labels
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.colors import DIRECTIONS
from .._drawing.labels import spread, text_widths
from .._drawing.page import Size
from .._drawing.points import minus_log10
from .._drawing.style import FAINT, INK, LONGEST_TITLE, literal, panel_size, round_ticks, small_font_size
from .._expression.sides import find_genes

_NEITHER = "#BBBBBB"
_MARKED = "#FFD23F"
_SIZE = (2.8, 2.6)  # inches


@figure_function
def volcano(
    adata: AnnData,
    key: str | None = None,
    *,
    contrast: Sequence[Any] | str | None = None,
    min_fold: float = 1,
    n_genes: int = 10,
    mark: Sequence[str] | None = None,
    max_p: float = SIGNIFICANT,
    gene_symbols: str | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | None:
    """Draw each gene's log fold change against the evidence for it, with the most significant genes named.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.differential` has run.
    key
        The test. By default the one that fits best.
    contrast
        One of the comparisons of :func:`~genecluster.get.contrasts`, by its name or its two sides, such as
        `(("ko", "6wk"), ("wt", "6wk"))`. By default the one with the most hits.
    min_fold
        Only genes that change at least so many times are coloured, counted and named.
    n_genes
        How many of the most significant genes to name on either side.
    mark
        Name these genes instead, and draw them larger.
    max_p
        Genes with an adjusted p-value of at most this are coloured.
    gene_symbols
        A column of `.var` with the names to show. By default the symbols, where the genes have them.
    title
        In place of the names of the two conditions.
    size
        The width and height of the panel, in inches.
    {output}
    {ax}

    Returns
    -------
    The Axes, unless the figure is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.differential(adata, contrast=("AML", "ALL"))
    >>> gcl.pl.volcano(adata, save="volcano.pdf")
    """
    test = read_differential(adata, key)
    n_genes = check_integer("n_genes", n_genes, 0)
    max_p = check_share("max_p", max_p)
    min_fold = check_number("min_fold", min_fold, minimum=1)
    comparison, table = Contrasts(test).find(contrast)

    names = known_labels(adata, gene_symbols)
    changes = table["log_fold_change"].to_numpy()
    heights = minus_log10(table["p"].to_numpy())
    is_hit = (table["p_adjusted"] <= max_p).to_numpy() & (np.abs(changes) >= np.log2(min_fold))
    is_down = is_hit & (changes < 0)
    is_up = is_hit & (changes > 0)

    if mark is None:
        named_left = _highest(heights, is_down, n_genes)
        named_right = _highest(heights, is_up, n_genes)
    else:
        marked = find_genes(adata, mark, gene_symbols)
        untested = marked[np.isnan(changes[marked])]
        if untested.size:
            warn(f"Not marked, since they were not tested: {first_few(names[untested])}.")
        named_left = marked[changes[marked] < 0]
        named_right = marked[changes[marked] >= 0]

    ax = open_axes(ax, size or _SIZE)
    for chosen, color in ((~is_hit, _NEITHER), (is_down, DIRECTIONS["down"]), (is_up, DIRECTIONS["up"])):
        ax.scatter(changes[chosen], heights[chosen], s=3, c=color, linewidths=0, rasterized=True)
    if mark is not None:
        named = np.concatenate([named_left, named_right])
        ax.scatter(changes[named], heights[named], s=16, c=_MARKED, edgecolors=INK, linewidths=0.6, zorder=3)
    guide: dict[str, Any] = {"color": FAINT, "linewidth": 0.5, "linestyle": ":"}
    if is_hit.any():
        ax.axhline(heights[table["p_adjusted"] <= max_p].min(), **guide)
    limits = f"adjusted p ≤ {max_p:g}"
    if min_fold > 1:
        limits += f", {min_fold:g}-fold or more"
        for sign in (-1, 1):
            ax.axvline(sign * np.log2(min_fold), **guide)

    reach = 1.05 * max(1, np.nanmax(np.abs(changes), initial=0))
    top = 1.05 * max(2, np.nanmax(heights, initial=0))
    ax.set(xlim=(-reach, reach), ylim=(0, top), ylabel="−log₁₀ p")
    ax.set_xlabel(f"log₂ fold change\n{is_down.sum():,} down and {is_up.sum():,} up at {limits}")
    ax.set_title(literal(comparison if title is None else title, LONGEST_TITLE))
    round_ticks(ax.xaxis)
    round_ticks(ax.yaxis)

    for side, named in (("left", named_left), ("right", named_right)):
        _name_genes(ax, side, changes[named], heights[named], [literal(name, 20) for name in names[named]])
    return finish(ax, show=show, save=save)


def _highest(heights: Floats, among: Flags, count: int) -> Indices:
    """Return the positions of the `count` highest genes of those marked in `among`."""
    best_first = np.argsort(-heights[among], kind="stable")
    return np.flatnonzero(among)[best_first][:count]


def _name_genes(ax: Axes, side: str, changes: Floats, heights: Floats, names: list[str]) -> None:
    """Write the names in a column at that side, beyond all points, each with a line to its gene."""
    if not names:
        return
    width, height = panel_size(ax)
    low, high = ax.get_xlim()
    _, top = ax.get_ylim()

    column_width = text_widths(ax, names, size=small_font_size()).max() + 12
    room = (high - low) * min(1, 1 / max(width / column_width - 1, 1e-9))  # at most half of the panel
    if side == "left":
        edge = low
        alignment = "right"
        ax.set_xlim(low - room, high)
    else:
        edge = high
        alignment = "left"
        ax.set_xlim(low, high + room)

    order = np.argsort(heights, kind="stable")
    line_heights = np.full(order.size, 1.25 * small_font_size())
    places = spread(heights[order] / top * height, line_heights, height) / height * top
    for i, place in zip(order, places, strict=True):
        ax.plot([changes[i], edge], [heights[i], place], color=FAINT, linewidth=0.3)
        ax.annotate(
            names[i], (changes[i], heights[i]), (edge, place), ha=alignment, va="center", size=small_font_size()
        )
