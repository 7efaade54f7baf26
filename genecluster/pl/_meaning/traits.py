"""`pl.traits`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ..._core.meaning.enrichment import SIGNIFICANT
from ..._core.runtime.arrays import Flags
from ..._messages import as_list, counted, suggest
from ..._results.kinds.traits import ANOVA, TraitsKind, read_traits
from ..._results.phrases import p_text
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.clusters import chosen_codes
from .._drawing.colors import Track
from .._drawing.margins import Margins
from .._drawing.page import Size
from .._drawing.style import LONGEST_TITLE, literal, phrase, small_font_size

_MOST_ROWS = 20
_MOST_COLUMNS = 10
# These lengths are in inches.
_CELL_WIDTH = 0.58
_CELL_HEIGHT = 0.25
_LEAST_WIDTH = 0.9
_LEAST_HEIGHT = 0.5


@figure_function
def traits(
    adata: AnnData,
    key: str | None = None,
    against: str | Sequence[str] | None = None,
    *,
    clusters: Sequence[str | int] | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | None:
    """Draw which cluster of genes follows which annotation, as WGCNA's module-by-trait figure does.

    A cell has the correlation and, in brackets, the adjusted p-value; it is bold if that is at most 0.05. For more
    than two groups the correlation has no sign, and the cell names the group in which the eigengene is highest.

    Parameters
    ----------
    adata
        An object on which :func:`~genecluster.tl.traits` has run.
    key
        The clustering. By default the one that fits best.
    against
        The annotations to draw. By default the 10 with the smallest p-values.
    clusters
        The clusters to draw. By default 20: half that follow the annotations most clearly, and then the strongest.
    title
        A line above the figure.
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
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=4, axis="genes")
    >>> gcl.tl.traits(adata)
    >>> gcl.pl.traits(adata, save="traits.pdf")
    """
    stored = read_traits(adata, key)
    groups = stored.groups
    columns = _chosen_annotations(stored, against)
    codes = chosen_codes(groups, clusters, _clearest(stored, columns)[: _MOST_ROWS // 2], _MOST_ROWS)
    rows = [groups.cluster_names[code] for code in codes]

    tests = stored.tests.set_index(["cluster", "annotation"]).reindex(pd.MultiIndex.from_product([rows, columns]))
    has_effect = tests["effect"].notna().to_numpy()
    has_sign = (tests["test"] != ANOVA).to_numpy()

    width = max(_LEAST_WIDTH, _CELL_WIDTH * len(columns))
    height = max(_LEAST_HEIGHT, _CELL_HEIGHT * len(rows))
    ax = open_axes(ax, size or (width, height))
    keys = []
    for name, scale, is_drawn in (
        ("Correlation", ScalarMappable(Normalize(-1, 1), "RdBu_r"), has_effect & has_sign),
        ("Difference\nbetween groups", ScalarMappable(Normalize(0, 1), "Greens"), has_effect & ~has_sign),
    ):
        if is_drawn.any():
            _draw_cells(ax, tests, (len(rows), len(columns)), is_drawn, scale)
            keys.append(Track(f"{name}\n(adjusted p)", scale=scale))
    ax.set(xlim=(0, len(columns)), ylim=(len(rows), 0), xticks=[], yticks=[])

    margins = Margins(ax)
    titles = groups.titles
    margins.labels("left", np.arange(len(rows)) + 0.5, [phrase(titles[code], 56) for code in codes], leaders=False)
    margins.labels("bottom", np.arange(len(columns)) + 0.5, [_heading(stored, name) for name in columns], leaders=False)
    caption = counted(groups.k, groups.noun)
    if len(rows) < groups.k:
        caption = f"{len(rows)} of {caption}"
    margins.caption("left", caption)
    if title is not None:
        margins.caption("top", literal(title, LONGEST_TITLE))
    margins.keys(keys)
    return finish(ax, margins, show=show, save=save)


def _draw_cells(ax: Axes, tests: pd.DataFrame, shape: tuple[int, int], is_drawn: Flags, scale: ScalarMappable) -> None:
    """Draw the cells that are marked in `is_drawn`, on one colour scale. `tests` has a row for every cell."""
    import seaborn as sns

    notes = np.array([_note(*test) for test in tests[["effect", "p_adjusted", "test", "highest"]].to_numpy()])
    n_earlier = len(ax.texts)
    sns.heatmap(
        tests["effect"].to_numpy().reshape(shape),
        mask=~is_drawn.reshape(shape),
        annot=notes.reshape(shape),
        annot_kws={"size": small_font_size(), "linespacing": 1.05},
        fmt="",
        cmap=scale.cmap,
        norm=scale.norm,
        linewidths=0.5,
        cbar=False,
        xticklabels=False,
        yticklabels=False,
        ax=ax,
    )
    for text, p in zip(ax.texts[n_earlier:], tests["p_adjusted"][is_drawn], strict=True):
        text.set_fontweight("bold" if p <= SIGNIFICANT else "normal")


def _chosen_annotations(stored: TraitsKind, against: str | Sequence[str] | None) -> list[str]:
    """Return the annotations that the user named, or else those with the smallest p-values, in their stored order."""
    least_p = stored.tests.groupby("annotation", sort=False)["p"].min()
    named = as_list(against)
    for name in named:
        if name not in least_p.index:
            msg = f"{stored.key!r} was not tested against {name!r}. {suggest(name, least_p.index)}"
            raise KeyError(msg)
    if named:
        return list(dict.fromkeys(named))
    best = least_p.sort_values(kind="stable").index[:_MOST_COLUMNS]
    return [name for name in least_p.index if name in best]


def _clearest(stored: TraitsKind, annotations: list[str]) -> list[str]:
    """List the clusters that follow these annotations: the first cluster of each annotation, then the second, ..."""
    tests = stored.significant[stored.significant["annotation"].isin(annotations)]
    turns = np.argsort(tests.groupby("annotation").cumcount().to_numpy(), kind="stable")
    return list(dict.fromkeys(tests["cluster"].iloc[turns]))


def _note(effect: float, p: float, test: str, highest: str) -> str:
    """Write the text of one cell."""
    if test == ANOVA:
        return f"{phrase(highest, 10)}\n{effect:.2f} ({p_text(p)})"
    text = f"{effect:z.2f}\n({p_text(p)})"
    return text.replace("-", "−", 1) if effect < -0.005 else text


def _heading(stored: TraitsKind, annotation: str) -> str:
    """Write the label of a column. For two groups, it names the group that is higher at a positive correlation."""
    heading = literal(annotation, 24)
    second = stored.second_group(annotation)
    if second:
        heading += f": {literal(second, 16)}"
    return heading
