"""From the keys and gene names that a heatmap is given to its rows and columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.runtime.arrays import Indices
from ..._messages import as_list, first_few, logger, suggest
from ..._results.annotations import names_from
from ..._results.clustering.column import read_result_or_column
from ..._results.clustering.record import Clustering, clusterings_on, read_result
from ..._results.design_order import DesignOrder
from ..._store.axes import GENES, SAMPLES, Axis, axis_of_column

Key = str | Literal[False] | None


def find_result(adata: AnnData, axis: Axis, key: Key, *, must_choose: bool) -> Clustering | None:
    """The named clustering, or the only one of this axis. Of several, none is taken, or the user `must_choose`."""
    argument = f"{axis.noun}_key"
    if key is None:
        known = [key for key in clusterings_on(adata, axis) if read_result(adata, key).k]
        if len(known) > 1:
            msg = f"There are several clusterings of the {axis.noun}s: {first_few(known, 12)}. Name one as `{argument}`"
            if must_choose:
                raise ValueError(msg + ".")
            logger.info(f"{msg} to order the {axis.noun}s by it.")
        key = known[0] if len(known) == 1 else False
    if key is False:
        return None
    result = read_result_or_column(adata, key, axis.name)
    if result.axis != axis:
        msg = f"{key!r} clusters {result.axis.noun}s, not {axis.noun}s. Pass it as `{result.axis.noun}_key`."
        raise ValueError(msg)
    return result


def find_genes(adata: AnnData, genes: str | Sequence[str], gene_symbols: str | None) -> Indices:
    """The positions of these names or symbols, in their order. A name that repeats gives all of its genes."""
    wanted = [str(name) for name in as_list(genes)]
    table = pd.Series(
        np.tile(np.arange(adata.n_vars), 2), [*names_from(adata, GENES, gene_symbols), *GENES.names(adata)]
    )
    if unknown := [name for name in wanted if name not in table.index]:
        hint = "" if gene_symbols else " If these are symbols, name their column of `.var` as `gene_symbols`."
        msg = f"There is no gene {first_few(unknown)}. {suggest(unknown[0], table.index.unique())}{hint}"
        raise KeyError(msg)
    return pd.unique(table.loc[wanted].to_numpy())


def split_annotations(adata: AnnData, annotate: str | Sequence[str] | None) -> tuple[list[str], list[str]]:
    """The columns of `.obs`, and those of `.var`."""
    names = as_list(annotate)
    of_genes = [name for name in names if axis_of_column(adata, name) == GENES]
    of_samples = [name for name in names if name not in of_genes]
    for name in of_samples:
        SAMPLES.column(adata, name)
    return of_samples, of_genes


@dataclass(frozen=True, eq=False)
class Side:
    """The samples or genes of a figure, in its order, and the clustering that gave the order."""

    axis: Axis
    positions: Indices
    result: Clustering | None = None
    design: DesignOrder | None = None
    """For samples that stand in the order of a design."""

    @staticmethod
    def of(result: Clustering) -> "Side":
        result.need_clusters()
        return Side(result.axis, result.positions, result)

    @staticmethod
    def unclustered(adata: AnnData, axis: Axis, other: Clustering | None) -> "Side":
        """Those on which the other axis was clustered, if a column marks them; else all samples, or screened genes."""
        if other is not None and (design := other.design_order()):
            return Side(axis, design.positions, design=design)
        mask = None if other is None else other.params.get(f"mask_{axis.name}")
        is_column = isinstance(mask, str) and mask in axis.table(adata)
        return Side(axis, np.flatnonzero(axis.mask(adata, mask if is_column else None)))

    @property
    def n(self) -> int:
        return self.positions.size

    @property
    def codes(self) -> Indices | None:
        groups = self.result or self.design
        return None if groups is None else groups.codes

    def take(self, chosen: Indices) -> "Side":
        result = self.result
        if result is not None:
            result = replace(
                result, **{name: getattr(result, name)[chosen] for name in ("positions", "ranks", "codes")}
            )
        return Side(self.axis, self.positions[chosen], result)

    def sorted_by(self, adata: AnnData, column: str) -> "Side":
        """In the order of a column's values or categories, with missing ones last."""
        groups = pd.Categorical(self.axis.column(adata, column))
        codes = np.where(groups.codes < 0, len(groups.categories), groups.codes.astype(np.intp))
        return self.take(np.argsort(codes[self.positions], kind="stable"))
