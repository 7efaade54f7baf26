"""A two-way clustering: how it is stored around its sample clusterings, and its words."""

import pandas as pd
from anndata import AnnData

from ..._messages import counted, first_few
from ..._store.entries import Slots, check_writable, remove_entry, write_entry
from ..._store.layout import OURS
from ..._store.steps import drop_steps
from ..._store.stored import as_declared
from ..blocks import Parts, Text
from ..figures import heatmap_figure, sample_options
from ..kind import Kind, View
from ..phrases import dissimilarity_phrase, method_phrase, method_title, settings
from ..records.clustering import ClusteringFields, clustering_params
from ..records.entry import SourceParams
from ..records.two_way import TWO_WAY, GeneBlock, TwoWayFields, TwoWayParams, parts_of


def begin_two_way(adata: AnnData, key: str, blocks: list[GeneBlock]) -> None:
    """Remove an earlier run, and write the inputs of the sample clusterings. Call it within a transaction."""
    for part in parts_of(adata, key):
        remove_entry(adata, part)
    for block in blocks:
        if block.key in adata.uns:
            msg = f"`.uns[{block.key!r}]` exists already, and is no part of {key!r}. Pass another `key_added`."
            raise ValueError(msg)
        check_writable(adata, block.key)
    write_entry(adata, key, {}, _slots(blocks), {"kind": TWO_WAY, "function": TwoWayKind.function})


def finish_two_way(adata: AnnData, key: str, blocks: list[GeneBlock], params: TwoWayParams) -> None:
    """Mark the sample clusterings as parts of this result, and store it. Its one step replaces their steps."""
    for block in blocks:
        entry = adata.uns[block.key]
        adata.uns[block.key] = {**entry, OURS: {**entry[OURS], "part_of": key}}
        drop_steps(adata, block.key)

    blocks = sorted(blocks, key=lambda block: block.code)
    entries: list[ClusteringFields] = [adata.uns[block.key] for block in blocks]
    columns = {
        "key": [block.key for block in blocks],
        "n_genes": [int(block.genes.sum()) for block in blocks],
        "metric": [clustering_params(adata, block.key)["metric"] for block in blocks],
        "k": [entry["k"] for entry in entries],
        "silhouette": [entry["silhouette"] for entry in entries],
    }
    table = pd.DataFrame(columns, pd.Index([str(block.code) for block in blocks], name="gene_cluster"))

    fields: TwoWayFields = {"gene_clusters": table}
    TwoWayKind.store(adata, key, params, fields, _slots(blocks), where=f"The results are {first_few(table['key'])}.")


def _slots(blocks: list[GeneBlock]) -> Slots:
    """The inputs of the sample clusterings: a mask for each gene cluster, and its mean if the genes are averaged."""
    masks = {f"var/{block.mask_column}": block.genes for block in blocks}
    means = {f"obsm/{block.mean_name}": block.mean[:, None] for block in blocks if block.mean is not None}
    return {**masks, **means}


class TwoWayKind(Kind):
    """The entry that gathers the clusterings of the samples within each cluster of genes."""

    name = TWO_WAY
    function = "tl.two_way"

    fields: TwoWayFields

    @property
    def params(self) -> TwoWayParams:
        return as_declared(TwoWayParams, super().params)

    def summary(self) -> str:
        params = self.params
        ks = self.fields["gene_clusters"]["k"]
        within = f"{counted(len(ks), 'gene cluster')} of {params['gene_key']!r}"
        title = method_title(params["method"])
        return f"{title} clustered the samples within {within}, into {', '.join(map(str, ks))} clusters."

    def methods(self) -> str:
        params = self.params
        source = as_declared(SourceParams, {**params, "axis": "obs"})
        distance = dissimilarity_phrase(source)
        if params["average"]:
            distance += " on the mean of its genes"
        return (
            "Within each gene cluster, the samples were clustered (Pollard and van der Laan 2002b) by "
            f"{method_phrase(params['method'])}, using {distance}{settings({'k': params['k']})}."
        )

    def title(self, view: View) -> str:
        return f"Samples within gene clusters: {self.key}"

    def parts(self, view: View) -> Parts:
        return {"": lambda: [Text(self.summary()), heatmap_figure(self.key, **sample_options(self.adata, view))]}
