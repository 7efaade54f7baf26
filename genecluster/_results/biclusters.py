"""Biclusters: a boolean column for each, in both `.obsm` and `.varm`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.biclusters.las import Bicluster, standardize
from .._core.runtime.arrays import Floats, Indices, dense
from .._core.runtime.memory import check_fits
from .._design.sharing import shown_column
from .._messages import counted
from .._store.axes import GENES, SAMPLES, Axis
from .._store.entries import find_key
from .._store.fingerprint import name_hashes
from .._store.inputs import values_record, warn_if_outdated
from .._store.layout import OURS
from .._store.source import Source, read_values
from .._store.stored import plain
from .annotations import beside, chosen_columns, flat
from .blocks import Block, Figure, Listing, Parts, Table, Text
from .clustering.kind import sample_options
from .kind import GeneSet, Kind, Tables, View
from .phrases import spelled

BICLUSTERS = "biclusters"
STANDARDIZATIONS = {"genes": 1, "samples": 0, "all": None}
"""The axis of genes × samples along which the values get mean 0 and variance 1."""


def bicluster_slots(key: str) -> list[str]:
    return [f"obsm/{key}", f"varm/{key}"]


def scaled_values(adata: AnnData, layer: str | None, genes: Indices, samples: Indices, over: str | None) -> Floats:
    """Genes × samples, as the search sees them."""
    way_out = "Keep fewer with `gcl.pp.screen` or a mask."
    check_fits(32 * genes.size * samples.size, f"{genes.size:,} genes by {samples.size:,} samples", way_out)
    values = dense(read_values(adata, Source(axis="var", layer=layer), genes, samples))
    return values if over is None else standardize(values, STANDARDIZATIONS[over])


def write_biclusters(
    adata: AnnData,
    key: str,
    genes: Indices,
    samples: Indices,
    blocks: Sequence[Bicluster],
    params: Mapping[str, Any],
) -> None:
    names = pd.Index([str(number) for number in range(len(blocks))], dtype=object)
    obs = np.zeros((adata.n_obs, len(blocks)), dtype=bool)
    var = np.zeros((adata.n_vars, len(blocks)), dtype=bool)
    for number, block in enumerate(blocks):
        obs[samples, number] = block.columns
        var[genes, number] = block.rows
    columns = {
        "direction": pd.Categorical([block.direction for block in blocks], ["high", "low"]),
        "n_genes": var.sum(axis=0),
        "n_samples": obs.sum(axis=0),
        "mean": np.array([block.mean for block in blocks]),
        "score": np.array([block.score for block in blocks]),
    }
    members = (pd.DataFrame(obs, adata.obs_names, names), pd.DataFrame(var, adata.var_names, names))
    Biclusters.store(
        adata,
        key,
        params,
        {"k": len(blocks), "biclusters": pd.DataFrame(columns, names.rename("bicluster"))},
        dict(zip(bicluster_slots(key), members, strict=True)),
        inputs=values_record(adata, Source(layer=params["layer"]), samples, genes),
        private={"obs": name_hashes(SAMPLES.names(adata))[samples], "var": name_hashes(GENES.names(adata))[genes]},
        where=f"Members are in .obsm[{key!r}] and .varm[{key!r}].",
    )


@dataclass(frozen=True, eq=False)
class StoredBiclusters:
    """`genes` and `samples` are the positions of those that were searched, and that the object still has."""

    key: str
    params: dict[str, Any]
    table: pd.DataFrame
    genes: Indices
    samples: Indices
    has_gene: pd.DataFrame
    has_sample: pd.DataFrame


def read_biclusters(adata: AnnData, key: str | None) -> StoredBiclusters:
    key = find_key(adata, key, BICLUSTERS, what="biclusters", made_by="tl.bicluster")
    entry = adata.uns[key]
    warn_if_outdated(adata, key)

    def searched(axis: Axis) -> Indices:
        if key not in axis.arrays(adata):
            msg = f"The result {key!r} needs `.{axis.name}m[{key!r}]`, which is gone. Run `gcl.tl.bicluster` again."
            raise KeyError(msg)
        is_known = np.isin(name_hashes(axis.names(adata)), entry[OURS][axis.name])
        were_renamed = axis.arrays(adata)[key].to_numpy()[~is_known].any()
        return np.flatnonzero(is_known | were_renamed)

    genes = searched(GENES)
    samples = searched(SAMPLES)
    members = adata.varm[key].iloc[genes], adata.obsm[key].iloc[samples]
    return StoredBiclusters(key, plain(entry["params"]), entry["biclusters"], genes, samples, *members)


class Biclusters(Kind):
    name = BICLUSTERS
    function = "tl.bicluster"
    table_names = ("members", "clusters")

    def summary(self) -> str:
        searched = (
            f"{counted(len(self.fields[OURS]['var']), 'gene')} and {counted(len(self.fields[OURS]['obs']), 'sample')}"
        )
        return f"LAS found {counted(int(self.fields['k']), 'bicluster')} among {searched}."

    def findings(self) -> list[str]:
        return [self.summary()]

    def methods(self) -> str:
        options = {name: self.params[name] for name in ("k", "direction", "standardize", "n_init", "min_score")}
        return f"Biclusters were sought as large average submatrices (Shabalin et al. 2009), with {spelled(options)}."

    def tables(self, view: View) -> Tables:
        return {"members": lambda: self._members(view), "clusters": lambda: flat(self.fields["biclusters"])}

    def _members(self, view: View) -> pd.DataFrame:
        adata = self.adata
        found = read_biclusters(self.adata, self.key)
        parts = []
        for name in found.table.index:
            for axis, positions, flags in (
                (GENES, found.genes, found.has_gene),
                (SAMPLES, found.samples, found.has_sample),
            ):
                inside = positions[flags[name].to_numpy(dtype=bool)]
                own = pd.DataFrame({"name": axis.names(adata)[inside], "bicluster": name, "type": axis.noun})
                columns = chosen_columns(adata, axis, view.annotate)
                notes = pd.DataFrame({one: shown_column(adata, axis, one).array[inside] for one in columns}, own.index)
                parts.append(beside(own, notes.astype(object)))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["name", "bicluster", "type"])

    def gene_sets(self) -> Callable[[], list[GeneSet]]:
        def listing() -> list[GeneSet]:
            found = read_biclusters(self.adata, self.key)
            return [
                GeneSet(
                    f"{self.key}_{name}",
                    f"{row.direction} in {row.n_samples} samples",
                    found.genes[found.has_gene[name]],
                )
                for name, row in found.table.iterrows()
            ]

        return listing

    def title(self, view: View) -> str:
        return f"Biclusters: {self.key}"

    def parts(self, view: View) -> Parts:
        def blocks() -> Iterator[Block]:
            yield Text(self.summary())
            if self.fields["k"]:
                yield Table(
                    flat(self.fields["biclusters"]),
                    {"bicluster": "Bicluster", "n_genes": "Genes", "n_samples": "Samples"},
                )
                caption = "Each bicluster's genes over all samples, with its own samples boxed."
                yield Figure("bicluster", self.key, "Biclusters", caption, sample_options(self.adata, view))
                yield Listing(self._members(view), "member", "bicluster")

        return {"": blocks}
