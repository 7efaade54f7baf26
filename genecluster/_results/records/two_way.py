"""A two-way clustering: a clustering of genes, and one of the samples within each of its clusters.

The sample clusterings are ordinary results, under `f"{key}_{cluster}"`, where `cluster` is the gene cluster's stored
number. The entry `key` owns their inputs: `.var[f"{key}_{cluster}_genes"]`, and `.obsm[f"{key}_{cluster}_mean"]` if the
genes were averaged.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.runtime.arrays import Flags, Floats
from ..._store.axes import GENES
from ..._store.calls import say_again
from ..._store.entries import bookkeeping_of, keys_of
from ..._store.source import MetricArgument
from ..._store.stored import as_declared
from .clustering import CLUSTERING, Clustering
from .lookup import find_key
from .reading import read_clustering

TWO_WAY = "two_way"


class TwoWayParams(TypedDict):
    k: int | str | None
    method: str
    average: bool
    mask_obs: str | None
    method_kwds: Mapping[str, Any] | None
    criterion_kwds: Mapping[str, Any] | None
    metric_kwds: Mapping[str, Any] | None
    gene_key: str
    metric: MetricArgument
    layer: str | None
    rng: int
    k_range: Sequence[int] | None


class TwoWayFields(TypedDict):
    gene_clusters: pd.DataFrame
    """A row for each gene cluster."""


@dataclass(frozen=True, eq=False)
class TwoWay:
    """A stored two-way clustering."""

    key: str
    genes: Clustering
    samples: dict[int, Clustering]
    """The clustering within each gene cluster that is still in the object, by its code, in the order of the figures."""


@dataclass(frozen=True, eq=False)
class GeneBlock:
    """One gene cluster, as the input of a clustering of the samples."""

    parent: str
    """The key of the two-way clustering."""
    code: int
    genes: Flags
    mean: Floats | None = None
    """Each sample's mean over the genes, if the genes are averaged."""

    @property
    def key(self) -> str:
        return f"{self.parent}_{self.code}"

    @property
    def mask_column(self) -> str:
        return f"{self.key}_genes"

    @property
    def mean_name(self) -> str:
        return f"{self.key}_mean"


def blocks_of(key: str, genes: Clustering) -> list[GeneBlock]:
    """The gene clusters, in the order of the figures."""
    codes = np.full(genes.adata.n_vars, -1)
    codes[genes.positions] = genes.codes
    return [GeneBlock(key, int(code), codes == code) for code in pd.unique(genes.codes)]


def parts_of(adata: AnnData, key: str) -> list[str]:
    """The keys of the sample clusterings that belong to this result."""
    parts = []
    for name in keys_of(adata, CLUSTERING):
        bookkeeping = bookkeeping_of(adata, name)
        if "part_of" in bookkeeping and bookkeeping["part_of"] == key:
            parts.append(name)
    return parts


def read_two_way(adata: AnnData, key: str | None = None) -> TwoWay:
    """The two-way clustering under this key, or the best one. Refused if one of its parts was replaced since."""
    key = find_key(adata, key, TWO_WAY, what="two-way clustering", made_by="tl.two_way")
    gene_key = as_declared(TwoWayParams, adata.uns[key]["params"])["gene_key"]
    parts = parts_of(adata, key)
    genes = read_clustering(adata, gene_key)

    blocks = blocks_of(key, genes)
    for block in blocks:
        is_current = genes.axis == GENES and np.array_equal(adata.var.get(block.mask_column), block.genes)
        if not is_current or block.key not in parts:
            changed = block.key if is_current else gene_key
            msg = f"{changed!r} was replaced or deleted after {key!r} was computed. {say_again(adata, key)}."
            raise ValueError(msg)
    return TwoWay(key, genes, {block.code: read_clustering(adata, block.key) for block in blocks})
