"""`pl.network`."""

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..._core.runtime.arrays import Floats
from ..._messages import check_integer, counted
from ..._results.annotations import gene_labels
from ..._results.records.network import Network, read_networks
from ..._results.records.reading import read_groups
from ..._store.axes import GENES
from .._drawing.canvas import Save, figure_function, finish, open_axes
from .._drawing.clusters import chosen_codes
from .._drawing.colors import cluster_colors
from .._drawing.labels import text_widths
from .._drawing.page import Size
from .._drawing.style import FAINT, INK, font_size, literal, panel_size, phrase, small_font_size
from .._drawing.wording import MOST_NAMES

_LINKS_OF_A_GENE = 3
_AREAS = (18, 80)
"""The areas of the smallest and the largest dot, in square points."""
_WIDTHS = (0.3, 1.5)
"""The widths of the thinnest and the thickest link, in points."""
_GAP = 7
"""The distance from a gene's centre to its name, in points."""
_ROW = 0.16
"""The height of a name, in inches."""
_LEAST_HEIGHT = 2.2  # inches
_NAMES_WIDTH = 1.3  # inches


@figure_function
def network(
    adata: AnnData,
    key: str | None = None,
    cluster: str | int | None = None,
    *,
    n_genes: int = 20,
    layer: str | None = None,
    gene_symbols: str | None = None,
    title: str | None = None,
    size: Size | None = None,
    figsize: Size | None = None,
    show: bool | None = None,
    save: Save = None,
    ax: Axes | None = None,
) -> Axes | None:
    """Draw the hub genes of one module on a ring, each linked to the three of them that it is most correlated with.

    The hubs are the members that follow the eigengene best, and stand in that order from the top. A larger dot has a
    higher kME, and a thicker line a stronger correlation. A negative correlation is dashed.

    Parameters
    ----------
    adata
        An object with modules, or another clustering of genes.
    key
        The clustering, or a column of `.var` with groups. By default the best of genes.
    cluster
        The module's label. By default the first.
    n_genes
        How many hubs to draw.
    layer
        The values to use. By default those that were clustered.
    gene_symbols
        A column of `.var` with the names to show. By default the symbols, where the genes have them.
    title
        In place of the module's name.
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
    >>> gcl.pl.network(adata, cluster="1", save="hubs.pdf")
    """
    groups = read_groups(adata, key, GENES.name)
    n_genes = check_integer("n_genes", n_genes, 2)
    if not (cluster is None or np.isscalar(cluster)):
        msg = f"`cluster` must be the label of one {groups.noun}, not {cluster!r}. Draw them one by one."
        raise TypeError(msg)
    if n_genes > MOST_NAMES:
        msg = f"A figure has room for {MOST_NAMES} genes. For more, write a .graphml file and open it in Cytoscape."
        raise ValueError(msg)

    named = None if cluster is None else [cluster]
    (code,) = chosen_codes(groups, named, preferred=groups.cluster_names, most=1)
    (hubs,) = read_networks(groups, [code], layer, _LINKS_OF_A_GENE, n_genes)
    names = [literal(name, 24) for name in gene_labels(adata, gene_symbols)[hubs.genes]]
    points = _ring(len(names))

    height = max(_LEAST_HEIGHT, _ROW * (len(names) / 2 + 1))
    ax = open_axes(ax, size or (height + _NAMES_WIDTH, height))
    _draw_links(ax, hubs, points)
    areas = _spread_over(np.nan_to_num(np.abs(hubs.memberships)), _AREAS)
    x, y = points.T
    ax.scatter(x, y, s=areas, c=cluster_colors(groups)[code], ec=INK, lw=0.4, zorder=2, clip_on=False)
    _name_genes(ax, points, names)

    ax.set(xticks=[], yticks=[], frame_on=False)
    ax.set_xlabel(_legend(hubs, int((groups.codes == code).sum())), fontsize=small_font_size())
    if title is None:
        title = f"{groups.noun.capitalize()} {groups.titles[code]}"
    ax.set_title(phrase(title, 70))
    return finish(ax, show=show, save=save)


def _ring(count: int) -> Floats:
    """The places on a ring, right and left in turn.

    The places stand in rows of one height, so that the names can't touch as they would at the top of a circle.
    """
    n_rows = (count + 1) // 2
    heights = 1 - (2 * (np.arange(count) // 2) + 1) / n_rows
    sides = np.where(np.arange(count) % 2, 1, -1)
    return np.column_stack([sides * np.sqrt(1 - heights**2), heights])


def _spread_over(values: Floats, limits: tuple[float, float]) -> Floats:
    """Stretch the values to span these limits. Hubs differ little, so unstretched sizes would all look alike."""
    if values.size == 0 or np.ptp(values) < 0.005:
        return np.full(values.size, np.mean(limits))
    return np.interp(values, (values.min(), values.max()), limits)


def _draw_links(ax: Axes, hubs: Network, points: Floats) -> None:
    """Draw the links bent towards the middle, so that none runs through the genes between its ends."""
    correlations = hubs.links.correlations
    starts, ends = (points[genes][:, None] for genes in hubs.links.ends.T)
    steps = np.linspace(0, 1, 24)[:, None]
    bends = 0.55 * (starts + ends) / 2
    curves = (1 - steps) ** 2 * starts + 2 * steps * (1 - steps) * bends + steps**2 * ends  # quadratic Bézier curves

    lines = LineCollection(list(curves), colors=FAINT, alpha=0.7, zorder=1)
    if correlations.size:
        lines.set_linewidth(_spread_over(np.abs(correlations), _WIDTHS).tolist())
        lines.set_linestyle(["--" if r < 0 else "-" for r in correlations])
    ax.add_collection(lines, autolim=False)


def _name_genes(ax: Axes, points: Floats, names: list[str]) -> None:
    """Write the names outside the ring, which shrinks to leave them room. In a low panel the names shrink too."""
    width, height = panel_size(ax)
    n_rows = (len(names) + 1) // 2
    letter_size = min(font_size(), height / n_rows / 1.4)
    room = text_widths(ax, names, size=letter_size).max() + _GAP + 2
    reach = 1 / max(1 - 2 * room / width, 0.3)
    ax.set(xlim=(-reach, reach), ylim=(-1.03, 1.03))
    for name, point in zip(names, points, strict=True):
        offset, side = (_GAP, "left") if point[0] > 0 else (-_GAP, "right")
        ax.annotate(name, point, (offset, 0), textcoords="offset points", ha=side, va="center", size=letter_size)


def _legend(hubs: Network, n_members: int) -> str:
    """The lines under the ring: how many genes it shows, and the ends of the scales of dots and lines."""
    shown = f"The {hubs.genes.size} hubs of " if hubs.genes.size < n_members else ""
    ranges = {"Dots: kME": hubs.memberships[~np.isnan(hubs.memberships)], "Lines: r": hubs.links.correlations}
    scales = [f"{name} {values.min():.2f} to {values.max():.2f}" for name, values in ranges.items() if values.size]
    lines = [shown + counted(n_members, "gene"), ".  ".join(scales)]
    return "\n".join(lines).replace("-", "−")
