"""`pl.volcano`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from ..._core.meaning.enrichment import SIGNIFICANT
from ..._core.runtime.arrays import Floats
from ..._messages import check_integer, check_share, first_few, warn
from ..._results.annotations import gene_labels
from ..._results.differential import read_differential
from .._drawing.canvas import Save, Size, figure_function, finish, open_axes
from .._drawing.labels import spread, text_sizes
from .._drawing.style import FAINT, literal, round_ticks, small_font_size
from .._expression.sides import find_genes

_UP = "#B2182B"
_DOWN = "#2166AC"
_NEITHER = "#BBBBBB"
_LEAST_P = 1e-300


@figure_function
def volcano(
    adata: AnnData,
    key: str | None = None,
    *,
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
        An object on which :func:`~genecluster.tl.differential` has compared two conditions.
    key
        The test. It may be left out if there is only one.
    n_genes
        How many of the most significant genes to name on either side.
    mark
        Name these genes instead.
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
    found = read_differential(adata, key)
    n_genes = check_integer("n_genes", n_genes, 0)
    max_p = check_share("max_p", max_p)
    if not found.sides:
        example = tuple(found.conditions[1::-1])
        msg = (
            f"A volcano shows two conditions against each other, and {found.key!r} tests several at once. "
            f"Run `gcl.tl.differential(adata, contrast={example}, key_added=...)`."
        )
        raise ValueError(msg)
    table = found.by_position()
    names = gene_labels(adata, gene_symbols)
    changes = table["log_fold_change"].to_numpy()
    heights = -np.log10(table["p"].clip(_LEAST_P).to_numpy())
    is_hit = (table["p_adjusted"] <= max_p).to_numpy()
    sides = {"left": is_hit & (changes < 0), "right": is_hit & (changes > 0)}
    marked = None if mark is None else find_genes(adata, mark, gene_symbols)
    if marked is not None and (untested := marked[np.isnan(changes[marked])]).size:
        warn(f"Not marked, since they were not tested: {first_few(names[untested])}.")

    ax = open_axes(ax, size or (2.8, 2.6))
    for chosen, color in ((~is_hit, _NEITHER), (sides["left"], _DOWN), (sides["right"], _UP)):
        ax.scatter(changes[chosen], heights[chosen], s=3, c=color, linewidths=0, rasterized=True)
    if is_hit.any():
        ax.axhline(heights[is_hit].min(), color=FAINT, linewidth=0.5, linestyle=":")
    reach = 1.05 * max(1, np.nanmax(np.abs(changes), initial=0))
    top = 1.05 * max(2, np.nanmax(heights, initial=0))
    ax.set(xlim=(-reach, reach), ylim=(0, top), ylabel="−log₁₀ p")
    ax.set_xlabel(
        f"log₂ fold change\n{sides['left'].sum():,} down and {sides['right'].sum():,} up at adjusted p ≤ {max_p:g}"
    )
    ax.set_title(literal(f"{found.sides[0]} against {found.sides[1]}" if title is None else title, 200))
    round_ticks(ax.xaxis)
    round_ticks(ax.yaxis)
    for side, chosen in sides.items():
        best = np.flatnonzero(chosen)[np.argsort(-heights[chosen], kind="stable")][:n_genes]
        named = best if marked is None else marked[(changes[marked] < 0) if side == "left" else (changes[marked] >= 0)]
        _name(ax, side, changes[named], heights[named], [literal(str(name), 20) for name in names[named]])
    return finish(ax, show=show, save=save)


def _name(ax: Axes, side: str, changes: Floats, heights: Floats, names: list[str]) -> None:
    """In a column at that side, beyond all points, each with a line to its gene."""
    if not names:
        return
    width, height = (inches * 72 / ax.figure.dpi for inches in (ax.bbox.width, ax.bbox.height))
    (low, high), top = ax.get_xlim(), ax.get_ylim()[1]
    room = (high - low) * min(1, 1 / max(width / (text_sizes(ax, names, size=small_font_size()).max() + 12) - 1, 1e-9))
    edge = low if side == "left" else high
    ax.set_xlim((low - room, high) if side == "left" else (low, high + room))
    order = np.argsort(heights, kind="stable")
    places = spread(heights[order] / top * height, np.full(order.size, 1.25 * small_font_size()), height) / height * top
    font: dict[str, Any] = {"ha": "right" if side == "left" else "left", "va": "center", "size": small_font_size()}
    for i, place in zip(order, places, strict=True):
        ax.plot([changes[i], edge], [heights[i], place], color=FAINT, linewidth=0.3)
        ax.annotate(names[i], (changes[i], heights[i]), (edge, place), **font)
