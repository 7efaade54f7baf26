"""The rows and columns of a figure of expression, from the keys and gene names that it is given."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.runtime.arrays import Indices
from ..._genes.symbols import without_version
from ..._messages import as_list, first_few, logger, suggest
from ..._results.annotations import symbol_column
from ..._results.records.clustering import Clustering
from ..._results.records.groups import DesignOrder
from ..._results.records.reading import clusterings_on, read_clustering, read_clustering_or_column
from ..._results.symbols import known_labels
from ..._store.axes import GENES, SAMPLES, Axis, axis_of_column

Key = str | Literal[False] | None
"""The key of a clustering. False asks for no clustering, and None for the default."""


@dataclass(frozen=True, eq=False)
class Side:
    """The samples or genes of a figure, in its order, and the clustering that gave the order."""

    axis: Axis
    positions: Indices
    result: Clustering | None = None
    design: DesignOrder | None = None
    """The design, if these are samples that stand in its order."""

    @staticmethod
    def of(result: Clustering) -> "Side":
        """Return the clustered elements in the order of their clustering."""
        result.need_clusters()
        return Side(result.axis, result.positions, result)

    @staticmethod
    def unclustered(adata: AnnData, axis: Axis, other: Clustering | None) -> "Side":
        """Return the elements of an axis that has no clustering, where the `other` axis may have one.

        These are the elements over which `other` was computed, if its design or its mask column says which they were.
        Otherwise they are all samples, or the screened genes.
        """
        if other is not None and (design := other.design_order()):
            return Side(axis, design.positions, design=design)
        mask = None if other is None else other.params.get(f"mask_{axis.name}")
        is_column = isinstance(mask, str) and mask in axis.table(adata)
        column = mask if is_column else None
        return Side(axis, np.flatnonzero(axis.mask(adata, column)))

    @property
    def n(self) -> int:
        return self.positions.size

    @property
    def codes(self) -> Indices | None:
        groups = self.result or self.design
        return None if groups is None else groups.codes

    def take(self, chosen: Indices) -> "Side":
        """Return the elements at these places of the side, with the clustering cut down to match."""
        result = self.result
        if result is not None:
            result = replace(
                result, positions=result.positions[chosen], ranks=result.ranks[chosen], codes=result.codes[chosen]
            )
        return Side(self.axis, self.positions[chosen], result)

    def sorted_by(self, adata: AnnData, column: str) -> "Side":
        """The same elements in the order of a column's values or categories, with missing ones last."""
        groups = pd.Categorical(self.axis.column(adata, column))
        codes = np.where(groups.codes < 0, len(groups.categories), groups.codes.astype(np.intp))
        return self.take(np.argsort(codes[self.positions], kind="stable"))


def find_result(adata: AnnData, axis: Axis, key: Key, *, must_choose: bool) -> Clustering | None:
    """Read the named clustering, or else the only clustering of this axis.

    If no key is given and the axis has several clusterings, this raises if `must_choose`, and otherwise returns None.
    """
    if key is None:
        key = _only_key(adata, axis, must_choose=must_choose)
    if key is False:
        return None
    result = read_clustering_or_column(adata, key, axis.name)
    if result.axis != axis:
        msg = f"{key!r} clusters {result.axis.noun}s, not {axis.noun}s. Pass it as `{result.axis.noun}_key`."
        raise ValueError(msg)
    return result


def _only_key(adata: AnnData, axis: Axis, *, must_choose: bool) -> str | Literal[False]:
    keys = [key for key in clusterings_on(adata, axis) if read_clustering(adata, key).k]
    if len(keys) > 1:
        msg = f"There are several clusterings of the {axis.noun}s: {first_few(keys, 12)}. Name one as `{axis.noun}_key`"
        if must_choose:
            raise ValueError(f"{msg}.")
        logger.info(f"{msg} to order the {axis.noun}s by it.")
    return keys[0] if len(keys) == 1 else False


def find_genes(adata: AnnData, genes: str | Sequence[str], gene_symbols: str | None) -> Indices:
    """The positions of these names or symbols, in their order. A name that repeats gives all of its genes.

    One that no gene has as it is written may have any case, or lack the version of its id.
    """
    wanted = [str(name) for name in as_list(genes)]
    names = [*known_labels(adata, gene_symbols), *GENES.names(adata)]
    exact = _places_by_name(names)
    loose = {} if all(name in exact for name in wanted) else _places_by_name(map(_loosely, names))
    found = {name: exact.get(name) or loose.get(_loosely(name), []) for name in wanted}
    if unknown := [name for name in wanted if not found[name]]:
        msg = f"There is no gene {first_few(unknown)}. {suggest(unknown[0], list(exact))}"
        if not (gene_symbols or symbol_column(adata)):
            msg += " If these are symbols, name their column of `.var` as `gene_symbols`."
        raise KeyError(msg)
    places = np.fromiter(chain.from_iterable(found.values()), dtype=np.intp)
    return pd.unique(places % adata.n_vars)


def _places_by_name(names: Iterable[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
    return places


def _loosely(name: str) -> str:
    return without_version(name.strip()).casefold()


def split_annotations(adata: AnnData, annotate: str | Sequence[str] | None) -> tuple[list[str], list[str]]:
    """Split the names into columns of `.obs` and columns of `.var`. An unknown name is refused."""
    names = as_list(annotate)
    of_genes = [name for name in names if axis_of_column(adata, name) == GENES]
    of_samples = [name for name in names if name not in of_genes]
    for name in of_samples:
        SAMPLES.column(adata, name)  # raises if there is no such column
    return of_samples, of_genes
