"""A two-way clustering: a clustering of genes, and one of the samples within each of its clusters.

The sample clusterings are ordinary results, under `f"{key}_{cluster}"`, where `cluster` is the gene cluster's stored
number. The entry `key` owns their inputs: `.var[f"{key}_{cluster}_genes"]`, and `.obsm[f"{key}_{cluster}_mean"]` if the
genes were averaged. `.uns[key]["gene_clusters"]` has a row for each gene cluster.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.runtime.arrays import Flags, Floats
from .._messages import counted, first_few
from .._store.entries import check_writable, find_key, keys_of, remove_entry, write_entry
from .._store.layout import OURS
from .._store.steps import drop_steps
from .blocks import Parts, Text
from .clustering.kind import heatmap_figure, sample_options
from .clustering.record import CLUSTERING, Clustering, read_result
from .kind import Kind, View
from .phrases import dissimilarity_phrase, method_phrase, method_title, settings

TWO_WAY = "two_way"


@dataclass(frozen=True, eq=False)
class TwoWay:
    key: str
    genes: Clustering
    samples: dict[int, Clustering]
    """By the gene cluster's code, for the gene clusters that are still in the object, in the order of the figures."""


@dataclass(frozen=True, eq=False)
class GeneBlock:
    """One gene cluster, as the input of a clustering of the samples."""

    parent: str
    code: int
    genes: Flags
    mean: Floats | None = None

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


def _parts(adata: AnnData, key: str) -> list[str]:
    return [name for name in keys_of(adata, CLUSTERING) if adata.uns[name][OURS].get("part_of") == key]


def begin_two_way(adata: AnnData, key: str, blocks: list[GeneBlock]) -> None:
    """Within a transaction: remove an earlier run, and write the inputs of the sample clusterings."""
    for part in _parts(adata, key):
        remove_entry(adata, part)
    for block in blocks:
        if block.key in adata.uns:
            msg = f"`.uns[{block.key!r}]` exists already, and is no part of {key!r}. Pass another `key_added`."
            raise ValueError(msg)
        check_writable(adata, block.key)
    write_entry(adata, key, {}, _slots(blocks), {"kind": TWO_WAY, "function": TwoWayClustering.function})


def finish_two_way(adata: AnnData, key: str, blocks: list[GeneBlock], params: Mapping[str, Any]) -> None:
    """Claim the sample clusterings. The history gets the one call, in place of theirs."""
    for block in blocks:
        entry = adata.uns[block.key]
        adata.uns[block.key] = {**entry, OURS: {**entry[OURS], "part_of": key}}
        drop_steps(adata, block.key)
    blocks = sorted(blocks, key=lambda block: block.code)
    entries = [adata.uns[block.key] for block in blocks]
    columns = {
        "key": [block.key for block in blocks],
        "n_genes": [int(block.genes.sum()) for block in blocks],
        "metric": [entry["params"]["metric"] for entry in entries],
        **{name: [entry[name] for entry in entries] for name in ("k", "silhouette")},
    }
    table = pd.DataFrame(columns, pd.Index([str(block.code) for block in blocks], name="gene_cluster"))
    where = f"The results are {first_few(table['key'])}."
    TwoWayClustering.store(adata, key, params, {"gene_clusters": table}, _slots(blocks), where=where)


def _slots(blocks: list[GeneBlock]) -> dict[str, Any]:
    masks = {f"var/{block.mask_column}": block.genes for block in blocks}
    return masks | {f"obsm/{block.mean_name}": block.mean[:, None] for block in blocks if block.mean is not None}


def read_two_way(adata: AnnData, key: str | None = None) -> TwoWay:
    """The two-way clustering under this key, or the only one. Refused if one of its parts was replaced since."""
    key = find_key(adata, key, TWO_WAY, what="two-way clustering", made_by="tl.two_way")
    gene_key = str(adata.uns[key]["params"]["gene_key"])
    parts = _parts(adata, key)
    genes = read_result(adata, gene_key)
    blocks = blocks_of(key, genes)
    for block in blocks:
        is_current = genes.axis.name == "var" and np.array_equal(adata.var.get(block.mask_column), block.genes)
        if not is_current or block.key not in parts:
            changed = block.key if is_current else gene_key
            msg = f"{changed!r} was replaced or deleted after {key!r} was computed. Run `gcl.tl.two_way` again."
            raise ValueError(msg)
    return TwoWay(key, genes, {block.code: read_result(adata, block.key) for block in blocks})


class TwoWayClustering(Kind):
    name = TWO_WAY
    function = "tl.two_way"

    def summary(self) -> str:
        params = self.params
        ks = self.fields["gene_clusters"]["k"]
        within = f"{counted(len(ks), 'gene cluster')} of {params['gene_key']!r}"
        title = method_title(params["method"])
        return f"{title} clustered the samples within {within}, into {', '.join(map(str, ks))} clusters."

    def methods(self) -> str:
        params = self.params
        return (
            f"Within each gene cluster, the samples were clustered (Pollard and van der Laan 2002b) by "
            f"{method_phrase(params['method'])}, using {dissimilarity_phrase(params)}"
            f"{' on the mean of its genes' if params['average'] else ''}{settings({'k': params['k']})}."
        )

    def title(self, view: View) -> str:
        return f"Samples within gene clusters: {self.key}"

    def parts(self, view: View) -> Parts:
        return {"": lambda: [Text(self.summary()), heatmap_figure(self.key, **sample_options(self.adata, view))]}
