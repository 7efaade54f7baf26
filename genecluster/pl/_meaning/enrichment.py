"""`pl.enrichment`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ..._core.meaning.enrichment import SIGNIFICANT
from ..._core.runtime.arrays import Floats
from ..._messages import check_integer
from ..._results.kinds.enrichment import read_enrichment, readable
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.clusters import chosen_codes
from .._drawing.colors import Track
from .._drawing.margins import Margins
from .._drawing.page import Size
from .._drawing.points import minus_log10
from .._drawing.style import FAINT, INK, LONGEST_TITLE, literal, phrase, round_ticks, small_font_size

_MOST_ROWS = 24
_MOST_TERMS = 10
# These lengths are in inches.
_ROW = 0.145
_WIDTH = 2.0
_LEAST_HEIGHT = 0.6


@figure_function
def enrichment(
    adata: AnnData,
    key: str | None = None,
    *,
    clusters: Sequence[str | int] | None = None,
    n_terms: int | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | None:
    """Draw each cluster's significant terms: how significant they are, and how enriched.

    Beside each term stands how many of the cluster's genes it holds. If no term is significant, the figure says so.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.enrich` has run.
    key
        The clustering. It may be left out if only one was tested.
    clusters
        The clusters to draw. By default the 24 with the most significant terms.
    n_terms
        The most terms for each cluster. By default as many as make 24 rows, and at most 10.
    title
        In place of the name of the gene sets.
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
    >>> gcl.tl.enrich(adata, "diagnosis", "hallmark")
    >>> gcl.pl.enrichment(adata, save="enrichment.pdf")
    """
    stored = read_enrichment(adata, key)
    groups = stored.groups
    terms = stored.significant
    codes = chosen_codes(groups, clusters, terms.sort_values("p", kind="stable")["cluster"], _MOST_ROWS)
    with_terms = set(terms["cluster"])
    names = [groups.cluster_names[code] for code in codes if groups.cluster_names[code] in with_terms]

    if n_terms is None:
        n_terms = int(np.clip(_MOST_ROWS // max(1, len(names)), 1, _MOST_TERMS))
    terms = terms.groupby("cluster").head(check_integer("n_terms", n_terms))
    terms = terms.set_index("cluster").loc[names].reset_index()

    if title is None:
        title = stored.heading
    ax = open_axes(ax, size or (_WIDTH, max(_LEAST_HEIGHT, _ROW * len(terms))))
    ax.set_title(literal(title, LONGEST_TITLE))
    if terms.empty:
        ax.set(xticks=[], yticks=[], frame_on=False)
        ax.text(0.5, 0.5, f"No term has an adjusted p of {SIGNIFICANT} or less.", ha="center", transform=ax.transAxes)
        return finish(ax, show=show, save=save)

    rows = np.arange(len(terms), dtype=np.float64) + 0.5
    scale = _draw_terms(ax, terms, rows)

    # Part the clusters by lines, unless each has only one term.
    starts = np.flatnonzero(terms["cluster"] != terms["cluster"].shift())
    if starts.size < len(terms):
        ax.hlines(starts[1:], *ax.get_xlim(), colors="#DDDDDD", linewidths=0.5, zorder=0)

    margins = Margins(ax)
    counts = [f"{term.overlap:,} of {term.cluster_size:,}" for term in terms.itertuples()]
    margins.labels("left", rows, [phrase(readable(term), 70) for term in terms["term"]], leaders=False)
    owners = [f"{groups.noun.capitalize()} {name}" if name.isdecimal() else name for name in groups.shown(names)]
    margins.labels("left", rows[starts], [literal(owner, 24) for owner in owners], leaders=False, weight="bold")
    margins.labels("right", rows, counts, leaders=False, fontsize=small_font_size())
    margins.keys([Track("log₂ fold\nenrichment", scale=scale)])
    return finish(ax, margins, show=show, save=save)


def _draw_terms(ax: Axes, terms: pd.DataFrame, rows: Floats) -> ScalarMappable:
    """Draw a dot for each term, at its significance. Returns the scale of the colours, which show the enrichment."""
    import seaborn as sns

    scores = minus_log10(terms["p_adjusted"].to_numpy())
    scale = ScalarMappable(Normalize(0, max(1, np.log2(terms["fold"].max()))), "viridis_r")

    ax.hlines(rows, 0, scores, colors="#BBBBBB", linewidths=0.8, zorder=1)
    ax.axvline(-np.log10(SIGNIFICANT), color=FAINT, linewidth=0.5, linestyle=":")
    folds = np.log2(terms["fold"].to_numpy())
    look = {"s": 30, "edgecolor": INK, "linewidth": 0.3, "legend": False, "zorder": 2}
    sns.scatterplot(x=scores, y=rows, hue=folds, hue_norm=scale.norm, palette=scale.cmap, ax=ax, **look)
    ax.set(xlim=(0, 1.08 * scores.max()), ylim=(len(terms), 0), yticks=[], xlabel="−log₁₀ adjusted p")
    round_ticks(ax.xaxis)
    return scale
