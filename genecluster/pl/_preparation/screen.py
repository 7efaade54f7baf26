"""`pl.screen`."""

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from ..._core.runtime.arrays import Flags, Floats
from ..._messages import counted
from ..._results.steps.screen import read_screen
from ..._store.axes import GENES, SCREENED
from ..._store.matrix import check_anndata
from .._drawing.canvas import Save, figure_function, finish, open_grid
from .._drawing.colors import palette
from .._drawing.page import Size
from .._drawing.points import minus_log10
from .._drawing.style import round_ticks, title_or

_STATISTICS = {
    "screen_p": "−log₁₀ p",
    "screen_fold_share": "Share of samples changed",
    "screen_cv": "Coefficient of variation",
    "screen_variance": "Variance",
    "screen_mad": "Median absolute deviation",
    "screen_iqr": "Interquartile range",
    "screen_t": "|t|",
    "screen_f": "F",
}
_KEPT = palette(1)[0]
_LEFT_OUT = "#B3B3B3"
_PANEL_SIZE = (3.2, 2.5)  # inches
_MOST_VECTOR_POINTS = 1000
_UNLOGGED_SPAN = 200
"""Values are taken as unlogged, and get a log scale, if the largest is over this many times their median."""


@figure_function
def screen(
    adata: AnnData,
    *,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
) -> Figure | None:
    """Draw what `pp.screen` did: each gene's statistic against its mean, and how many genes each rule took.

    Parameters
    ----------
    adata
        An object that was screened.
    title
        In place of the line that counts the genes.
    size
        The width and height of each of the two panels, in inches.
    {output}

    Returns
    -------
    The Figure, unless it is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=500)
    >>> gcl.pl.screen(adata, save="screen.pdf")
    """
    check_anndata(adata)
    by, removed = read_screen(adata)
    kept = GENES.mask(adata, SCREENED)

    name = by or next((name for name in _STATISTICS if name in adata.var), "screen_variance")
    means = GENES.column(adata, "screen_mean").to_numpy(dtype=float)
    values = GENES.column(adata, name).to_numpy(dtype=float)
    values = minus_log10(values) if name == "screen_p" else np.abs(values)

    # After slicing, the stored counts are of other genes, so the panel of the rules is left out.
    is_whole = kept.size == kept.sum() + removed["n_genes"].sum()
    n_panels = 2 if is_whole else 1
    figure, panels = open_grid(n_panels, size or _PANEL_SIZE, columns=2)
    _draw_genes(panels[0], means, values, kept)
    panels[0].set(xlabel="Mean expression", ylabel=_STATISTICS[name])
    if is_whole:
        _draw_rules(panels[1], removed, int(kept.sum()))
    figure.suptitle(title_or(title, f"Screening kept {kept.sum():,} of {counted(kept.size, 'gene')}"))
    return finish(figure, show=show, save=save)


def _draw_genes(ax: Axes, means: Floats, values: Floats, kept: Flags) -> None:
    """Draw each gene's statistic against its mean. An axis whose values look unlogged gets a log scale."""
    known = np.isfinite(means) & np.isfinite(values)
    area = float(np.clip(250 / np.sqrt(kept.size), 1.5, 14))
    rasterized = kept.size > _MOST_VECTOR_POINTS
    for chosen, color, label in ((~kept, _LEFT_OUT, "left out"), (kept, _KEPT, "kept")):
        drawn = chosen & known
        ax.scatter(means[drawn], values[drawn], s=area, c=color, linewidths=0, label=label, rasterized=rasterized)

    for axis, numbers, set_scale in ((ax.xaxis, means[known], ax.set_xscale), (ax.yaxis, values[known], ax.set_yscale)):
        positive = numbers[numbers > 0]
        allows_log = positive.size > 0 and numbers.min() >= 0
        if allows_log and positive.max() > _UNLOGGED_SPAN * np.median(positive):
            set_scale("log")
            axis.set_minor_locator(NullLocator())
            axis.set_major_formatter(_write_power)
        else:
            round_ticks(axis)

    spacing = {"borderaxespad": 0, "handletextpad": 0, "columnspacing": 1}
    ax.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, markerscale=np.sqrt(16 / area), reverse=True, **spacing
    )


def _write_power(value: float, _: float) -> str:
    """A tick such as `10⁶`, without matplotlib's formulas, which the figures turn off."""
    if 0.001 <= value <= 1000:
        return f"{value:g}"
    return "10" + f"{np.log10(value):.0f}".translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _draw_rules(ax: Axes, removed: pd.DataFrame, n_kept: int) -> None:
    """Draw a cascade from all genes down to the kept ones."""
    taken = removed["n_genes"].to_numpy()
    total = n_kept + taken.sum()

    rules = [f"outside {rule}" if rule.startswith("top ") else rule for rule in removed["rule"].astype(str)]
    counts = [total, *taken, n_kept]
    colors = ["#555555", *[_LEFT_OUT] * taken.size, _KEPT]
    starts = [0, *(total - taken.cumsum()), 0]
    bars = ax.barh(range(len(counts)), counts, height=0.65, left=starts, color=colors)
    losses = [f"−{count:,}" if count else "0" for count in taken]
    ax.bar_label(bars, [f"{total:,}", *losses, f"{n_kept:,}"], padding=2)

    ax.set_yticks(range(len(counts)), ["all genes", *(rule.replace(" by ", "\nby ") for rule in rules), "kept"])
    ax.set(xlabel="Genes", xlim=(0, 1.25 * total), ylim=(len(counts) - 0.4, -0.6))
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.tick_params(axis="y", length=0)
