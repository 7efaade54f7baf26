"""`pl.dendrogram`."""

from collections.abc import Sequence

from anndata import AnnData
from matplotlib.axes import Axes

from ..._results.records.clustering import Clustering
from ..._results.records.reading import find_tree, read_clustering
from ..._store.calls import say_again
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.colors import annotation_tracks, cluster_colors, cluster_track
from .._drawing.margins import NAME_PITCH, Margins
from .._drawing.page import Size
from .._drawing.style import POINTS_PER_INCH, literal, round_ticks
from .._drawing.tree import draw_tree
from .._drawing.wording import describe_result, element_names

_MOST_NAMED = 60
_HEIGHT_LABELS = {"hopach": "Level's mean distance to a medoid", "diana": "Diameter"}

# These lengths are in inches.
_UNNAMED_WIDTH = 5.0
_LEAST_WIDTH = 2.4
_HEIGHT = 2.2


@figure_function
def dendrogram(
    adata: AnnData,
    key: str | None = None,
    *,
    annotate: str | Sequence[str] | None = None,
    names: bool | str | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | None:
    """Draw the tree of `tl.hopach`, `tl.agnes` or `tl.diana`, with each cluster in its colour.

    Parameters
    ----------
    adata
        An object with such a result, not sliced since.
    key
        The result. By default the one that fits best.
    annotate
        Columns of `.obs` (`.var` for genes) to draw as strips under the leaves.
    names
        Whether to name the leaves, or a column with their names. By default up to 60 are named.
    title
        In place of the line that names the method and K.
    size
        The width and height of the tree, in inches.
    {output}
    {ax}

    Returns
    -------
    The Axes of the tree, unless the figure is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.agnes(adata, k=3)
    >>> gcl.pl.dendrogram(adata, annotate="diagnosis", save="tree.pdf")
    """
    key = find_tree(adata, key)
    result = read_clustering(adata, key)
    linkage = result.linkage()
    n = result.positions.size
    if linkage is None:
        msg = (
            f"The object was sliced after {key!r} was computed, so its tree has lost leaves. "
            f"{say_again(adata, key)}, or use the whole object."
        )
        raise ValueError(msg)
    tracks = annotation_tracks(adata, result.axis, annotate, result.positions)
    labels = element_names(adata, result.axis, result.positions, names, _MOST_NAMED)

    width = max(_LEAST_WIDTH, n * NAME_PITCH / POINTS_PER_INCH) if labels else _UNNAMED_WIDTH
    ax = open_axes(ax, size or (width, _HEIGHT))
    draw_tree(ax, linkage, result.codes, cluster_colors(result))
    ax.set(xlim=(0, n), xticks=[], ylabel=_height_label(result))
    round_ticks(ax.yaxis)
    ax.spines["bottom"].set_visible(False)
    ax.spines["left"].set_position(("outward", 4))

    margins = Margins(ax)
    tracks = [cluster_track(result, sizes=True), *tracks]
    for track in tracks:
        margins.strip("bottom", track)
    margins.names("bottom", labels)
    margins.caption("top", describe_result(result, title))
    margins.keys(tracks)
    return finish(ax, margins, show=show, save=save)


def _height_label(result: Clustering) -> str:
    if result.method in _HEIGHT_LABELS:
        return _HEIGHT_LABELS[result.method]
    rule = result.params["linkage"]
    return f"Height ({literal(rule)} linkage)" if rule else "Height"
