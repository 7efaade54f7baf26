"""`pl.embedding`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from ..._core.dissimilarity import Metric
from ..._core.partitions.problem import Problem
from ..._core.points.mds import classical_scaling
from ..._core.runtime.arrays import Floats, Indices, dense
from ..._core.runtime.threads import use_threads
from ..._messages import check_integer, counted, suggest
from ..._results.kinds.embedding import warn_of_outdated_coordinates
from ..._results.records.clustering import CLUSTERING, Clustering, ColumnClustering
from ..._results.records.problem import rebuild_selection
from ..._results.records.reading import read_clustering_or_column
from ..._store.axes import GENES, SAMPLES, Axis
from ..._store.entries import keys_of
from ..._store.matrix import check_anndata
from ..._store.selection import select
from ..._store.source import Source
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.colors import Track, annotation_tracks, cluster_track
from .._drawing.margins import Margins
from .._drawing.page import Size
from .._drawing.points import component_label, draw_points, name_points
from .._drawing.style import FAINT, INK, literal, title_or
from .._drawing.wording import describe_result, element_names

_STORED_MDS = "X_mds"
_STEMS = {"X_mds": "MDS", "X_pca": "PC", "X_umap": "UMAP", "X_tsne": "t-SNE"}
_MOST_NUMBERED = 30
_SIZE = (3.0, 3.0)  # inches


@figure_function
def embedding(
    adata: AnnData,
    key: str | None = None,
    *,
    basis: str | None = None,
    components: Sequence[int] = (1, 2),
    color: str | None = None,
    names: bool | str = False,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | None:
    """Draw the elements as points in a plane, coloured by cluster, with the medoids marked.

    Parameters
    ----------
    adata
        Any object. Without a clustering or coordinates, the samples' principal components are drawn, on the
        screened genes.
    key
        The clustering, or a column of your own groups. By default the one that fits best, if any.
    basis
        `"mds"` scales the clustering's own dissimilarities, and `"pca"` takes the principal components of its values.
        Any other name is an entry of `.obsm` (`.varm` for genes), such as `"X_umap"`. By default the `"X_mds"` of
        :func:`~genecluster.tl.mds` if it covers the clustered elements, and else `"mds"`.
    components
        The two axes, counted from 1.
    color
        A column of `.obs` (`.var` for genes) to colour by, in place of the clusters.
    names
        Whether to name the points, or a column with their names.
    title
        In place of the line that names the method and K.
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
    >>> gcl.tl.pam(adata, k=3)
    >>> gcl.pl.embedding(adata, basis="pca", color="diagnosis", save="samples.pdf")
    """
    check_anndata(adata)
    if np.shape(components) != (2,):
        msg = f"`components` must be two axes, such as `(1, 3)`, not {components!r}."
        raise ValueError(msg)
    columns = [check_integer("components", number) - 1 for number in components]

    result = None
    if key is not None or keys_of(adata, CLUSTERING):
        result = read_clustering_or_column(adata, key)
        basis = basis or _default_basis(result, max(columns))
        axis = result.axis
        positions = result.positions
    else:
        basis = _basis_without_result(adata, basis)
        axis = GENES if basis in adata.varm and basis not in adata.obsm else SAMPLES
        positions = np.arange(len(axis.table(adata)))

    takes_stored_pca = result is None and "X_pca" in adata.obsm
    if basis == "mds" or (basis == "pca" and not takes_stored_pca):
        points, labels = _computed_points(adata, result, basis, columns)
    else:
        points, labels = _stored_points(adata, axis, str(basis), positions, columns)

    tracks = annotation_tracks(adata, axis, color, positions)
    if result is not None and not tracks:
        tracks = [cluster_track(result, sizes=True)]
    if len(tracks) > 1:
        msg = f"`color` takes one column, not {len(tracks)}. Draw each into Axes of its own."
        raise ValueError(msg)
    n = int(np.isfinite(points).all(axis=1).sum())
    texts = element_names(adata, axis, positions, names, limit=0)

    ax = open_axes(ax, size or _SIZE)
    colors = tracks[0].colors if tracks else np.array([FAINT] * len(points))
    draw_points(ax, points, colors)
    if result is not None and not isinstance(result, ColumnClustering):
        tracks = _mark_medoids(ax, result, points, tracks[0])

    ax.set_aspect("equal", adjustable="datalim")
    default_title = counted(n, axis.noun) if result is None else describe_result(result)
    ax.set(xlabel=labels[0], ylabel=labels[1], title=title_or(title, default_title))
    if texts:
        ax.margins(0.12)
        name_points(ax, points, [literal(text) for text in texts], keep_all=True)

    margins = Margins(ax)
    margins.keys(tracks)
    return finish(ax, margins, show=show, save=save)


def _default_basis(result: Clustering, last_column: int) -> str:
    """Return the name of the stored scaling if that covers the result's elements, or else of a basis to compute."""
    stored = result.axis.arrays(result.adata).get(_STORED_MDS)
    has_columns = stored is not None and last_column < stored.shape[1]
    if has_columns and np.isfinite(dense(stored)[result.positions]).all():
        return _STORED_MDS
    return "pca" if isinstance(result, ColumnClustering) else "mds"


def _basis_without_result(adata: AnnData, basis: str | None) -> str:
    """Return the basis for an object that has no clustering."""
    has_stored_mds = _STORED_MDS in adata.obsm or _STORED_MDS in adata.varm
    if basis in (None, "mds") and has_stored_mds:
        return _STORED_MDS
    return "pca" if basis is None else basis


def _computed_points(
    adata: AnnData, result: Clustering | None, basis: str, columns: list[int]
) -> tuple[Floats, list[str]]:
    """The points by classical scaling or principal components, and the labels of the two axes."""
    with use_threads(None):
        if result is None:
            problem = select(adata, Source(metric="euclidean" if basis == "pca" else None)).problem
        else:
            problem = rebuild_selection(result, in_figure_order=True).problem
        if max(columns) >= problem.n:
            msg = f"{problem.elements.counted()} have no axis {max(columns) + 1}. Pass lower `components`."
            raise ValueError(msg)
        if result is not None and basis == "pca":
            if problem.profiles is None:
                msg = f"{result.key!r} came from a matrix, so it has no principal components. Pass `basis='mds'`."
                raise ValueError(msg)
            problem = Problem.from_values(problem.profiles.values, Metric("euclidean"), problem.elements)
        scaling = classical_scaling(problem.dissimilarity, max(columns) + 1, np.random.default_rng(0))

    if basis == "pca":
        labels = [component_label(i + 1, scaling.explained[i]) for i in columns]
    else:  # these axes get no share: negative eigenvalues would inflate it
        labels = [f"MDS {i + 1}" for i in columns]
    return scaling.points[:, columns], labels


def _stored_points(
    adata: AnnData, axis: Axis, name: str, positions: Indices, columns: list[int]
) -> tuple[Floats, list[str]]:
    """The points from `.obsm` or `.varm`, and the labels of the two axes."""
    arrays = axis.arrays(adata)
    if name not in arrays and f"X_{name}" in arrays:
        name = f"X_{name}"
    if name not in arrays:
        make_some = f"Leave out `basis`, or run `gcl.tl.mds(adata, axis={axis.name!r})`."
        hint = suggest(name, arrays) if len(arrays) else make_some
        msg = f"`.{axis.name}m` has no coordinates {name!r}. {hint}"
        raise KeyError(msg)

    warn_of_outdated_coordinates(adata, axis, name)
    points = dense(arrays[name])
    if points.ndim != 2 or max(columns) >= points.shape[1]:
        msg = (
            f"`.{axis.name}m[{name!r}]` has shape {points.shape}, so it has no axis {max(columns) + 1}. "
            "Pass lower `components`, or compute more."
        )
        raise ValueError(msg)
    stem = _STEMS.get(name, literal(name))
    return points[positions][:, columns], [f"{stem} {i + 1}" for i in columns]


def _mark_medoids(ax: Axes, result: Clustering, points: Floats, track: Track) -> list[Track]:
    """Draw the medoids with their clusters' names, and return the key."""
    medoids = np.flatnonzero(result.column("is_medoid"))
    x, y = points[medoids].T
    ax.scatter(x, y, s=30, c=track.colors[medoids], marker="D", lw=0.9, ec=INK, label="medoids")
    if medoids.size <= _MOST_NUMBERED:
        names = result.shown_names
        halo = [withStroke(linewidth=2, foreground="white")]
        for i in medoids:
            name = literal(names[result.codes[i]], 20)
            ax.annotate(name, points[i], (4, 4), textcoords="offset points", weight="bold", path_effects=halo)
    mark = Line2D([], [], ls="", marker="D", ms=5, mfc="white", mec=INK, mew=0.9)
    return [replace(track, levels=[*track.levels, (result.centre_noun, mark)])]
