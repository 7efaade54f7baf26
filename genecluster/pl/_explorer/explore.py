"""`pl.explore`."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

from anndata import AnnData
from matplotlib.figure import Figure

from ..._messages import as_list
from ..._public import public
from ..._results.annotations import symbol_column
from ..._results.figures import strip_columns
from ..._results.kind import View
from ..._results.records.clustering import Clustering
from ..._results.records.groups import Groups
from ..._results.records.lookup import best_first, clusterings_on
from ..._results.records.reading import read_groups
from ..._store.axes import GENES, SAMPLES, Axis
from ..._store.entries import keys_of
from ..._store.matrix import check_anndata
from .._drawing.canvas import off_screen
from .._expression.heatmap import heatmap
from .._expression.sides import Key, keys_by_axis, split_annotations
from .._expression.values import layer_of
from .payload import payload_of

if TYPE_CHECKING:
    from .widget import Explorer

_MOST_DISTANCES = 1000


@public
def explore(
    adata: AnnData,
    key: str | None = None,
    *,
    gene_key: Key = None,
    sample_key: Key = None,
    annotate: str | Sequence[str] | None = None,
) -> "Explorer":
    """A heatmap to zoom, search and select in, for JupyterLab, VS Code and Colab.

    It is the explorer of the report. Where a notebook has no kernel or no widgets, the fixed heatmap shows.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    key
        A clustering of either axis, or a column of groups, as for :func:`~genecluster.pl.heatmap`.
    gene_key, sample_key
        A clustering, or a column of groups; `False` uses none. By default a menu offers all clusterings of that axis,
        and starts at the best.
    annotate
        Columns of `.obs` or `.var` to draw as strips. By default up to four of `.obs`.

    Returns
    -------
    An anywidget. Its `selected_genes` and `selected_samples` are lists of names: they follow what you select, and
    setting them, to names or symbols, shows those.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k=2)
    >>> explorer = gcl.pl.explore(adata)
    >>> explorer.selected_samples = ["S01", "S02"]
    >>> adata[explorer.selected_samples].n_obs
    2
    """
    from .widget import Explorer

    check_anndata(adata)
    split_annotations(adata, annotate)  # refuses unknown columns

    if key is not None:
        gene_key, sample_key = keys_by_axis(adata, key, gene_key, sample_key)
    of_genes = _offered(adata, GENES, gene_key)
    of_samples = _offered(adata, SAMPLES, sample_key)

    # The explorer starts with the first clustering of each menu.
    results = [groups for groups in (*of_genes[:1], *of_samples[:1]) if isinstance(groups, Clustering)]
    sample_result = next((result for result in results if result.axis == SAMPLES), None)
    strips = strip_columns(adata, View(), SAMPLES, sample_result) if annotate is None else as_list(annotate)
    symbols = symbol_column(adata)
    by_design = sample_key is None and any(result.design_order() for result in results)

    def draw_still() -> bytes:
        genes: Key = of_genes[0].key if of_genes else False
        samples: Key = of_samples[0].key if of_samples and not by_design else False
        picture = io.BytesIO()
        with off_screen():
            figure = heatmap(
                adata, gene_key=genes, sample_key=samples, annotate=strips, gene_symbols=symbols, show=False
            )
            assert isinstance(figure, Figure)
            figure.savefig(picture, format="png", dpi=110)
        return picture.getvalue()

    layer = layer_of(None, *results)
    payload = payload_of(
        adata, of_genes + of_samples, strips, symbols, layer, _MOST_DISTANCES, keys=keys_of(adata), by_design=by_design
    )
    return Explorer(payload, draw_still)


def _offered(adata: AnnData, axis: Axis, key: Key) -> list[Groups]:
    """Read the clusterings for the menu of this axis: the one that `key` names, or else all, the best first."""
    if key is False:
        return []
    keys = best_first(adata, clusterings_on(adata, axis)) if key is None else [key]
    clusterings = [read_groups(adata, name, axis.name) for name in keys]
    return [groups for groups in clusterings if groups.k]
