"""`pl.bootstrap`."""

from collections.abc import Sequence
from typing import Literal, cast

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch

from ..._advice import call
from ..._core.runtime.arrays import Floats, Indices
from ..._messages import check_choice, counted
from ..._results.records.bootstrap import Bootstrap, read_bootstrap
from ..._results.records.clustering import Clustering
from .._drawing.binning import (
    MAX_CELLS,
    average_runs,
    bin_edges,
    binned,
    draw_boundaries,
    draw_matrix,
    evenly_spaced,
    scale_track,
)
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.clusters import runs_of
from .._drawing.colors import annotation_tracks, cluster_colors, cluster_track
from .._drawing.margins import NAME_PITCH, Margins
from .._drawing.page import Size
from .._drawing.style import FAINT, HIGHLIGHT, INK, POINTS_PER_INCH, literal
from .._drawing.wording import NAMED_BY_DEFAULT, describe_result, element_names

_RESAMPLES = {"features": "resample", "parametric": "parametric resample", "elements": "subsample"}
_MOST_PAIRED = 4 * MAX_CELLS
"""The most elements of which the consensus matrix is drawn."""
_BARS_ABOVE_MATRIX = 54  # points

# The default sizes, in inches.
_ALPHAS_SIZE = (2.6, 1.8)
_MATRIX_SIDE = 3.8
_BARS_WIDTH = 4.8
_BARS_HEIGHT = 1.5


@figure_function
def bootstrap(
    adata: AnnData,
    key: str | None = None,
    *,
    kind: Literal["membership", "consensus", "alpha"] | None = None,
    annotate: str | Sequence[str] | None = None,
    names: bool | str | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | Figure | None:
    """Draw a bootstrap: each element's memberships as a stacked bar, above the consensus matrix if there is one.

    Within each cluster the surest elements come first. After re-clustering, a cluster's label has its Jaccard index J.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.bootstrap` has run.
    key
        The clustering. By default the one that fits best.
    kind
        Only the `"membership"`, only the `"consensus"`, or the stability of each `"alpha"` that was tried.
    annotate
        Columns of `.obs` (`.var` for genes) to draw as strips.
    names
        Whether to name the elements, or a column with their names. By default up to 50 are named.
    title
        In place of the lines that name the method and the resamples.
    size
        The width and height of the main panel, in inches.
    {output}
    {ax}

    Returns
    -------
    The Axes, or the Figure for memberships with consensus, unless the figure is shown.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k=3)
    >>> gcl.tl.bootstrap(adata, n_resamples=20, consensus=True)
    >>> gcl.pl.bootstrap(adata, annotate="diagnosis", save="stability.pdf")
    """
    stored = read_bootstrap(adata, key)
    result = stored.result
    heading = _heading(stored, title)
    _check_kind(stored, kind)
    if kind == "alpha":
        ax = open_axes(ax, size or _ALPHAS_SIZE)
        _draw_alphas(ax, stored.alphas)
        ax.set_title(heading)
        return finish(ax, show=show, save=save)

    shares = stored.shares()
    n = result.codes.size
    order = _surest_first(result, shares)
    tracks = annotation_tracks(adata, result.axis, annotate, result.positions[order])
    labels = element_names(adata, result.axis, result.positions[order], names)
    drawn = order[evenly_spaced(n, _MOST_PAIRED)]
    matrix = None if kind == "membership" else stored.consensus(drawn)
    is_pair = kind is None and matrix is not None and ax is None

    ax = open_axes(ax, size or _default_size(len(labels), has_matrix=matrix is not None))
    margins = Margins(ax)
    keys = list(tracks)
    if matrix is None:
        _draw_shares(ax, result, shares[order])
    else:
        image = draw_matrix(ax, binned(matrix), (n, n), "Blues", vmin=0, vmax=1)
        draw_boundaries(ax, result.codes, result.codes, FAINT)
        keys.insert(0, scale_track("Consensus", image))
        margins.clusters("left", result)
        if kind is None:
            _draw_shares(margins.band("top", _BARS_ABOVE_MATRIX, gap=6), result, shares[order])

    margins.strip("top", cluster_track(result), titled=False)
    _label_clusters(margins, stored)
    for track in tracks:
        margins.strip("bottom", track)
    margins.names("bottom", labels)
    if matrix is not None and drawn.size < n:
        margins.caption("bottom", f"{drawn.size:,} of {counted(n, result.axis.noun)}, evenly spaced")
    margins.caption("top", heading)
    margins.keys(keys)

    panel = finish(ax, margins, show=show, save=save)
    if panel is not None and is_pair:
        return cast(Figure, panel.figure)
    return panel


def _check_kind(stored: Bootstrap, kind: str | None) -> None:
    """Refuse a kind of figure that this bootstrap has no numbers for."""
    if kind is None:
        return
    check_choice("kind", kind, ("membership", "consensus", "alpha"))
    if kind == "consensus" and not stored.params["consensus"]:
        option: dict[str, object] = {"consensus": True}
    elif kind == "alpha" and not stored.params["alphas"]:
        option = {"alphas": [0, 0.5, 1]}
    else:
        return
    msg = f"This bootstrap has no {kind}. Run `{call('tl.bootstrap', stored.result.key, **option)}`."
    raise ValueError(msg)


def _default_size(n_labels: int, *, has_matrix: bool) -> Size:
    name_room = n_labels * NAME_PITCH / POINTS_PER_INCH
    if has_matrix:
        side = max(_MATRIX_SIDE, name_room)
        return side, side
    return max(_BARS_WIDTH, name_room), _BARS_HEIGHT


def _heading(stored: Bootstrap, title: str | None) -> str:
    if title is not None:
        return describe_result(stored.result, title)
    resamples = counted(stored.params["n_resamples"], _RESAMPLES[stored.params["resample"]])
    return f"{describe_result(stored.result)}; {resamples}"


def _surest_first(result: Clustering, shares: Floats) -> Indices:
    """An order that puts each cluster's surest elements first, and leaves the clusters where they are."""
    run = np.concatenate([[0], np.cumsum(np.diff(result.codes) != 0)])
    return np.lexsort((-shares[np.arange(run.size), result.codes], run))


def _draw_shares(ax: Axes, result: Clustering, shares: Floats) -> None:
    """Draw the memberships as stacked bars, with each element's own cluster at the bottom."""
    edges = bin_edges(len(shares))
    # Each cluster has two layers: a lower one for its own members, and an upper one for all other elements.
    is_member = result.codes[:, None] == np.arange(result.k)
    layers = np.nan_to_num(average_runs(np.hstack([shares * is_member, shares * ~is_member]), edges))
    tops = np.cumsum(layers, axis=1)
    for top, layer, color in zip(tops.T, layers.T, cluster_colors(result) * 2, strict=True):
        if layer.any():
            # Not `stairs`, whose search for the limits takes seconds with many clusters.
            ax.add_artist(StepPatch(top, edges, baseline=top - layer, fill=True, color=color, linewidth=0))

    ax.set(xlim=(0, len(shares)), ylim=(0, 1), xticks=[], ylabel="Membership")
    ax.set_yticks([0, 0.5, 1], ["0", "0.5", "1"])
    ax.spines["left"].set_visible(True)
    if len(shares) <= 2 * NAMED_BY_DEFAULT:
        ax.vlines(edges[1:-1], 0, 1, colors="white", linewidths=0.3)
    draw_boundaries(ax, None, result.codes, INK)


def _label_clusters(margins: Margins, stored: Bootstrap) -> None:
    """Name the clusters above the panel, each with its Jaccard index if the resamples were clustered again."""
    edges, codes = runs_of(stored.result.codes)
    names = stored.result.shown_names
    texts = [literal(names[code], 28) for code in codes]
    sizes = np.diff(edges)
    if "jaccard" in stored.clusters:
        texts = [f"{text} (J = {j:.2f})" for text, j in zip(texts, stored.clusters["jaccard"].iloc[codes], strict=True)]
    margins.labels("top", edges[:-1] + sizes / 2, texts, weights=sizes)


def _draw_alphas(ax: Axes, table: pd.DataFrame) -> None:
    """Draw the stability at each alpha that was tried, with a ring around the chosen alpha."""
    chosen = table[table["chosen"]]
    ax.errorbar(table.index, table["jaccard"], table["jaccard_se"].fillna(0), color=INK, marker="o", elinewidth=0.6)
    ax.plot(chosen.index, chosen["jaccard"], "o", markersize=9, markerfacecolor="none", color=HIGHLIGHT)
    ax.set(xlabel=f"α (most reproducible: {chosen.index[0]:g})", ylabel="Mean Jaccard stability ± SE")
