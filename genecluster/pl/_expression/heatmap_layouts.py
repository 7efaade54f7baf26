"""The two layouts of `pl.heatmap`: one matrix, or a band for each gene cluster."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from numpy.typing import NDArray

from ..._core.runtime.arrays import Floats, Indices
from ..._messages import counted
from ..._results.records.clustering import Clustering
from ..._store.axes import GENES, SAMPLES
from .._drawing.binning import MAX_CELLS, ColormapLike, bin_edges, draw_boundaries, draw_matrix, scale_track
from .._drawing.canvas import open_axes
from .._drawing.clusters import cluster_room, runs_of
from .._drawing.colors import Track, annotation_tracks, cluster_track
from .._drawing.labels import Edge, text_widths
from .._drawing.margins import NAME_PITCH, STRIP_PITCH, Margins
from .._drawing.page import Size
from .._drawing.style import INK, LONGEST_TITLE, POINTS_PER_INCH, literal, small_font_size, text_scale
from .._drawing.tree import draw_tree
from .sides import Side
from .values import Expression

_TREE_DEPTH = 36.0  # points
_BAND_GAP = 6.0  # points
_LEAST_BAND = 22.0  # points
_MOST_MARKS_WITH_ROOM = 70
_LEAST_BAND_ROWS = 50
"""However small a band's share of the genes, it is not averaged into fewer rows than this."""

# The default size of the matrix, in inches. Names and cluster labels may make it larger.
_CELL = 0.22
_LEAST_WIDTH = 1.2
_MOST_WIDTH = 3.6
_LEAST_HEIGHT = 0.6
_MOST_HEIGHT = 4.2


@dataclass(frozen=True, eq=False)
class Heatmap:
    """What both layouts draw: the values, the names and strips around them, and the user's choices."""

    adata: AnnData
    values: Expression
    gene_labels: NDArray[np.object_]
    """A label for every gene of the object."""
    names_every_gene: bool
    marked: Indices
    marks_medoids: bool
    sample_strips: list[str]
    gene_strips: list[str]
    cmap: ColormapLike | None
    vmin: float | None
    vmax: float | None
    title: str | None
    size: Size | None

    def whole(
        self, host: Axes | SubFigure | None, genes: Side, samples: Side, sample_labels: list[str], *, trees: bool
    ) -> tuple[Axes, list[Margins]]:
        """Draw one matrix, into the user's Axes or SubFigure if there is one."""
        cells = self._cells(genes, samples, MAX_CELLS)
        width = max(_width(samples.n, is_named=bool(sample_labels)), cluster_room(samples.result))
        usual_height = min(_MOST_HEIGHT, max(_CELL * genes.n, _LEAST_HEIGHT))
        height = max(self._name_room(genes) / POINTS_PER_INCH, cluster_room(genes.result), usual_height)
        ax = open_axes(host, self.size or (width, height))

        vmin, vmax = self._color_limits(cells)
        image = draw_matrix(ax, cells, (genes.n, samples.n), self._colormap, vmin=vmin, vmax=vmax)
        gene_codes = genes.result.outlined if genes.result else None
        draw_boundaries(ax, gene_codes, samples.codes, INK)

        margins = Margins(ax)
        keys = [scale_track(self.values.title, image)]
        margins.names("bottom", sample_labels)
        sample_tracks, gene_tracks = self._tracks(samples.positions, genes.positions)
        keys += sample_tracks + _draw_side(margins, "top", samples, sample_tracks, trees=trees)
        keys += gene_tracks + _draw_side(margins, "left", genes, gene_tracks, trees=trees)

        has_medoids = self._name_genes(margins, genes)
        margins.caption("left", _gene_caption(genes.n, cells.shape[0], has_medoids=has_medoids))
        margins.caption("bottom", counted(samples.n, "sample") + _averaged(samples.n, cells.shape[1], "column"))
        self._add_title_and_keys(margins, keys)
        return ax, [margins]

    def bands(
        self, genes: Side, samples: Mapping[int, Clustering], sample_labels: list[str]
    ) -> tuple[Axes, list[Margins]]:
        """Draw a band for each gene cluster, with its own order of the samples.

        `sample_labels` has a label for every sample of the object, or is empty.
        """
        assert genes.result is not None
        edges, codes = runs_of(genes.result.codes)
        rows = [genes.take(np.arange(start, stop)) for start, stop in pairwise(edges)]
        columns = [Side.of(samples[code]) for code in codes]
        cells = [
            self._cells(row, column, max(_LEAST_BAND_ROWS, MAX_CELLS * row.n // genes.n))
            for row, column in zip(rows, columns, strict=True)
        ]
        host, boxes = self._open_bands(rows, columns[0].n, sample_labels)

        sample_tracks, gene_tracks = self._tracks(np.arange(self.adata.n_obs), np.arange(self.adata.n_vars))
        vmin, vmax = self._color_limits(np.concatenate([band_cells.ravel() for band_cells in cells]))
        inner = []
        for row, column, band_cells, box in zip(rows, columns, cells, boxes, strict=True):
            assert row.result is not None
            assert column.result is not None
            ax = host.inset_axes(box)
            image = draw_matrix(ax, band_cells, (row.n, column.n), self._colormap, vmin=vmin, vmax=vmax)
            draw_boundaries(ax, None, column.codes, INK)

            margins = Margins(ax)
            for track in reversed(sample_tracks):
                margins.strip("top", track.take(column.positions), titled=row is rows[0])
            margins.strip("top", cluster_track(column.result), titled=row is rows[0])
            for track in reversed(gene_tracks):
                margins.strip("left", track.take(row.positions), titled=row is rows[-1])
            margins.clusters("left", row.result)
            if sample_labels:
                margins.names("bottom", [sample_labels[i] for i in column.positions])
            has_medoids = self._name_genes(margins, row)
            inner.append(margins)

        outer = self._around_bands(host, inner)
        outer.caption("left", _gene_caption(genes.n, genes.n, has_medoids=has_medoids))
        outer.caption("bottom", f"{counted(columns[0].n, 'sample')}, clustered within each gene cluster")
        widest = max((samples[code] for code in codes), key=lambda result: result.k)
        clusters = replace(cluster_track(widest), title="Sample cluster\n(within a band)")
        scale = scale_track(self.values.title, image, cells)
        self._add_title_and_keys(outer, [scale, clusters, *sample_tracks, *gene_tracks])
        return host, [*inner, outer]

    def _open_bands(
        self, rows: list[Side], n_samples: int, sample_labels: list[str]
    ) -> tuple[Axes, list[tuple[float, float, float, float]]]:
        """Bare Axes that are high enough for all bands, and the box of each band in them."""
        width, height = self.size or (_width(n_samples, is_named=bool(sample_labels)), _MOST_HEIGHT)
        n_genes = sum(row.n for row in rows)
        by_size = [POINTS_PER_INCH * height * row.n / n_genes for row in rows]
        for_names = [self._name_room(row) * text_scale() for row in rows]
        heights = np.maximum(by_size, for_names).clip(_LEAST_BAND)  # in points, as are the lengths below

        host = open_axes(None, (width, 1.0))
        above = (1 + len(self.sample_strips)) * STRIP_PITCH * text_scale()
        below = _BAND_GAP + 1.1 * text_widths(host, [literal(name) for name in sample_labels]).max(initial=0)
        bottoms = np.cumsum(above + heights + below) - below
        total = bottoms[-1]
        host.get_figure().set_figheight(total / POINTS_PER_INCH)  # type: ignore[union-attr]
        host.set(xticks=[], yticks=[], frame_on=False)
        return host, [(0, 1 - bottom / total, 1, depth / total) for bottom, depth in zip(bottoms, heights, strict=True)]

    def _around_bands(self, host: Axes, inner: list[Margins]) -> Margins:
        """Margins that start outside those of all bands."""
        titles = text_widths(host, [literal(name) for name in ("cluster", *self.sample_strips)])
        outer = Margins(host)
        outer.used["left"] = max(margins.used["left"] for margins in inner)
        outer.used["right"] = max(*(margins.used["right"] for margins in inner), titles.max() + 3)
        outer.used["bottom"] = inner[-1].used["bottom"]
        outer.hanging = inner[-1].hanging
        return outer

    def _cells(self, genes: Side, samples: Side, most_rows: int) -> Floats:
        """Return the values to draw, averaged into at most `most_rows` rows."""
        gene_edges = bin_edges(genes.n, most_rows)
        return self.values.cells(samples.positions, genes.positions, bin_edges(samples.n), gene_edges)

    def _tracks(self, samples: Indices, genes: Indices) -> tuple[list[Track], list[Track]]:
        """Make the strips of the samples and those of the genes, which share no colours."""
        sample_tracks = annotation_tracks(self.adata, SAMPLES, self.sample_strips, samples)
        taken = sum(len(track.levels) for track in sample_tracks)
        return sample_tracks, annotation_tracks(self.adata, GENES, self.gene_strips, genes, taken)

    def _name_room(self, genes: Side) -> float:
        """The height in points that the names of these genes need."""
        if self.names_every_gene:
            return genes.n * NAME_PITCH
        n_marked = int(np.isin(genes.positions, self.marked).sum())
        return min(n_marked, _MOST_MARKS_WITH_ROOM) * NAME_PITCH

    @property
    def _colormap(self) -> ColormapLike:
        if self.cmap:
            return self.cmap
        return "RdBu_r" if self.values.is_centred else "viridis"

    def _color_limits(self, cells: Floats) -> tuple[float, float]:
        """The user's `vmin` and `vmax`, or else limits that hold about 98% of the cells."""
        known = cells[np.isfinite(cells)]
        if known.size == 0:
            known = np.zeros(1)
        if self.values.is_centred:
            high = self._reach_from_centre(known)
            low = -abs(high)
        else:
            low, high = np.percentile(known, [1, 99])
            if not low < high:
                low = known.min()
                high = known.max() if np.ptp(known) else low + 1
        if self.vmin is not None:
            low = self.vmin
        if self.vmax is not None:
            high = self.vmax
        return low, high

    def _reach_from_centre(self, known: Floats) -> float:
        """Return how far a diverging scale runs to each side. If the user gave one limit, that sets both ends."""
        if self.vmax is not None:
            return self.vmax
        if self.vmin is not None and self.vmin < 0:
            return -self.vmin
        sizes = np.abs(known)
        reach = np.percentile(sizes, 98) or sizes.max() or 1
        return float(f"{reach:.2g}")

    def _name_genes(self, margins: Margins, genes: Side) -> bool:
        """Name all genes, or else the marked genes. Returns whether the names are those of medoids."""
        if self.names_every_gene and margins.names("right", self.gene_labels[genes.positions]):
            return False
        places = np.flatnonzero(np.isin(genes.positions, self.marked))
        texts = [literal(name, 32) for name in self.gene_labels[genes.positions[places]]]
        margins.labels("right", places + 0.5, texts, leaders="always", fontsize=small_font_size())
        return self.marks_medoids and bool(texts)

    def _add_title_and_keys(self, margins: Margins, keys: list[Track]) -> None:
        if self.title is not None:
            margins.caption("top", literal(self.title, LONGEST_TITLE))
        margins.keys(keys)


def _draw_side(margins: Margins, edge: Edge, side: Side, tracks: list[Track], *, trees: bool) -> list[Track]:
    """Draw the strips, clusters and tree of one axis. Returns the clusters' key if a tree took their labels' place."""
    for track in reversed(tracks):
        margins.strip(edge, track)
    if side.result is None:
        return []
    linkage = side.result.linkage() if trees else None
    if linkage is None:
        margins.clusters(edge, side.result, titled=bool(tracks))
        return []
    clusters = cluster_track(side.result, sizes=True)
    margins.strip(edge, clusters, titled=bool(tracks))
    draw_tree(margins.band(edge, _TREE_DEPTH), linkage, side.result.codes, sideways=edge == "left")
    return [replace(clusters, title=side.result.full_noun.capitalize())]


def _width(n_samples: int, *, is_named: bool) -> float:
    """The width of the matrix in inches."""
    usual = min(_MOST_WIDTH, max(_CELL * n_samples, _LEAST_WIDTH))
    return max(n_samples * NAME_PITCH / POINTS_PER_INCH, usual) if is_named else usual


def _gene_caption(n_genes: int, n_rows: int, *, has_medoids: bool) -> str:
    text = counted(n_genes, "gene") + _averaged(n_genes, n_rows, "row")
    return f"{text}, with the hubs named" if has_medoids else text


def _averaged(n: int, n_cells: int, cell: str) -> str:
    return "" if n == n_cells else f" (averaged into {n_cells:,} {cell}s)"
