"""The two layouts of `pl.heatmap`: one matrix, or a band for each gene cluster."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from ..._core.runtime.arrays import Floats, Indices
from ..._messages import counted
from ..._results.clustering.record import Clustering
from ..._store.axes import GENES, SAMPLES
from .._drawing.binning import MAX_CELLS, bin_edges, draw_boundaries, draw_matrix, scale_track
from .._drawing.canvas import Size, open_axes
from .._drawing.clusters import cluster_room, runs_of
from .._drawing.colors import Track, annotation_tracks, cluster_track
from .._drawing.labels import text_sizes
from .._drawing.margins import NAME_PITCH, STRIP_PITCH, Margins
from .._drawing.style import INK, literal, small_font_size, text_scale
from .._drawing.tree import draw_tree
from .sides import Side
from .values import Expression

_TREE, _BAND_GAP, _LEAST_BAND = 36.0, 6.0, 22.0  # points
_MEDOIDS = ", with the hubs named"


@dataclass(frozen=True, eq=False)
class Heatmap:
    adata: AnnData
    values: Expression
    gene_labels: Any
    """For all of `.var`."""
    names_every_gene: bool
    marked: Indices
    marks_medoids: bool
    sample_notes: list[str]
    gene_notes: list[str]
    colors: tuple[Any, float | None, float | None]
    """The user's `cmap`, `vmin` and `vmax`."""
    title: str | None
    size: Size | None
    host: Any
    """The user's Axes or SubFigure, if any."""

    def whole(self, genes: Side, samples: Side, sample_labels: list[str], *, trees: bool) -> tuple[Axes, list[Margins]]:
        cells = self._cells(genes, samples, MAX_CELLS)
        width = max(self._width(samples.n, bool(sample_labels)), cluster_room(samples.result))
        height = max(self._name_room(genes) / 72, cluster_room(genes.result), min(4.2, max(0.22 * genes.n, 0.6)))
        ax = open_axes(self.host, self.size or (width, height))
        image = draw_matrix(ax, cells, (genes.n, samples.n), **self._scale(cells))
        draw_boundaries(ax, genes.result.outlined if genes.result else None, samples.codes, INK)

        margins = Margins(ax)
        keys = [scale_track(self.values.title, image)]
        margins.names("bottom", sample_labels)
        top, left = self._tracks(samples.positions, genes.positions)
        for edge, side, tracks in (("top", samples, top), ("left", genes, left)):
            keys += tracks + _draw_side(margins, edge, side, tracks, trees=trees)
        medoids = _MEDOIDS * self._name_genes(margins, genes)
        margins.caption("left", counted(genes.n, "gene") + _averaged(genes.n, cells.shape[0], "row") + medoids)
        margins.caption("bottom", counted(samples.n, "sample") + _averaged(samples.n, cells.shape[1], "column"))
        return self._close(margins, keys), [margins]

    def bands(
        self, genes: Side, samples: Mapping[int, Clustering], sample_labels: list[str]
    ) -> tuple[Axes, list[Margins]]:
        """`sample_labels` is for all of `.obs`, or empty."""
        assert genes.result is not None
        edges, codes = runs_of(genes.result.codes)
        rows = [genes.take(np.arange(start, stop)) for start, stop in pairwise(edges)]
        columns = [Side.of(samples[code]) for code in codes]
        cells = [
            self._cells(row, column, max(50, MAX_CELLS * row.n // genes.n))
            for row, column in zip(rows, columns, strict=True)
        ]
        width, height = self.size or (self._width(columns[0].n, bool(sample_labels)), 4.2)
        heights = np.array(
            [max(72 * height * row.n / genes.n, _LEAST_BAND, self._name_room(row) * text_scale()) for row in rows]
        )
        host = open_axes(None, (width, 1.0))
        above = (1 + len(self.sample_notes)) * STRIP_PITCH * text_scale()
        below = _BAND_GAP + 1.1 * text_sizes(host, [literal(name) for name in sample_labels]).max(initial=0)
        bottoms = np.cumsum(above + heights + below) - below
        host.get_figure().set_figheight(bottoms[-1] / 72)  # type: ignore[union-attr]
        host.set(xticks=[], yticks=[], frame_on=False)

        top, left = self._tracks(np.arange(self.adata.n_obs), np.arange(self.adata.n_vars))
        scale = self._scale(np.concatenate([part.ravel() for part in cells]))
        outer = Margins(host)
        inner = []
        for row, column, part, bottom, depth in zip(rows, columns, cells, bottoms, heights, strict=True):
            assert row.result is not None and column.result is not None  # noqa: PT018
            ax = host.inset_axes((0, 1 - bottom / bottoms[-1], 1, depth / bottoms[-1]))
            image = draw_matrix(ax, part, (row.n, column.n), **scale)
            draw_boundaries(ax, None, column.codes, INK)
            margins = Margins(ax)
            for track in [*(track.take(column.positions) for track in reversed(top)), cluster_track(column.result)]:
                margins.strip("top", track, titled=row is rows[0])
            for track in reversed(left):
                margins.strip("left", track.take(row.positions), titled=row is rows[-1])
            margins.clusters("left", row.result)
            margins.names("bottom", [sample_labels[i] for i in column.positions] if sample_labels else [])
            has_medoids = self._name_genes(margins, row)
            inner.append(margins)
        for edge in ("left", "right"):
            outer.used[edge] = max(margins.used[edge] for margins in inner)
        titles = text_sizes(host, [literal(name) for name in ("cluster", *self.sample_notes)])
        outer.used["right"], outer.used["bottom"] = max(outer.used["right"], titles.max() + 3), inner[-1].used["bottom"]
        outer.hanging = inner[-1].hanging
        outer.caption("left", counted(genes.n, "gene") + _MEDOIDS * has_medoids)
        outer.caption("bottom", f"{counted(columns[0].n, 'sample')}, clustered within each gene cluster")
        widest = max((samples[code] for code in codes), key=lambda result: result.k)
        keys = [
            scale_track(self.values.title, image, cells),
            replace(cluster_track(widest), title="Sample cluster\n(within a band)"),
        ]
        return self._close(outer, [*keys, *top, *left]), [*inner, outer]

    def _cells(self, genes: Side, samples: Side, most_rows: int) -> Floats:
        return self.values.cells(
            samples.positions, genes.positions, bin_edges(samples.n), bin_edges(genes.n, most_rows)
        )

    def _tracks(self, samples: Indices, genes: Indices) -> tuple[list[Track], list[Track]]:
        top = annotation_tracks(self.adata, SAMPLES, self.sample_notes, samples)
        taken = sum(len(track.levels) for track in top)
        return top, annotation_tracks(self.adata, GENES, self.gene_notes, genes, taken)

    def _width(self, n_samples: int, is_named: bool) -> float:
        return max(is_named * n_samples * NAME_PITCH / 72, min(3.6, max(0.22 * n_samples, 1.2)))

    def _name_room(self, genes: Side) -> float:
        """The height in points that the names of these genes need."""
        if self.names_every_gene:
            return genes.n * NAME_PITCH
        return min(int(np.isin(genes.positions, self.marked).sum()), 70) * NAME_PITCH

    def _scale(self, cells: Floats) -> dict[str, Any]:
        cmap, vmin, vmax = self.colors
        known = cells[np.isfinite(cells)] if np.isfinite(cells).any() else np.zeros(1)
        if self.values.is_centred:
            high = float(f"{np.percentile(np.abs(known), 98) or np.abs(known).max() or 1:.2g}")
            high = vmax if vmax is not None else -vmin if vmin is not None and vmin < 0 else high
            low = -abs(high)
        else:
            low, high = np.percentile(known, [1, 99])
            low, high = (low, high) if low < high else (known.min(), known.max() + (np.ptp(known) == 0))
        default = "RdBu_r" if self.values.is_centred else "viridis"
        return {"cmap": cmap or default, "vmin": low if vmin is None else vmin, "vmax": high if vmax is None else vmax}

    def _name_genes(self, margins: Margins, genes: Side) -> bool:
        """Name all genes, or else the marked ones. Returns whether those are medoids."""
        if self.names_every_gene and margins.names("right", self.gene_labels[genes.positions]):
            return False
        places = np.flatnonzero(np.isin(genes.positions, self.marked))
        texts = [literal(name, 32) for name in self.gene_labels[genes.positions[places]]]
        margins.labels("right", places + 0.5, texts, leaders="always", fontsize=small_font_size())
        return self.marks_medoids and bool(texts)

    def _close(self, margins: Margins, keys: list[Track]) -> Axes:
        if self.title is not None:
            margins.caption("top", literal(self.title, 200))
        margins.keys(keys)
        return margins.ax


def _draw_side(margins: Margins, edge: Any, side: Side, tracks: list[Track], *, trees: bool) -> list[Track]:
    """Strips, clusters and tree of one axis. Returns the clusters' key if a tree stands in their labels' place."""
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
    draw_tree(margins.band(edge, _TREE), linkage, side.result.codes, sideways=edge == "left")
    return [replace(clusters, title=side.result.full_noun.capitalize())]


def _averaged(n: int, n_cells: int, cell: str) -> str:
    return "" if n == n_cells else f" (averaged into {n_cells:,} {cell}s)"
