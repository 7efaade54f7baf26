"""Biclusters: a boolean column for each, in both `.obsm` and `.varm`."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.las import standardize
from ..._core.runtime.arrays import Floats, Indices, dense
from ..._core.runtime.memory import check_fits
from ..._store.axes import GENES, SAMPLES, Axis, Mask
from ..._store.calls import say_again
from ..._store.inputs import Hashes, name_hashes, warn_if_outdated
from ..._store.layout import OURS
from ..._store.source import Source, read_values
from ..._store.stored import as_declared
from .lookup import find_key

BICLUSTERS = "biclusters"
STANDARDIZATIONS = {"genes": 1, "samples": 0, "all": None}
"""The axis of genes × samples along which the values get mean 0 and variance 1."""
_BYTES_PER_VALUE = 32


class BiclusterParams(TypedDict):
    layer: str | None
    mask_obs: Mask
    mask_var: Mask
    direction: str
    n_init: int
    min_score: float | None
    rng: int
    k: int
    standardize: str | None


class BiclusterFields(TypedDict):
    k: int
    biclusters: pd.DataFrame


class SearchedNames(TypedDict):
    """The hashes of the names of the samples and the genes that were searched. They join the entry's bookkeeping."""

    obs: Hashes
    var: Hashes


def bicluster_slots(key: str) -> list[str]:
    return [f"obsm/{key}", f"varm/{key}"]


def scaled_values(adata: AnnData, layer: str | None, genes: Indices, samples: Indices, over: str | None) -> Floats:
    """The values as the search sees them, as genes × samples. `over` is a key of `STANDARDIZATIONS`, or None."""
    way_out = "Keep fewer with `gcl.pp.screen` or a mask."
    what = f"{genes.size:,} genes by {samples.size:,} samples"
    check_fits(_BYTES_PER_VALUE * genes.size * samples.size, what, way_out)
    values = dense(read_values(adata, Source(axis="var", layer=layer), genes, samples))
    return values if over is None else standardize(values, STANDARDIZATIONS[over])


@dataclass(frozen=True, eq=False)
class Biclusters:
    """The biclusters among the genes and samples that were searched, and that the object still has."""

    key: str
    params: BiclusterParams
    table: pd.DataFrame
    """A row for each bicluster."""
    genes: Indices
    samples: Indices
    has_gene: pd.DataFrame
    """Whether each gene is in each bicluster, as `genes` × biclusters."""
    has_sample: pd.DataFrame
    """Whether each sample is in each bicluster, as `samples` × biclusters."""


def read_biclusters(adata: AnnData, key: str | None) -> Biclusters:
    """The biclusters under this key, or the best ones."""
    key = find_key(adata, key, BICLUSTERS, what="biclusters", made_by="tl.bicluster")
    warn_if_outdated(adata, key)
    fields: BiclusterFields = adata.uns[key]
    params = as_declared(BiclusterParams, adata.uns[key]["params"])

    genes = _searched(adata, key, GENES)
    samples = _searched(adata, key, SAMPLES)
    has_gene = adata.varm[key].iloc[genes]
    has_sample = adata.obsm[key].iloc[samples]
    return Biclusters(key, params, fields["biclusters"], genes, samples, has_gene, has_sample)


def _searched(adata: AnnData, key: str, axis: Axis) -> Indices:
    """The positions of the samples or genes that were searched. If members were renamed since, that is all of them."""
    if key not in axis.arrays(adata):
        msg = f"The result {key!r} needs `.{axis.name}m[{key!r}]`, which is gone. {say_again(adata, key)}."
        raise KeyError(msg)

    is_known = np.isin(name_hashes(axis.names(adata)), adata.uns[key][OURS][axis.name])
    were_renamed = axis.arrays(adata)[key].to_numpy()[~is_known].any()
    return np.flatnonzero(is_known | were_renamed)
