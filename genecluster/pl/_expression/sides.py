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
from ..._messages import as_list, first_few, suggest
from ..._results.annotations import symbol_column
from ..._results.records.clustering import Clustering
from ..._results.records.groups import DesignOrder
from ..._results.records.lookup import clusterings_on, take_best
from ..._results.records.reading import read_clustering, read_clustering_or_column, read_groups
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


def keys_by_axis(adata: AnnData, key: str, gene_key: Key, sample_key: Key) -> tuple[Key, Key]:
    """The keys of the genes and of the samples, with `key` in the place of that of its axis."""
    groups = read_groups(adata, key)
    refuse_second_key(key, gene_key if groups.axis == GENES else sample_key)
    return (groups.key, sample_key) if groups.axis == GENES else (gene_key, groups.key)


def refuse_second_key(key: str, *others: Key) -> None:
    if any(other is not None for other in others):
        msg = f"{key!r} already says how to order that axis. Pass only one of `key` and `gene_key` or `sample_key`."
        raise ValueError(msg)


def find_result(adata: AnnData, axis: Axis, key: Key) -> Clustering | None:
    """Read the named clustering, or else the best of this axis that has clusters."""
    if key is None:
        keys = [name for name in clusterings_on(adata, axis) if read_clustering(adata, name).k]
        key = take_best(adata, keys, argument=f"{axis.noun}_key") if keys else False
    if key is False:
        return None
    result = read_clustering_or_column(adata, key, axis.name)
    if result.axis != axis:
        msg = f"{key!r} clusters {result.axis.noun}s, not {axis.noun}s. Pass it as `{result.axis.noun}_key`."
        raise ValueError(msg)
    return result


def find_genes(adata: AnnData, genes: str | Sequence[str], gene_symbols: str | None) -> Indices:
    """The positions of these names or symbols, in their order. A name that repeats gives all of its genes."""
    wanted = [str(name) for name in as_list(genes)]
    names = [*known_labels(adata, gene_symbols), *GENES.names(adata)]
    found = places_of(names, wanted)
    if unknown := [name for name in wanted if not found[name]]:
        msg = f"There is no gene {first_few(unknown)}. {suggest(unknown[0], dict.fromkeys(names))}"
        if not (gene_symbols or symbol_column(adata)):
            msg += " If these are symbols, name their column of `.var` as `gene_symbols`."
        raise KeyError(msg)
    places = np.fromiter(chain.from_iterable(found.values()), dtype=np.intp)
    return pd.unique(places % adata.n_vars)


def places_of(names: Sequence[str], wanted: list[str]) -> dict[str, list[int]]:
    """Where each wanted name stands. One that is not there as it is written may have any case, or lack its version."""
    exact = _places_by_name(names)
    loose = {} if all(name in exact for name in wanted) else _places_by_name(map(_loosely, names))
    return {name: exact.get(name) or loose.get(_loosely(name), []) for name in wanted}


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
