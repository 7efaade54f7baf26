"""`pl.enrichment`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba_array

from ..._core.meaning.enrichment import SIGNIFICANT
from ..._core.runtime.arrays import Floats
from ..._messages import as_list, check_integer, suggest
from ..._results.kinds.enrichment import EnrichmentKind, read_enrichment
from ..._results.kinds.ranked_terms import RankedTermsKind, is_of_a_test
from ..._results.kinds.term_words import readable
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.clusters import chosen_codes
from .._drawing.colors import DIRECTIONS, Track
from .._drawing.margins import Margins
from .._drawing.page import Size
from .._drawing.points import minus_log10
from .._drawing.style import FAINT, INK, LONGEST_TITLE, literal, phrase, round_ticks, small_font_size

_MOST_ROWS = 24
_MOST_TERMS = 10
_MOST_COMPARISONS = 6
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
    For a test, each comparison has its best terms up and down.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.enrich` has run.
    key
        The clustering, or a test such as `"differential"`. By default the one that fits best.
    clusters
        The clusters to draw, or the names of a test's comparisons. By default those with the most significant terms.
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
    if is_of_a_test(adata, key):
        terms, heading = _terms_of_comparisons(RankedTermsKind.read(adata, key), clusters), "Terms by rank"
    else:
        stored = read_enrichment(adata, key)
        terms, heading = _terms_of_clusters(stored, clusters), stored.heading
    if n_terms is None:
        n_terms = int(np.clip(_MOST_ROWS // max(1, terms["group"].nunique()), 1, _MOST_TERMS))
    terms = terms.groupby("group").head(check_integer("n_terms", n_terms)).reset_index(drop=True)

    if title is None:
        title = heading
    ax = open_axes(ax, size or (_WIDTH, max(_LEAST_HEIGHT, _ROW * len(terms))))
    ax.set_title(literal(title, LONGEST_TITLE))
    if terms.empty:
        ax.set(xticks=[], yticks=[], frame_on=False)
        ax.text(0.5, 0.5, f"No term has an adjusted p of {SIGNIFICANT} or less.", ha="center", transform=ax.transAxes)
        return finish(ax, show=show, save=save)

    rows = np.arange(len(terms), dtype=np.float64) + 0.5
    key_of_colors = _draw_terms(ax, terms, rows)

    # Part the clusters by lines, unless each has only one term.
    starts = np.flatnonzero(terms["owner"] != terms["owner"].shift())
    if starts.size < len(terms):
        ax.hlines(starts[1:], *ax.get_xlim(), colors="#DDDDDD", linewidths=0.5, zorder=0)

    margins = Margins(ax)
    margins.labels("left", rows, [phrase(readable(term), 70) for term in terms["term"]], leaders=False)
    owners = [literal(owner, 40) for owner in terms["owner"][starts]]
    margins.labels("left", rows[starts], owners, leaders=False, weight="bold")
    margins.labels("right", rows, list(terms["count"]), leaders=False, fontsize=small_font_size())
    margins.keys([key_of_colors])
    return finish(ax, margins, show=show, save=save)


def _terms_of_clusters(stored: EnrichmentKind, clusters: Sequence[str | int] | None) -> pd.DataFrame:
    """The significant terms of the chosen clusters, each with its `owner`, its `group` of rows and its `count`."""
    groups = stored.groups
    terms = stored.significant
    codes = chosen_codes(groups, clusters, terms.sort_values("p", kind="stable")["cluster"], _MOST_ROWS)
    with_terms = set(terms["cluster"])
    names = [groups.cluster_names[code] for code in codes if groups.cluster_names[code] in with_terms]
    terms = terms.set_index("cluster").loc[names]
    owners = [f"{groups.noun.capitalize()} {name}" if name.isdecimal() else name for name in groups.shown(terms.index)]
    counts = [f"{term.overlap:,} of {term.cluster_size:,}" for term in terms.itertuples()]
    return terms.assign(owner=owners, group=owners, count=counts)


def _terms_of_comparisons(stored: RankedTermsKind, chosen: Sequence[str | int] | None) -> pd.DataFrame:
    """The same for the chosen comparisons, in which each direction is a group."""
    terms = stored.significant
    known = stored.comparisons
    for name in as_list(chosen):
        if name not in known:
            msg = f"{stored.key!r} has no comparison {name!r}. {suggest(name, known)}"
            raise KeyError(msg)
    names = as_list(chosen) or terms.sort_values("p")["contrast"].unique()[:_MOST_COMPARISONS]
    terms = terms[terms["contrast"].isin(names)]
    terms = terms.iloc[np.lexsort((terms["direction"] == "down", pd.factorize(terms["contrast"])[0]))]
    counts = [f"{size:,} genes" for size in terms["term_size"]]
    return terms.assign(owner=terms["contrast"], group=terms["contrast"] + terms["direction"], count=counts)


def _draw_terms(ax: Axes, terms: pd.DataFrame, rows: Floats) -> Track:
    """Draw a dot for each term, at its significance. Returns the key to the colours: the enrichment or direction."""
    scores = minus_log10(terms["p_adjusted"].to_numpy())
    if "direction" in terms:
        key = Track("Direction", to_rgba_array(list(terms["direction"].map(DIRECTIONS))), list(DIRECTIONS.items()))
    else:
        folds = np.log2(terms["fold"].to_numpy())
        scale = ScalarMappable(Normalize(0, max(1, folds.max())), "viridis_r")
        key = Track("log₂ fold\nenrichment", scale.to_rgba(folds), scale=scale)

    ax.hlines(rows, 0, scores, colors="#BBBBBB", linewidths=0.8, zorder=1)
    ax.axvline(-np.log10(SIGNIFICANT), color=FAINT, linewidth=0.5, linestyle=":")
    ax.scatter(scores, rows, s=30, c=key.colors, edgecolors=INK, linewidths=0.3, zorder=2)
    ax.set(xlim=(0, 1.08 * scores.max()), ylim=(len(terms), 0), yticks=[], xlabel="−log₁₀ adjusted p")
    round_ticks(ax.xaxis)
    return key
