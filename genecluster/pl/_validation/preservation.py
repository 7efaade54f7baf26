"""`pl.preservation`."""

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from ..._core.networks.preservation import MODERATE_Z, STRONG_Z
from ..._messages import counted
from ..._results.kinds.preservation import MODERATE, NOT_PRESERVED, STRONG, UNTESTED, read_preservation
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.page import Size
from .._drawing.points import name_points
from .._drawing.style import FAINT, INK, LONGEST_TITLE, literal, round_ticks, small_font_size

_FILLS = {STRONG: "#2166AC", MODERATE: "#92C5DE", NOT_PRESERVED: "white"}
_MOST_NAMED = 40
_SIZE = (3.0, 2.5)  # inches


@figure_function
def preservation(
    adata: AnnData,
    key: str | None = None,
    *,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | None:
    """Draw the Z summary of each of the reference's clusters against its size, with guides at 2 and 10.

    A hollow dot is not preserved. If it lies above the guides, random genes are as correlated as its own.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.preservation` has run.
    key
        Its result. By default the one that fits best.
    title
        In place of the number of preserved clusters.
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
    >>> first, second = adata[::2].copy(), adata[1::2].copy()
    >>> gcl.pp.screen(first, n_top_genes=100)
    >>> gcl.tl.pam(first, k=3, axis="genes")
    >>> gcl.tl.preservation(second, reference=first)
    >>> gcl.pl.preservation(second, save="preservation.pdf")
    """
    stored = read_preservation(adata, key)
    table = stored.table
    tested = table[table["verdict"] != UNTESTED]

    ax = open_axes(ax, size or _SIZE)
    for verdict, fill in _FILLS.items():
        rows = tested[tested["verdict"] == verdict]
        if len(rows):
            label = f"{verdict} ({len(rows):,})"
            ax.scatter(rows["size"], rows["z_without_odd"], s=18, c=fill, ec=INK, lw=0.4, label=label, zorder=2)
    for level in (MODERATE_Z, STRONG_Z):
        ax.axhline(level, color=FAINT, linewidth=0.5, linestyle="--", zorder=1)

    _set_scales(ax, tested)
    if len(tested):
        ax.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), handletextpad=0.1, fontsize=small_font_size())
    ax.set(xlabel=f"Matched genes in the {stored.noun}", ylabel="Z summary")
    if title is None:
        title = _headline(table, stored.noun)
    ax.set_title(literal(title, LONGEST_TITLE))

    # If there is no room for all names, those of the clusters that were not preserved matter most.
    named = tested.sort_values(["preserved", "size"], ascending=[True, False], kind="stable")
    points = named[["size", "z_without_odd"]].to_numpy(dtype=float)
    name_points(ax, points, [literal(name, 20) for name in named.index[:_MOST_NAMED]])
    return finish(ax, show=show, save=save)


def _set_scales(ax: Axes, tested: pd.DataFrame) -> None:
    """Set a log scale for the sizes, and a range of Z that includes 0 and both guides."""
    sizes = tested["size"].to_numpy() if len(tested) else np.array([10, 100])
    heights = np.append(tested["z_without_odd"], [0, STRONG_Z])
    room = 0.08 * np.ptp(heights)
    ax.set(xscale="log", xlim=(sizes.min() / 1.6, sizes.max() * 1.6), ylim=(heights.min() - room, heights.max() + room))

    is_narrow = sizes.max() < 100 * sizes.min()
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_narrow else (1,)))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.xaxis.set_minor_locator(NullLocator())
    round_ticks(ax.yaxis)


def _headline(table: pd.DataFrame, noun: str) -> str:
    if table.empty:
        return f"The reference has no {noun}s"
    text = f"{table['preserved'].sum():,} of {counted(len(table), noun)} preserved"
    n_untested = int((table["verdict"] == UNTESTED).sum())
    if n_untested:
        text += f", {n_untested:,} untested"
    return text
