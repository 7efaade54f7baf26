"""`pl.survival`."""

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..._core.runtime.arrays import Floats
from ..._results.kinds.survival import SurvivalKind, p_phrase, read_survival, time_phrase
from ..._store.axes import SAMPLES
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.colors import Track, colors_of_clusters, for_lines, group_colors
from .._drawing.margins import Margins
from .._drawing.page import Size
from .._drawing.style import FAINT, font_size, literal, title_or

_ROW = 1.35
"""The height of a row of numbers at risk, as a multiple of the font's size."""
_SIZE = (3.0, 2.1)  # inches


@figure_function
def survival(
    adata: AnnData,
    key: str | None = None,
    *,
    bands: bool = False,
    at_risk: bool = True,
    xlabel: str | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | None:
    """Draw each cluster's Kaplan–Meier curve, with the numbers at risk, the medians and the log-rank test.

    A tick marks a censored sample.

    Parameters
    ----------
    adata
        An object with a result of `tl.survival`.
    key
        The clustering or the column of groups. By default the one that fits best.
    bands
        Shade the 95% confidence bands.
    at_risk
        Put the numbers at risk under the curves.
    xlabel
        In place of the name of the column of times.
    title
        In place of the line with the test.
    size
        The width and height of the curves' panel, in inches.
    {output}
    {ax}

    Returns
    -------
    The Axes of the curves, unless the figure is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> adata.obs["months"], adata.obs["status"] = range(38), ["Dead", "Alive"] * 19  # made up
    >>> gcl.tl.survival(adata, "diagnosis", time="months", event="status")
    >>> gcl.pl.survival(adata, save="survival.pdf")
    """
    stored = read_survival(adata, key)
    curves = dict(list(stored.steps.groupby("cluster")))
    colors = _colors(stored)

    ax = open_axes(ax, size or _SIZE)
    ax.axhline(0.5, color=FAINT, linewidth=0.4, linestyle=(0, (2, 3)), zorder=0)
    entries = []
    for code, curve in curves.items():
        _draw_curve(ax, curve, colors[code], bands=bands)
        median = time_phrase(stored.medians[code])
        label = f"{literal(stored.names[code], 28)} (median {median})"
        entries.append((label, Line2D([], [], color=colors[code])))

    end = float(stored.steps["time"].max()) or 1.0
    ticks = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, end))
    ticks = ticks[(ticks >= 0) & (ticks <= 1.03 * end)]
    ax.set(xlim=(-0.05 * end, 1.03 * end), ylim=(0, 1.03), xticks=ticks, ylabel="Survival")
    if xlabel is None:
        xlabel = stored.time_name
    ax.set_xlabel(literal(xlabel, 80))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    test = "" if np.isnan(stored.p) else f"Log-rank {p_phrase(stored.p)}"
    ax.set_title(title_or(title, test))

    margins = Margins(ax)
    if at_risk:
        rows = [(literal(stored.names[code], 16), colors[code], curve) for code, curve in curves.items()]
        _draw_at_risk(margins, rows, ticks)
    key_title = "cluster" if stored.is_of_clusters else stored.key
    margins.keys([Track(key_title, levels=entries)])
    return finish(ax, margins, show=show, save=save)


def _colors(stored: SurvivalKind) -> list[str]:
    if stored.is_of_clusters:
        colors = colors_of_clusters(stored.adata, stored.key)
    else:
        colors = group_colors(stored.adata, SAMPLES, stored.key, stored.names)
    return [for_lines(color) for color in colors]


def _draw_curve(ax: Axes, curve: pd.DataFrame, color: str, *, bands: bool) -> None:
    """Draw one Kaplan–Meier curve from (0, 1) on, with a tick at each censored time."""
    times = np.r_[0, curve["time"]]
    ax.plot(times, np.r_[1, curve["survival"]], color=color, drawstyle="steps-post")
    censored = curve[curve["censored"] > 0]
    ax.plot(censored["time"], censored["survival"], "|", color=color, markersize=4, markeredgewidth=0.7)
    if bands:
        low, high = (np.r_[1, curve[name].ffill(limit=1)] for name in ("low", "high"))
        ax.fill_between(times, low, high, step="post", color=color, alpha=0.15, linewidth=0)


def _draw_at_risk(margins: Margins, rows: list[tuple[str, str, pd.DataFrame]], ticks: Floats) -> None:
    """Draw the table under the curves. `rows` has each cluster's name, colour and curve."""
    line = font_size() * _ROW
    band = margins.band("bottom", line * (len(rows) + 1), gap=2.8 * line)
    band.set_ylim(len(rows) + 1, 0)
    along = band.get_yaxis_transform()
    band.text(0, 0.5, "Number at risk", transform=along, va="center")
    for place, (name, color, curve) in enumerate(rows, start=1):
        band.text(-0.02, place + 0.5, name, transform=along, color=color, ha="right", va="center", weight="bold")
        next_steps = np.searchsorted(curve["time"], ticks)
        counts = np.r_[curve["at_risk"], 0][next_steps]  # nobody is at risk after the last step
        for tick, count in zip(ticks, counts, strict=True):
            band.text(tick, place + 0.5, f"{count:,}", ha="center", va="center")
