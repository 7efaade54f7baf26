"""`tl.qc`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from .._core.preprocess import transform
from .._core.preprocess.columns import count_where, stored_values, totals
from .._core.preprocess.counts import are_sparse, expressed_genes
from .._core.quality import faults, profiles
from .._core.quality.overview import overview
from .._core.runtime.arrays import Matrix
from .._core.runtime.threads import use_threads
from .._design.roles import design_of
from .._messages import as_list, counted, one_or_list
from .._results.kinds.quality import QualityParams, joined_labels, quality_slots, write_quality
from .._results.records.groups import groups_in_column
from .._store.axes import SAMPLES
from .._store.entries import check_writable, expressed_or_all
from .._store.inputs import columns_record
from .._store.matrix import read_matrix
from .._store.scales import find_counts, scale_of

_FEWEST_READS = 10
"""A gene counts as expressed if half of the samples have so many reads, unless the counts were filtered."""


def qc(
    adata: AnnData,
    *,
    groupby: str | Sequence[str] | None = None,
    layer: str | None = None,
    key_added: str = "qc",
    n_jobs: int | None = None,
) -> None:
    """Find the samples that would mislead a clustering. It says which and why, and removes nothing.

    - `"shallow"`: under a quarter of the median library's reads.
    - `"duplicate"`: it differs from an earlier sample by little more than counting noise. That one stays `"ok"`.
    - `"outlier"`: about twice as far from its second nearest sample as is usual, as after degradation.
    - `"mislabelled"`: on the markers of its group and another, found without it, it sits with the other, and its
      batch does not explain that.

    Call it before or after :func:`~genecluster.pp.prepare`: it finds the counts in their layer. Other values get all
    checks but the first. The last three take 4 to 5,000 samples.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    groupby
        The columns of `.obs` whose labels to check. By default all conditions of the :func:`~genecluster.pp.design`.
        The only sample of a condition is never an outlier.
    layer
        Check this layer in place of `.X` and the counts behind it.
    key_added
        Where to store it.
    n_jobs
        The number of threads.

    Returns
    -------
    Nothing. Sets `.obs["qc"]` to `"ok"` or one of the four, and a column `"qc_" + name` for each measure of
    :func:`~genecluster.get.qc`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> adata.X[2] //= 20
    >>> gcl.tl.qc(adata, groupby="treatment")
    >>> adata.obs.query("qc != 'ok'")["qc"].to_dict()
    {'SRR1039512': 'shallow'}
    """
    matrix = read_matrix(adata, layer)
    check_writable(adata, key_added, quality_slots(key_added))
    if adata.n_obs < 2 or adata.n_vars < 2:
        msg = f"There is nothing to compare in {counted(adata.n_obs, 'sample')} and {counted(adata.n_vars, 'gene')}."
        raise ValueError(msg)
    design = design_of(adata)
    if groupby is None:
        columns = [name for name in design.conditions if adata.obs[name].dropna().duplicated().any()]
    else:
        columns = as_list(groupby)
    labellings = _labellings(adata, columns)

    with use_threads(n_jobs):
        kept = find_counts(adata, matrix, layer)
        counts = None if kept is None else kept.values
        depths = None if counts is None else totals(counts.T)
        logs = _logs(adata, matrix, layer, are_counts=counts is matrix)
        compared = _profiles(counts, logs) if adata.n_obs <= faults.MOST_COMPARED else None
        codes = [np.asarray(labels.codes, dtype=np.intp) for labels in labellings]
        batches = [pd.factorize(adata.obs[name])[0] for name in design.batches if name not in columns]
        found = faults.find_faults(compared, depths, codes, batches)
        seen = overview(logs, found.verdicts != faults.OK)

    measures: dict[str, Any] = {}
    if depths is not None:
        measures["library_size"] = depths
    detected = _detected(matrix if counts is None else counts)
    if detected.min() < adata.n_vars:  # or it says nothing
        measures["genes_detected"] = detected
    if (found.nearest >= 0).any():
        nearest = pd.Categorical(np.array([*adata.obs_names, None], dtype=object)[found.nearest])
        measures |= {"nearest": nearest, "closeness": found.closeness, "isolation": found.isolation}
        if columns:
            measures |= {"shift": found.shift, "better_group": _better_groups(found, labellings)}
    params: QualityParams = {"groupby": one_or_list(columns), "layer": layer}
    write_quality(adata, key_added, params, found.verdicts, measures, seen, columns_record(adata, SAMPLES, columns))


def _labellings(adata: AnnData, columns: list[str]) -> list[pd.Categorical]:
    """The combinations of the conditions, which show a swap best; and then each, which has more replicates."""
    each = []
    for name in columns:
        groups = groups_in_column(adata, name, "obs")
        codes = np.full(adata.n_obs, -1)
        codes[groups.positions] = groups.codes
        each.append(pd.Categorical.from_codes(codes, groups.cluster_names))
    if len(each) == 1:
        return each
    return [joined_labels(adata, columns), *each]


def _better_groups(found: faults.Faults, labellings: list[pd.Categorical]) -> pd.Categorical:
    """The group that each mislabelled sample sits with."""
    pairs = zip(found.labelling, found.better_group, strict=True)
    labels = [None if group < 0 else labellings[number].categories[group] for number, group in pairs]
    categories = dict.fromkeys(name for labelling in labellings for name in labelling.categories)
    return pd.Categorical(labels, list(categories))


def _profiles(counts: Matrix | None, logs: Matrix) -> profiles.SampleProfiles:
    """What the samples are compared on: the counts if those will do, and else the logs."""
    if counts is None or are_sparse(counts) or np.isnan(stored_values(counts)).any():
        return profiles.of_logs(logs)
    return profiles.of_counts(counts) or profiles.of_logs(logs)


def _logs(adata: AnnData, matrix: Matrix, layer: str | None, *, are_counts: bool) -> Matrix:
    """The expressed genes on a log scale, whether or not they were prepared."""
    genes = expressed_or_all(adata)
    scale = scale_of(adata, matrix, layer)
    if are_counts:
        depths = np.maximum(totals(matrix.T), 1)
        if genes.all() and not are_sparse(matrix):
            half = (adata.n_obs + 1) // 2
            expressed = expressed_genes(matrix[np.flatnonzero(depths > 1)], half, _FEWEST_READS, 0)
            if expressed.sum() > 2:
                genes = expressed
        matrix = transform.divide(matrix, depths / np.median(depths), rows=True)
    if not genes.all():
        matrix = matrix[:, np.flatnonzero(genes)]
    if scale.log_base is not None or scale.unit == "unknown":
        return matrix
    if (stored_values(matrix) <= -1).any():
        return transform.generalized_log2(matrix)[0]
    return transform.log2(matrix, 1)


def _detected(matrix: Matrix) -> NDArray[np.int64]:
    """The number of each sample's genes that are above 0, or of signed values that are not missing."""
    if (stored_values(matrix) < 0).any():
        return count_where(matrix.T, np.isfinite).astype(np.int64)
    return count_where(matrix.T, lambda values: values > 0).astype(np.int64)
