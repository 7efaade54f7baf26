"""Biclusters: how they are stored, and their words and tables."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._advice import call
from ..._core.las import Bicluster
from ..._core.runtime.arrays import Indices
from ..._design.sharing import shown_column
from ..._messages import as_list, counted
from ..._store.axes import GENES, SAMPLES, Axis
from ..._store.inputs import name_hashes, values_record
from ..._store.layout import OURS
from ..._store.source import Source
from ..._store.stored import as_declared
from ..annotations import beside, chosen_columns, flat, without_internals
from ..blocks import Block, Figure, Listing, Parts, Table, Text
from ..figures import sample_options
from ..kind import GeneSet, Kind, Tables, View
from ..phrases import spelled
from ..records.biclusters import (
    BICLUSTERS,
    BiclusterFields,
    BiclusterParams,
    SearchedNames,
    bicluster_slots,
    read_biclusters,
)


def write_biclusters(
    adata: AnnData, key: str, genes: Indices, samples: Indices, blocks: Sequence[Bicluster], params: BiclusterParams
) -> None:
    """Store the blocks that were found among these genes and samples."""
    names = pd.Index([str(number) for number in range(len(blocks))], dtype=object)
    has_sample = np.zeros((adata.n_obs, len(blocks)), dtype=bool)
    has_gene = np.zeros((adata.n_vars, len(blocks)), dtype=bool)
    for number, block in enumerate(blocks):
        has_sample[samples, number] = block.columns
        has_gene[genes, number] = block.rows

    columns = {
        "direction": pd.Categorical([block.direction for block in blocks], ["high", "low"]),
        "n_genes": has_gene.sum(axis=0),
        "n_samples": has_sample.sum(axis=0),
        "mean": np.array([block.mean for block in blocks]),
        "score": np.array([block.score for block in blocks]),
    }
    fields: BiclusterFields = {"k": len(blocks), "biclusters": pd.DataFrame(columns, names.rename("bicluster"))}

    members = (pd.DataFrame(has_sample, adata.obs_names, names), pd.DataFrame(has_gene, adata.var_names, names))
    searched: SearchedNames = {
        "obs": name_hashes(SAMPLES.names(adata))[samples],
        "var": name_hashes(GENES.names(adata))[genes],
    }
    BiclustersKind.store(
        adata,
        key,
        params,
        fields,
        dict(zip(bicluster_slots(key), members, strict=True)),
        inputs=values_record(adata, Source(layer=params["layer"]), samples, genes),
        private=searched,
        where=f"Members are in .obsm[{key!r}] and .varm[{key!r}].",
    )


class BiclustersKind(Kind):
    """Blocks of genes and samples with high or low values, which may overlap."""

    name = BICLUSTERS
    function = "tl.bicluster"
    table_names = ("members", "clusters")

    fields: BiclusterFields

    @property
    def params(self) -> BiclusterParams:
        return as_declared(BiclusterParams, super().params)

    def summary(self) -> str:
        searched: SearchedNames = self.adata.uns[self.key][OURS]
        genes = counted(len(searched["var"]), "gene")
        samples = counted(len(searched["obs"]), "sample")
        return f"LAS found {counted(int(self.fields['k']), 'bicluster')} among {genes} and {samples}."

    def findings(self) -> list[str]:
        return [self.summary()]

    def calls(self) -> list[str]:
        return [call("pl.bicluster", self.key)] if len(self.fields["biclusters"]) else []

    def methods(self) -> str:
        params = self.params
        options = {
            "k": params["k"],
            "direction": params["direction"],
            "standardize": params["standardize"],
            "n_init": params["n_init"],
            "min_score": params["min_score"],
        }
        return f"Biclusters were sought as large average submatrices (Shabalin et al. 2009), with {spelled(options)}."

    def tables(self, view: View) -> Tables:
        return {"members": lambda: self._members(view), "clusters": lambda: flat(self.fields["biclusters"])}

    def _members(self, view: View) -> pd.DataFrame:
        """A row for each gene and each sample of each bicluster."""
        biclusters = read_biclusters(self.adata, self.key)
        parts = []
        for name in biclusters.table.index:
            genes = biclusters.genes[biclusters.has_gene[name].to_numpy(dtype=bool)]
            samples = biclusters.samples[biclusters.has_sample[name].to_numpy(dtype=bool)]
            parts += [self._rows(name, GENES, genes, view), self._rows(name, SAMPLES, samples, view)]
        if not parts:
            return pd.DataFrame(columns=["name", "bicluster", "type"])
        return pd.concat(parts, ignore_index=True)

    def _rows(self, bicluster: str, axis: Axis, members: Indices, view: View) -> pd.DataFrame:
        """The rows of one bicluster's genes, or of its samples, with their annotations."""
        adata = self.adata
        rows = pd.DataFrame({"name": axis.names(adata)[members], "bicluster": bicluster, "type": axis.noun})
        columns = chosen_columns(adata, axis, view.annotate)
        notes = pd.DataFrame({name: shown_column(adata, axis, name).array[members] for name in columns}, rows.index)
        return beside(rows, notes.astype(object))

    def gene_sets(self) -> Callable[[], list[GeneSet]]:
        return self._gene_sets

    def _gene_sets(self) -> list[GeneSet]:
        biclusters = read_biclusters(self.adata, self.key)
        sets = []
        for name, row in biclusters.table.iterrows():
            genes = biclusters.genes[biclusters.has_gene[name]]
            sets.append(GeneSet(f"{self.key}_{name}", f"{row.direction} in {row.n_samples} samples", genes))
        return sets

    def title(self, view: View) -> str:
        return f"Biclusters: {self.key}"

    def parts(self, view: View) -> Parts:
        return {"": lambda: self._blocks(view)}

    def _blocks(self, view: View) -> Iterator[Block]:
        yield Text(self.summary())
        if not self.fields["k"]:
            return
        headings = {"bicluster": "Bicluster", "n_genes": "Genes", "n_samples": "Samples"}
        headings |= {"direction": "Direction", "mean": "Mean", "score": "Score"}
        yield Table(flat(self.fields["biclusters"]), headings)
        caption = "Each bicluster's genes over all samples, with its own samples boxed."
        yield Figure("bicluster", self.key, "Biclusters", caption, sample_options(self.adata, view))
        members = without_internals(self.adata, GENES, self._members(view), keep=as_list(view.annotate))
        yield Listing(members, "member", "bicluster", {"name": "Name", "bicluster": "Bicluster", "type": "Type"})
