"""`pl.bicluster`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from anndata import AnnData
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..._core.runtime.arrays import Floats, Indices
from ..._messages import counted, suggest
from ..._results.records.biclusters import Biclusters, read_biclusters, scaled_values
from ..._store.axes import GENES, SAMPLES
from .._drawing.binning import ColormapLike, binned, draw_matrix, scale_track
from .._drawing.canvas import Save, figure_function, finish, open_grid
from .._drawing.colors import Track, annotation_tracks
from .._drawing.margins import NAME_PITCH, STRIP_PITCH, Margins
from .._drawing.page import Size
from .._drawing.style import INK, LONGEST_TITLE, POINTS_PER_INCH, literal
from .._drawing.wording import element_names

_MOST_PANELS = 12
_COLUMNS = 3
_MOST_NAMED = 30
_COLORED_PERCENTILE = 98

# The parts of a panel's default size, in inches.
_MATRIX_WIDTH = 2.3
_LEAST_MATRIX_HEIGHT = 2.0
_CAPTIONS_HEIGHT = 0.8
_NAMES_WIDTH = 1.2
_KEYS_WIDTH = 1.0
_STRIP_TITLES_WIDTH = 0.5


@dataclass(frozen=True, eq=False)
class _Panel:
    """One bicluster, ready to draw. `columns` is the order of the samples that were searched."""

    name: str
    n_genes: int
    columns: Indices
    cells: Floats
    gene_labels: list[str]


@figure_function
def bicluster(
    adata: AnnData,
    key: str | None = None,
    *,
    biclusters: int | str | Sequence[int | str] | None = None,
    annotate: str | Sequence[str] | None = None,
    gene_symbols: str | None = None,
    gene_names: bool | None = None,
    cmap: ColormapLike = "RdBu_r",
    vmax: float | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
) -> Figure | None:
    """Draw each bicluster's genes across all samples, with the bicluster's own samples first and boxed.

    The values are those that the object has now, standardized as they were for the search.

    Parameters
    ----------
    adata
        An object with biclusters.
    key
        The result of :func:`~genecluster.tl.bicluster`. By default the one that fits best.
    biclusters
        The numbers of those to draw. By default the first 12.
    annotate
        Columns of `.obs` to draw as strips.
    gene_symbols
        A column of `.var` with the names to show.
    gene_names
        Whether to name the genes. By default up to 30 in a panel are named.
    cmap
        A diverging matplotlib colour map.
    vmax
        The colour scale runs from minus this to this. By default the 98th percentile of the absolute values.
    title
        A line above the panels.
    size
        The width and height of a panel with its labels, in inches.
    {output}

    Returns
    -------
    The Figure, unless it is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=300)
    >>> gcl.tl.bicluster(adata, k=2)
    >>> gcl.pl.bicluster(adata, annotate="diagnosis", save="biclusters.pdf")
    """
    stored = read_biclusters(adata, key)
    chosen = _choose(stored, biclusters)
    standardized_over = stored.params["standardize"]
    values = scaled_values(adata, stored.params["layer"], stored.genes, stored.samples, standardized_over)
    tracks = annotation_tracks(adata, SAMPLES, annotate, stored.samples)

    panels = []
    for name in chosen:
        rows, columns = _arrange(stored, name, values)
        labels = element_names(adata, GENES, stored.genes[rows], gene_names, _MOST_NAMED, gene_symbols)
        panels.append(_Panel(name, rows.size, columns, binned(values[np.ix_(rows, columns)]), labels))
    cells = [panel.cells for panel in panels]
    if vmax is None:
        vmax = np.nanpercentile(np.abs(np.concatenate(cells, axis=None)), _COLORED_PERCENTILE)

    figure, axes = open_grid(len(panels), size or _default_size(panels, len(tracks)), columns=_COLUMNS)
    if title is not None:
        figure.suptitle(literal(title, LONGEST_TITLE))
    margins = [Margins(ax) for ax in axes]
    for margin, panel in zip(margins, panels, strict=True):
        image = draw_matrix(margin.ax, panel.cells, (panel.n_genes, panel.columns.size), cmap, vmin=-vmax, vmax=vmax)
        _frame(margin, stored, panel, tracks)

    top_row = [margin for margin in margins if margin.ax.get_subplotspec().is_first_row()]  # type: ignore[union-attr]
    unit = "Expression" if standardized_over is None else "z-score"
    top_row[-1].keys([scale_track(unit, image, cells), *tracks])
    return finish(figure, *margins, show=show, save=save)


def _choose(stored: Biclusters, wanted: int | str | Sequence[int | str] | None) -> list[str]:
    """Return the names of the biclusters to draw. Only those that still have genes and samples can be drawn."""
    known = [name for name in stored.table.index if stored.has_gene[name].any() and stored.has_sample[name].any()]
    chosen = known[:_MOST_PANELS] if wanted is None else [str(name) for name in np.atleast_1d(wanted)]
    if unknown := [name for name in chosen if name not in known]:
        msg = f"{stored.key!r} has no bicluster {unknown[0]!r} in this object. {suggest(unknown[0], known)}"
        raise KeyError(msg)
    if not chosen:
        msg = f"{stored.key!r} has no biclusters to draw. Run `gcl.tl.bicluster` with a lower `min_score`."
        raise ValueError(msg)
    return chosen


def _arrange(stored: Biclusters, name: str, values: Floats) -> tuple[Indices, Indices]:
    """Order a bicluster's genes, and all samples with the bicluster's own first. The most extreme come first."""
    rows = np.flatnonzero(stored.has_gene[name])
    is_inside = stored.has_sample[name].to_numpy()
    extreme = np.nan_to_num(values[rows])
    if stored.table.loc[name, "direction"] != "high":
        extreme = -extreme
    rows = rows[np.argsort(-extreme[:, is_inside].sum(axis=1), kind="stable")]
    return rows, np.lexsort((-extreme.sum(axis=0), ~is_inside))


def _default_size(panels: list[_Panel], n_strips: int) -> Size:
    """The size of a panel with its names and strips, and with its share of the keys' width."""
    n_labels = max(len(panel.gene_labels) for panel in panels)
    matrix_height = max(_LEAST_MATRIX_HEIGHT, n_labels * NAME_PITCH / POINTS_PER_INCH)
    height = matrix_height + _CAPTIONS_HEIGHT + n_strips * STRIP_PITCH / POINTS_PER_INCH

    width = _MATRIX_WIDTH
    if n_labels:
        width += _NAMES_WIDTH
    width += _KEYS_WIDTH / min(len(panels), _COLUMNS)
    if n_strips:
        width += _STRIP_TITLES_WIDTH
    return width, height


def _frame(margins: Margins, stored: Biclusters, panel: _Panel, tracks: list[Track]) -> None:
    """Box the bicluster's own samples, and add the strips, names and captions."""
    n_inside = int(stored.has_sample[panel.name].sum())
    block = stored.table.loc[panel.name]
    box = Rectangle((0, 0), n_inside, panel.n_genes, fill=False, ec=INK, lw=1.4, clip_on=False, zorder=3)
    margins.ax.add_patch(box)

    for track in reversed(tracks):
        margins.strip("top", track.take(panel.columns), titled=len(tracks) > 1)
    texts = [literal(label, 24) for label in panel.gene_labels]
    margins.labels("left", np.arange(len(texts)) + 0.5, texts, leaders=False, fontsize=6)

    margins.caption("top", f"Bicluster {panel.name}: {block['direction']}, score {block['score']:,.0f}")
    samples = f"{n_inside:,} of {counted(panel.columns.size, 'sample')}"
    margins.caption("bottom", f"{counted(panel.n_genes, 'gene')} × {samples}")
