"""`tl.eigengenes`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.elements import Elements
from .._core.meaning.eigengenes import EigengeneFit, fit_eigengenes
from .._core.runtime.arrays import Indices
from .._core.runtime.threads import use_threads
from .._messages import warn
from .._public import public
from .._results.kinds.eigengenes import EigengeneFields, EigengeneParams, EigengenesKind
from .._results.kinds.group_follow_up import group_fields, labels_record
from .._results.records.entry import mask_name
from .._results.records.groups import Groups
from .._results.records.problem import clustered_layer, clustered_samples
from .._results.records.reading import read_groups
from .._store.axes import GENES, SAMPLES, Mask
from .._store.inputs import values_record
from .._store.scales import guess_scale, take_logs_first
from .._store.selection import check_finite
from .._store.source import Source, read_values


@dataclass(frozen=True, eq=False)
class Summarized:
    """The eigengenes of some groups of genes, and what a follow-up stores of their origin."""

    groups: Groups
    samples: Indices
    layer: str | None
    fit: EigengeneFit
    params: EigengeneParams
    inputs: dict[str, Any]


def summarize(adata: AnnData, key: str | None, layer: str | None, mask_obs: Mask, n_jobs: int | None) -> Summarized:
    """Fit the eigengenes, by default on the layer and the samples that were clustered."""
    groups = read_groups(adata, key, GENES.name)
    params: EigengeneParams = {"key": groups.key, "layer": layer, "mask_obs": mask_name(mask_obs)}
    samples = clustered_samples(groups) if mask_obs is None else np.flatnonzero(SAMPLES.mask(adata, mask_obs))
    if layer is None:
        layer = clustered_layer(groups)

    source = Source(GENES.name, layer=layer)
    values = read_values(adata, source, groups.positions, samples)
    check_finite(values, Elements(groups.names, GENES.noun, SAMPLES.noun))
    if groups.positions.size and guess_scale(values).is_raw:
        warn(f"The eigengenes are computed from what look like raw counts or intensities. {take_logs_first()}")

    with use_threads(n_jobs):
        fit = fit_eigengenes(values, groups.codes, groups.k)
    inputs = values_record(adata, source, groups.positions, samples) if groups.positions.size else {}
    return Summarized(groups, samples, layer, fit, params, inputs | labels_record(groups))


@public
def eigengenes(
    adata: AnnData,
    key: str | None = None,
    *,
    layer: str | None = None,
    mask_obs: Mask = None,
    n_jobs: int | None = None,
) -> None:
    """Summarize each cluster of genes by one profile over the samples (Langfelder and Horvath 2007).

    An eigengene is the first principal component of the cluster's standardized genes. It has length 1 and rises with
    their mean, as in WGCNA's `moduleEigengenes`. A missing value counts as its gene's mean.

    Parameters
    ----------
    adata
        An object with a clustering of genes.
    key
        The clustering, or any column of `.var` with groups. By default the best of genes.
    layer
        The values to use. By default those that were clustered.
    mask_obs
        The samples to use. By default those that the clustering used. The others get missing values.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`.

    Returns
    -------
    Nothing. Sets `.obsm[key + "_eigengenes"]`: a table with a column for each cluster, named by its label. A slash,
    which a file can't hold there, becomes `_`. :func:`~genecluster.get.clusters` gains the variance `explained`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=4, axis="genes")
    >>> gcl.tl.eigengenes(adata)
    >>> adata.obsm["pam_genes_eigengenes"].shape
    (38, 4)
    """
    summary = summarize(adata, key, layer, mask_obs, n_jobs)
    groups = summary.groups
    profiles = np.full((adata.n_obs, groups.k), np.nan)
    profiles[summary.samples] = summary.fit.profiles
    names = pd.Index([name.replace("/", "_") for name in groups.cluster_names], dtype=object)

    slot = f"{groups.key}_eigengenes"
    slots = {f"obsm/{slot}": pd.DataFrame(profiles, adata.obs_names, names)}
    fields: EigengeneFields = {**group_fields(groups), "explained": summary.fit.explained}
    where = f"They are in .obsm[{slot!r}]."
    EigengenesKind.store(adata, groups.key, summary.params, fields, slots, inputs=summary.inputs, where=where)
