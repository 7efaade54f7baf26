"""`pl.batch`."""

import numpy as np
from anndata import AnnData
from matplotlib.figure import Figure

from ..._messages import as_list, listed
from ..._results.steps.batch import read_correction, removed_columns
from ..._store.axes import SAMPLES
from .._drawing.canvas import Save, figure_function, finish, open_figure
from .._drawing.colors import annotation_tracks
from .._drawing.margins import Margins
from .._drawing.page import Size
from .._drawing.points import draw_points, label_components
from .._drawing.style import LONGEST_TITLE, large_font_size, literal, round_ticks

_PANEL_SIZE = (2.0, 1.7)  # inches
_GAP = 0.6  # inches
_TITLE_RISE = 0.3  # inches
_MOST_PROTECTED_ROWS = 2


@figure_function
def batch(
    adata: AnnData,
    *,
    color: str | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
) -> Figure | None:
    """Draw the samples' principal components before and after `pp.remove_batch`, coloured by batch.

    Parameters
    ----------
    adata
        An object whose batches were removed.
    color
        A column of `.obs` to colour a further row by. By default the first two that were protected.
    title
        In place of the line that names the batch.
    size
        The width and height of each panel, in inches.
    {output}

    Returns
    -------
    The Figure, unless it is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> gcl.pp.prepare(adata, batch="cell_line")
    >>> gcl.pl.batch(adata, color="treatment", save="batches.pdf")
    """
    params, facts, components = read_correction(adata)
    removed = removed_columns(params)
    further = [color] if color else as_list(params["keep"])[:_MOST_PROTECTED_ROWS]
    tracks = annotation_tracks(adata, SAMPLES, [*removed, *further], np.arange(adata.n_obs))
    stages = (
        ("before", facts["explained_before"], facts["share_before"]),
        ("after", facts["explained_after"], facts["share_after"]),
    )

    # There is a row of panels for each track, and a column for each stage.
    width, height = size or _PANEL_SIZE
    figure = open_figure((1, 1))  # so that places are in inches; `finish` fits the figure to its contents
    margins = []
    for row, track in enumerate(tracks):
        bottom = -row * (height + _GAP)
        for column, (stage, explained, share) in enumerate(stages):
            left = column * (width + _GAP)
            ax = figure.add_axes((left, bottom, width, height))
            points = components[[f"{stage}_1", f"{stage}_2"]].to_numpy()
            draw_points(ax, points, track.colors)
            label_components(ax, explained)
            round_ticks(ax.xaxis)
            round_ticks(ax.yaxis)
            if row == 0:
                ax.set_title(f"{stage.capitalize()}: {share:.0%} of the variance")

        beside_last_panel = Margins(ax)
        beside_last_panel.keys([track])
        margins.append(beside_last_panel)

    if title is None:
        title = f"Removing the effect of {listed(removed)}"
    middle = width + _GAP / 2
    figure.text(middle, height + _TITLE_RISE, literal(title, LONGEST_TITLE), ha="center", size=large_font_size())
    return finish(figure, *margins, show=show, save=save)
