"""`tl.bicluster`."""

import numbers
from typing import Literal

import numpy as np
from anndata import AnnData

from .._core.las import Direction, find_biclusters
from .._core.runtime.progress import progress
from .._core.runtime.threads import use_threads
from .._messages import check_choice, check_integer, counted, warn
from .._public import public
from .._results.kinds.biclusters import write_biclusters
from .._results.records.biclusters import STANDARDIZATIONS, BiclusterParams, bicluster_slots, scaled_values
from .._results.records.entry import source_params
from .._store.axes import Mask
from .._store.entries import check_writable
from .._store.matrix import check_anndata
from .._store.seeds import Seed, resolve_seed
from .._store.selection import select
from .._store.source import Source
from ._docs import shared_docs


@public
@shared_docs
def bicluster(
    adata: AnnData,
    k: int = 5,
    *,
    direction: Direction = "both",
    standardize: Literal["genes", "samples", "all"] | None = "genes",
    n_init: int = 1000,
    min_score: float | None = None,
    layer: str | None = None,
    mask_obs: Mask = None,
    mask_var: Mask = None,
    key_added: str | None = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
) -> None:
    """Find blocks of genes and samples with high or low values: Large Average Submatrices (Shabalin et al. 2009).

    A block's score is minus the log of the chance that independent standard normal noise has any block of its size
    with so extreme a mean. Each block's mean is subtracted before the next search, so blocks may overlap. A missing
    value counts as 0 after standardizing.

    Parameters
    ----------
    {adata}
    k
        The most blocks to find. There are fewer, with a warning, if the next would score below `min_score`.
    direction
        `"high"`, `"low"` or `"both"`.
    standardize
        What gets mean 0 and variance 1 first, as the score assumes: each of the `"genes"`, each of the `"samples"`, or
        `"all"` values together. None takes them as they are.
    n_init
        The random starts for each block and direction.
    min_score
        By default the score that independent noise reaches with a chance of 5% at most.
    layer
        A layer to use in place of `.X`.
    mask_obs, mask_var
        A boolean array or column that picks the samples or genes. `mask_var` is `"screened"` by default, if
        :func:`~genecluster.pp.screen` has run.
    {run}

    Returns
    -------
    Nothing. Sets `.obsm[key]` and `.varm[key]`, tables with a boolean column for each block. `.uns[key]` gets `k` and
    the table `biclusters`: each block's `direction`, `n_genes`, `n_samples`, standardized `mean` and `score`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=300)
    >>> gcl.tl.bicluster(adata, k=2)
    >>> adata.obsm["bicluster"].columns.tolist()
    ['0', '1']
    """
    check_anndata(adata)
    key = "bicluster" if key_added is None else key_added
    seed = resolve_seed(rng)
    k = check_integer("k", k)
    if standardize is not None:
        check_choice("standardize", standardize, STANDARDIZATIONS)
    if min_score is not None and (not isinstance(min_score, numbers.Real) or np.isnan(min_score)):
        msg = f"`min_score` must be a number, not {min_score!r}."
        raise TypeError(msg)
    check_writable(adata, key, bicluster_slots(key))

    with use_threads(n_jobs), progress("Biclusters", k) as advance:
        selection = select(adata, Source("obs", "manhattan", layer=layer, mask_obs=mask_obs, mask_var=mask_var))
        genes = np.asarray(selection.features)
        samples = selection.positions
        values = scaled_values(adata, layer, genes, samples, standardize)
        blocks = find_biclusters(
            values, k, direction=direction, n_init=n_init, min_score=min_score, rng=seed, advance=advance
        )
    if len(blocks) < k:
        n_found = counted(len(blocks), "bicluster")
        limit = "what noise can reach" if min_score is None else "`min_score`"
        warn(f"Found {n_found}, not {k}: the next scores below {limit}. Lower `min_score` to get more.")

    source = source_params(selection)
    params: BiclusterParams = {
        "layer": source["layer"],
        "mask_obs": source["mask_obs"],
        "mask_var": source["mask_var"],
        "direction": direction,
        "n_init": n_init,
        "min_score": min_score,
        "rng": seed,
        "k": k,
        "standardize": standardize,
    }
    write_biclusters(adata, key, genes, samples, blocks, params)
