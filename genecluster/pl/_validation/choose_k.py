"""`pl.choose_k`."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..._core.choices import SCORES, describe_score
from ..._messages import as_list, first_few, suggest
from ...get import k_scores
from .._drawing.canvas import Save, figure_function, finish, open_axes, open_grid
from .._drawing.colors import palette
from .._drawing.page import Size
from .._drawing.style import (
    FAINT,
    HIGHLIGHT,
    LONGEST_TITLE,
    literal,
    round_ticks,
    small_font_size,
)

_SINGLE_SIZE = (2.2, 1.6)  # inches
_GRID_PANEL_SIZE = (2.3, 2.0)  # inches


@figure_function
def choose_k(
    adata: AnnData,
    key: str | None = None,
    *,
    criteria: str | Sequence[str] | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Figure | Axes | None:
    """Draw each criterion against the number of clusters, with the K that it chooses.

    Error bars, where a criterion has them, are one standard error.

    Parameters
    ----------
    adata
        An object with a result of `tl.choose_k`, or a clustering whose K was chosen.
    key
        The result. By default the one that fits best.
    criteria
        Only these. With `ax`, there must be one.
    title
        A line above the panels.
    size
        The width and height of each panel, in inches.
    {output}
    {ax}

    Returns
    -------
    The Figure, or the Axes if there is one criterion, unless the figure is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.choose_k(adata, k_range=range(1, 6))
    >>> gcl.pl.choose_k(adata, save="k.pdf")
    """
    table = k_scores(adata, key)
    choices = table.attrs["choices"]
    known = [name for name in table if name in choices] or list(table)
    wanted = as_list(criteria) or known
    for name in wanted:
        if name not in table:
            msg = f"The criterion {name!r} was not scored. {suggest(name, known)}"
            raise KeyError(msg)
    if ax is not None and len(wanted) > 1:
        msg = f"`ax` holds one criterion, and there are {first_few(wanted, 12)}. Pass `criteria={wanted[0]!r}`."
        raise ValueError(msg)

    if len(wanted) == 1:
        ax = open_axes(ax, size or _SINGLE_SIZE)
        _draw_criterion(ax, table, wanted[0], choices.get(wanted[0]))
        if title is not None:
            ax.set_title(f"{literal(title, LONGEST_TITLE)}\n{ax.get_title()}")
        return finish(ax, show=show, save=save)

    figure, panels = open_grid(len(wanted), size or _GRID_PANEL_SIZE, columns=3)
    for panel, name in zip(panels, wanted, strict=True):
        _draw_criterion(panel, table, name, choices.get(name))
    if title is not None:
        figure.suptitle(literal(title, LONGEST_TITLE))
    return finish(figure, show=show, save=save)


def _draw_criterion(ax: Axes, table: pd.DataFrame, name: str, choice: int | None) -> None:
    """Draw one criterion against K, and mark the K that the criterion chose."""
    ks = table.index.to_numpy()
    scores = table[name].to_numpy(dtype=float)
    color = palette(1)[0]
    values = np.where(np.isfinite(scores), scores, np.nan)
    marker_size = 3.5 if ks.size <= 20 else 2
    ax.plot(ks, values, "o-", color=color, markersize=marker_size)
    if f"{name}_se" in table and np.isfinite(values).any():
        errors = table[f"{name}_se"].to_numpy(dtype=float)
        ax.errorbar(ks, values, errors, fmt="none", color=color, linewidth=0.7, capsize=1.5, capthick=0.7)
    for k in ks[np.isinf(scores)]:
        ax.text(k, 0.99, "∞", transform=ax.get_xaxis_transform(), ha="center", va="top", color=color)

    if choice is not None:
        ax.axvline(choice, color=HIGHLIGHT, linewidth=0.7, linestyle=(0, (4, 2)), zorder=1)
        ax.plot(ks[ks == choice], values[ks == choice], "o", color=HIGHLIGHT, markersize=5.5, zorder=3)
    if np.isnan(scores).all():
        ax.text(0.5, 0.5, "undefined", transform=ax.transAxes, ha="center", va="center", color=FAINT)

    criterion = describe_score(name)
    heading = "No choice" if choice is None else f"K = {choice}"
    ax.set_title(heading, pad=13, weight="bold")
    if name in SCORES:
        ax.annotate(
            criterion.rule,
            (0.5, 1),
            (0, 4),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            size=small_font_size(),
        )
    if name == "distinctness":
        ax.axhline(1, color=FAINT, linewidth=0.5, zorder=0)

    ax.set_ylabel(textwrap.fill(literal(criterion.title), 22))
    ax.set(xlabel="Number of clusters, K", xlim=(ks[0] - 0.5, ks[-1] + 0.5))
    most_ticks = 10 if ks[-1] <= 12 else 6
    ax.xaxis.set_major_locator(MaxNLocator(most_ticks, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    round_ticks(ax.yaxis)
