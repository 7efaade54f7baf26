"""`pl.genes`."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..._core.runtime.arrays import Floats, Indices
from ..._design.annotations import column_names, holds_numbers
from ..._design.experiment import adjusted_in
from ..._design.roles import design_of
from ..._design.study import study_of
from ..._messages import listed
from ..._results.records.lookup import clusterings_on, take_best
from ..._results.symbols import known_labels
from ..._store.axes import SAMPLES, Mask
from ..._store.matrix import check_anndata
from .._drawing.canvas import Save, figure_function, finish, open_axes, open_panels
from .._drawing.colors import Track, annotation_tracks, for_lines
from .._drawing.margins import Margins
from .._drawing.page import Size
from .._drawing.style import (
    FAINT,
    INK,
    LONGEST_TITLE,
    POINTS_PER_INCH,
    large_font_size,
    literal,
    round_ticks,
    small_font_size,
)
from .course import Course
from .sides import find_genes
from .values import on_the_tests_scale

_MOST_PANELS = 60
_MOST_LINKED = 40
"""The most subjects whose samples are joined by lines."""
_MANY_POINTS = 100
# These lengths are in inches.
_WIDTHS = (1.0, 3.2)
_WIDTH_OF_A_GROUP = 0.24
_WIDTH_OF_A_LETTER = 0.07
_WIDEST_FOR_LABELS = 1.9
_WIDTH_OF_A_COURSE = 1.5
_HEIGHT = 1.3
_PAGE_WIDTH = 6.4
_GAP_ACROSS = 0.38
_GAP_DOWN = 0.34


@figure_function
def genes(
    adata: AnnData,
    genes: str | Sequence[str],
    groupby: str | Sequence[str] | None = None,
    *,
    gene_symbols: str | None = None,
    layer: str | None = None,
    mask_obs: Mask = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Figure | Axes | None:
    """Draw a panel for each gene, with the samples as points and the means of their groups.

    The values are those of :func:`~genecluster.tl.differential`, so a change is as large as its tables say: for counts,
    log2 counts per million, apart from the design's batches and covariates. Thin lines join the samples of a subject.
    Times or doses that hardly repeat get the fitted curve in place of means. A group without any value is marked
    n.d., for not detected.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    genes
        Ids or symbols, in any case.
    groupby
        A column of `.obs`, such as a clustering, for the horizontal axis; or two, of which the second gives the
        colours. By default the design's conditions, or else the best clustering of the samples.
    gene_symbols
        A column of `.var` with the symbols. By default one headed `symbol`, `gene_name` or the like.
    layer
        A layer to use in place of `.X`.
    mask_obs
        A boolean array or column, for the samples to draw.
    title
        A line above the panels.
    size
        The width and height of each panel, in inches.
    {output}
    ax
        Axes to draw a single gene into.

    Returns
    -------
    The Figure, or `ax`, unless it is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pl.genes(adata, ["MPO", "cd79b"], save="genes.pdf")
    """
    check_anndata(adata)
    chosen = find_genes(adata, genes, gene_symbols)
    if not 0 < chosen.size <= _MOST_PANELS:
        msg = f"Name 1 to {_MOST_PANELS} genes for one figure, not {chosen.size:,}."
        raise ValueError(msg)
    if ax is not None and chosen.size > 1:
        msg = f"`ax` holds one panel, and {chosen.size} genes or probes were named. Name one by its id, or omit `ax`."
        raise ValueError(msg)

    course = course_of_samples(adata, groupby, np.flatnonzero(SAMPLES.mask(adata, mask_obs)))
    study = study_of(adata, {"layer": layer}, course.positions)
    drawn_by = [] if groupby is None else column_names(groupby, "groupby", "obs")
    adjusted = [name for name in adjusted_in(study) if name not in drawn_by]
    values, unit = on_the_tests_scale(study, layer, chosen, adjusted)
    ylabel = f"{unit},\napart from {literal(listed(adjusted), 24)}" if adjusted else unit

    panels, n_columns = _panels_for(chosen.size, size or _panel_size(course), ax)
    names = _names_of(adata, chosen, gene_symbols)
    colors = colors_along(adata, course)
    for place, (panel, name, own) in enumerate(zip(panels, names, values.T, strict=True)):
        _draw_gene(panel, course, own, colors, study.subjects)
        panel.set_title(literal(name, 30), style="italic")
        panel.set_ylabel("" if place % n_columns else ylabel)
    course.mark_axis(panels, n_columns)

    figure = panels[0].get_figure(root=True)
    assert figure is not None
    margins = [Margins(panel) for panel in panels]
    margins[n_columns - 1].keys(_keys(course), room=POINTS_PER_INCH * figure.get_figheight())
    if title is not None and ax is None:
        above = 1 + _GAP_DOWN / figure.get_figheight()
        figure.text(0.5, above, literal(title, LONGEST_TITLE), ha="center", size=large_font_size())
    if ax is not None:
        return finish(ax, *margins, show=show, save=save)
    return finish(figure, *margins, show=show, save=save)


def course_of_samples(adata: AnnData, groupby: str | Sequence[str] | None, samples: Indices) -> Course:
    """Where these samples stand in the plot of a gene."""
    design = design_of(adata)
    if groupby is None and design.conditions:
        return Course.of_study(design, samples)

    names = clusterings_on(adata, SAMPLES) if groupby is None else column_names(groupby, "groupby", "obs")
    if groupby is None and names:
        names = [take_best(adata, names, argument="groupby")]
    elif groupby is None:
        msg = "The samples have no conditions to draw the genes along. Name a column or a clustering as `groupby`."
        raise ValueError(msg)
    if len(names) not in (1, 2):
        msg = "`groupby` takes one column, or two. For more, declare them as the conditions with `gcl.pp.design`."
        raise ValueError(msg)
    if holds_numbers(SAMPLES.column(adata, names[0])):
        return Course.of_study(design_of(adata, {"groupby": names}), samples, names[0])
    return Course.read(adata, names[0], next(iter(names[1:]), None), samples)


def _names_of(adata: AnnData, chosen: Indices, gene_symbols: str | None) -> list[str]:
    """The symbols, with the id where several probes or genes share one."""
    labels = pd.Series(known_labels(adata, gene_symbols)[chosen], dtype=object)
    return list(labels.mask(labels.duplicated(keep=False), labels + " (" + adata.var_names[chosen].astype(str) + ")"))


def colors_along(adata: AnnData, course: Course) -> list[str]:
    """Each sample's colour: that of its line, or else that of its group on the axis."""
    track = course.hues
    if track is None and course.labels is not None and course.column in adata.obs:
        track = annotation_tracks(adata, SAMPLES, course.column, course.positions)[0]
    return course.shades(track, INK)


def _panel_size(course: Course) -> Size:
    if course.labels is None:
        return _WIDTH_OF_A_COURSE, _HEIGHT
    for_points = _WIDTH_OF_A_GROUP * len(set(zip(course.places, course.lines, strict=True)))
    for_labels = _WIDTH_OF_A_LETTER * len(course.labels) * max(map(len, course.labels))
    is_worth_it = for_labels <= _WIDEST_FOR_LABELS  # or else they are turned
    return float(np.clip(max(for_points, is_worth_it * for_labels), *_WIDTHS)), _HEIGHT


def _panels_for(count: int, size: Size, ax: Axes | None) -> tuple[list[Axes], int]:
    """Panels that share the horizontal axis, and the number in a row."""
    if ax is not None:
        return [open_axes(ax, size)], 1
    width, _ = size
    n_rows = math.ceil(count / max(1, (_PAGE_WIDTH + _GAP_ACROSS) // (width + _GAP_ACROSS)))
    n_columns = math.ceil(count / n_rows)
    _, panels = open_panels(count, size, (_GAP_ACROSS, _GAP_DOWN), columns=n_columns)
    return panels, n_columns


def _draw_gene(ax: Axes, course: Course, values: Floats, colors: list[str], subjects: Indices) -> None:
    centres, slot = course.dodged()
    places = course.scattered()
    _link_subjects(ax, places, values, subjects * (course.lines.max() + 1) + course.lines)
    area = 9 if values.size <= _MANY_POINTS else 3
    ax.scatter(places, values, s=area, c=colors, edgecolors="white", linewidths=0.2, zorder=3)

    if course.labels is None:
        for rows, along, means in course.means(values[None]):
            ax.plot(along, means[0], color=colors[rows[0]], linewidth=1.1)
    else:
        means = pd.Series(values).groupby(centres).mean().dropna()
        ax.hlines(means, means.index - 0.42 * slot, means.index + 0.42 * slot, colors=INK, linewidth=1, zorder=4)
        for centre in np.setdiff1d(centres, means.index):  # not detected
            ax.text(centre, 0.02, "n.d.", transform=ax.get_xaxis_transform(), ha="center", size=small_font_size())
    ax.margins(y=0.08)
    round_ticks(ax.yaxis)


def _link_subjects(ax: Axes, places: Floats, values: Floats, subjects: Indices) -> None:
    by_subject = [rows[np.argsort(places[rows])] for rows in pd.Series(subjects).groupby(subjects).indices.values()]
    linked = [rows for rows in by_subject if np.ptp(places[rows]) > 0]
    if len(linked) <= _MOST_LINKED:
        for rows in linked:
            ax.plot(places[rows], values[rows], color=FAINT, linewidth=0.3, alpha=0.6, zorder=1)


def _keys(course: Course) -> list[Track]:
    if course.hues is None:
        return []
    marks = [(name, Line2D([], [], ls="", marker="o", ms=3, color=for_lines(own))) for name, own in course.hues.levels]
    return [replace(course.hues, levels=marks)]
