"""`pl.traits`."""

from collections.abc import Sequence
from typing import cast

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ..._core.meaning.enrichment import SIGNIFICANT
from ..._messages import as_list, counted, suggest
from ..._results.gene_groups import p_text
from ..._results.traits import ANOVA, Traits, read_traits
from .._drawing.canvas import Save, Size, figure_function, finish, open_axes
from .._drawing.clusters import chosen_codes
from .._drawing.colors import Track
from .._drawing.margins import Margins
from .._drawing.style import literal, phrase, small_font_size

_MOST_ROWS = 20
_MOST_COLUMNS = 10
_CELL = (0.58, 0.25)  # inches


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
        The clustering. It may be left out if only one was tested.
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
    import seaborn as sns

    found = read_traits(adata, key)
    groups = found.groups
    columns = _chosen_annotations(found, against)
    codes = chosen_codes(groups, clusters, _clearest(found, columns)[: _MOST_ROWS // 2], _MOST_ROWS)
    rows = [groups.cluster_names[code] for code in codes]
    tests = found.tests.set_index(["cluster", "annotation"]).reindex(pd.MultiIndex.from_product([rows, columns]))
    shape = len(rows), len(columns)
    effects = tests["effect"].to_numpy().reshape(shape)
    has_no_sign = (tests["test"] == ANOVA).to_numpy().reshape(shape)
    notes = np.array([_note(*test) for test in tests[["effect", "p_adjusted", "test", "highest"]].to_numpy()])
    signed = Track("Correlation\n(adjusted p)", scale=ScalarMappable(Normalize(-1, 1), "RdBu_r"))
    unsigned = Track("Difference\nbetween groups\n(adjusted p)", scale=ScalarMappable(Normalize(0, 1), "Greens"))

    ax = open_axes(ax, size or (max(0.9, _CELL[0] * shape[1]), max(0.5, _CELL[1] * shape[0])))
    keys = []
    for key_of_cells, are_its_own in ((signed, ~has_no_sign), (unsigned, has_no_sign)):
        if (is_drawn := are_its_own & ~np.isnan(effects)).any():
            n_texts = len(ax.texts)
            scale = cast(ScalarMappable, key_of_cells.scale)
            look = {"annot_kws": {"size": small_font_size(), "linespacing": 1.05}, "linewidths": 0.5, "fmt": ""}
            look |= {"cmap": scale.cmap, "norm": scale.norm, "cbar": False, "xticklabels": False, "yticklabels": False}
            sns.heatmap(effects, mask=~is_drawn, annot=notes.reshape(shape), ax=ax, **look)
            for text, p in zip(ax.texts[n_texts:], tests["p_adjusted"][is_drawn.ravel()], strict=True):
                text.set_fontweight("bold" if p <= SIGNIFICANT else "normal")
            keys.append(key_of_cells)
    ax.set(xlim=(0, shape[1]), ylim=(shape[0], 0), xticks=[], yticks=[])
    margins = Margins(ax)
    titles = groups.titles
    margins.labels("left", np.arange(shape[0]) + 0.5, [phrase(titles[code], 56) for code in codes], leaders=False)
    margins.labels("bottom", np.arange(shape[1]) + 0.5, [_heading(found, name) for name in columns], leaders=False)
    shown = f"{len(rows)} of " * (len(rows) < groups.k)
    margins.caption("left", shown + counted(groups.k, groups.noun))
    if title is not None:
        margins.caption("top", literal(title, 200))
    margins.keys(keys)
    return finish(ax, margins, show=show, save=save)


def _chosen_annotations(found: Traits, against: str | Sequence[str] | None) -> list[str]:
    least = found.tests.groupby("annotation", sort=False)["p"].min()
    for name in as_list(against):
        if name not in least.index:
            msg = f"{found.key!r} was not tested against {name!r}. {suggest(name, least.index)}"
            raise KeyError(msg)
    best = least.sort_values(kind="stable").index[:_MOST_COLUMNS]
    return list(dict.fromkeys(as_list(against))) or [name for name in least.index if name in best]


def _clearest(found: Traits, annotations: list[str]) -> list[str]:
    tests = found.significant[found.significant["annotation"].isin(annotations)]
    turns = np.argsort(tests.groupby("annotation").cumcount().to_numpy(), kind="stable")
    return list(dict.fromkeys(tests["cluster"].iloc[turns]))


def _note(effect: float, p: float, test: str, highest: str) -> str:
    if test == ANOVA:
        return f"{phrase(highest, 10)}\n{effect:.2f} ({p_text(p)})"
    return f"{effect:z.2f}\n({p_text(p)})".replace("-", "−", int(effect < -0.005))


def _heading(found: Traits, annotation: str) -> str:
    """Two groups are headed by the one that a positive correlation means."""
    second = found.second_group(annotation)
    return literal(annotation, 24) + (f": {literal(second, 16)}" if second else "")
