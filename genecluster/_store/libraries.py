"""The sizes of the samples' libraries over all genes, which `pp.prepare` keeps for a later slice of the genes.

A slice can't be normalized by itself: if most of its genes are induced, their rise passes for depth.
"""

from typing import NamedTuple

import pandas as pd
from anndata import AnnData

from .._core.preprocess.columns import totals
from .._core.preprocess.transform import as_size_factors
from .._core.runtime.arrays import Floats, Matrix
from .scales import holds
from .step_fields import PrepareFacts
from .steps import Step, steps_of
from .stored import as_declared

LIBRARIES = "library_sizes"
"""The table in `.obsm`, where it follows the samples through slicing and renaming."""
_ROUNDING = 1e-6


class Libraries(NamedTuple):
    """Three measures of each sample's library."""

    total: Floats
    tmm: Floats
    """The effective size: the reads of the expressed genes, times the TMM factor."""
    median_of_ratios: Floats
    """DESeq2's size factor."""


def write_libraries(adata: AnnData, libraries: Libraries) -> None:
    adata.obsm[LIBRARIES] = pd.DataFrame(libraries._asdict(), adata.obs_names)


def n_genes_of_whole(prepared: Step) -> int:
    """The number of genes that the input of this call of `pp.prepare` had before any slice."""
    facts = as_declared(PrepareFacts, prepared.facts)
    return facts.get("n_genes_of_whole") or facts["shape"][1]


def call_before_slicing(adata: AnnData, values: Matrix, layer: str | None) -> Step | None:
    """The last call of `pp.prepare` on `values`, which are all of `.X` or of this layer, if it had more genes."""
    for step in reversed(steps_of(adata, "pp.prepare")):
        if _had_as_input(step, adata, values, layer):
            return step if n_genes_of_whole(step) > adata.n_vars else None
    return None


def libraries_before_slicing(adata: AnnData, values: Matrix, layer: str | None) -> Libraries | None:
    """The libraries of the whole, if `values` are a slice of the genes that `pp.prepare` was given. Otherwise None."""
    prepared = call_before_slicing(adata, values, layer)
    if prepared is None:
        return None

    depths = totals(values.T)
    if f"obsm/{LIBRARIES}" not in prepared.slots or LIBRARIES not in adata.obsm:
        return _from_size_factors(adata, depths)
    table = adata.obsm[LIBRARIES]
    whole = Libraries(*(table[name].to_numpy() for name in Libraries._fields))
    shares = depths / whole.total
    has_lost_reads = shares.min() < 1 - _ROUNDING
    are_same_samples = shares.max() < 1 + _ROUNDING  # merged samples have more reads
    return whole if has_lost_reads and are_same_samples else None


def depths_of(adata: AnnData, counts: Matrix, layer: str | None) -> Floats:
    """Each sample's total, with the genes that were sliced off since `pp.prepare`."""
    whole = libraries_before_slicing(adata, counts, layer)
    return totals(counts.T) if whole is None else whole.total


def _had_as_input(prepared: Step, adata: AnnData, values: Matrix, layer: str | None) -> bool:
    """Whether this call started from these values: by its witnesses, or by the layer if those were sliced off."""
    is_witnessed = holds(prepared.values, adata, values) if prepared.values else None
    if is_witnessed is None:
        return as_declared(PrepareFacts, prepared.facts)["input_layer"] == layer
    return is_witnessed


def _from_size_factors(adata: AnnData, depths: Floats) -> Libraries | None:
    """The libraries of an object without the table, in proportion to the numbers that its samples were divided by."""
    if "normalize_factor" not in adata.obs:
        return None
    factors = adata.obs["normalize_factor"].to_numpy(dtype=float)
    sizes = factors * (depths / factors).max()
    return Libraries(sizes, sizes, as_size_factors(factors))
