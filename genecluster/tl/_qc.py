"""`tl.qc`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.preprocess import transform
from .._core.preprocess.columns import count_where, stored_values, totals
from .._core.preprocess.counts import are_sparse, expressed_genes
from .._core.quality import faults, profiles
from .._core.quality.overview import overview
from .._core.runtime.threads import use_threads
from .._design.record import design_of
from .._messages import as_list, counted, one_or_list
from .._results.groups import groups_in_column
from .._results.quality import joined_labels, quality_slots, write_quality
from .._store.axes import SAMPLES
from .._store.entries import check_writable
from .._store.expressed import expressed_or_all
from .._store.inputs import columns_record
from .._store.matrix import read_matrix
from .._store.scales import find_counts, scale_of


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
    columns = _replicated_conditions(adata) if groupby is None else as_list(groupby)
    labellings = _labellings(adata, columns)

    with use_threads(n_jobs):
        kept = find_counts(adata, matrix, layer)
        counts = None if kept is None else kept.values
        depths = None if counts is None else totals(counts.T)
        logs = _logs(adata, matrix, layer, counts is matrix)
        compared = _profiles(counts, logs) if adata.n_obs <= faults.MOST_COMPARED else None
        codes = [np.asarray(labels.codes, dtype=np.intp) for labels in labellings]
        batches = [pd.factorize(adata.obs[name])[0] for name in design_of(adata).batches if name not in columns]
        found = faults.find_faults(compared, depths, codes, batches)
        seen = overview(logs, found.verdicts != faults.OK)

    measures: dict[str, Any] = {} if depths is None else {"library_size": depths}
    if (detected := _detected(matrix if counts is None else counts)) is not None:
        measures["genes_detected"] = detected
    if (found.nearest >= 0).any():
        nearest = pd.Categorical(np.array([*adata.obs_names, None], dtype=object)[found.nearest])
        measures |= {"nearest": nearest, "closeness": found.closeness, "isolation": found.isolation}
        if columns:
            measures |= {"shift": found.shift, "better_group": _better_groups(found, labellings)}
    params = {"groupby": one_or_list(columns), "layer": layer}
    write_quality(adata, key_added, params, found.verdicts, measures, seen, columns_record(adata, SAMPLES, columns))


def _replicated_conditions(adata: AnnData) -> list[str]:
    return [name for name in design_of(adata).conditions if adata.obs[name].dropna().duplicated().any()]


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
    pairs = zip(found.labelling, found.better_group, strict=True)
    labels = [None if group < 0 else labellings[number].categories[group] for number, group in pairs]
    return pd.Categorical(labels, list(dict.fromkeys(name for one in labellings for name in one.categories)))


def _profiles(counts: Any, logs: Any) -> profiles.SampleProfiles:
    are_usable = counts is not None and not are_sparse(counts) and not np.isnan(stored_values(counts)).any()
    return (profiles.of_counts(counts) if are_usable else None) or profiles.of_logs(logs)


def _logs(adata: AnnData, matrix: Any, layer: str | None, are_counts: bool) -> Any:
    """The expressed genes on a log scale, whether or not they were prepared."""
    genes = expressed_or_all(adata)
    scale = scale_of(adata, matrix, layer)
    if are_counts:
        depths = np.maximum(totals(matrix.T), 1)
        if genes.all() and not are_sparse(matrix):
            enough = expressed_genes(matrix[np.flatnonzero(depths > 1)], (adata.n_obs + 1) // 2, 10, 0)
            genes = enough if enough.sum() > 2 else genes
        matrix = transform.divide(matrix, depths / np.median(depths), rows=True)
    matrix = matrix if genes.all() else matrix[:, np.flatnonzero(genes)]
    if scale.log_base is not None or scale.unit == "unknown":
        return matrix
    return transform.generalized_log2(matrix)[0] if (stored_values(matrix) <= -1).any() else transform.log2(matrix, 1)


def _detected(matrix: Any) -> Any:
    """The genes above 0, or of signed values those not missing. None if that is all genes everywhere."""
    is_signed = (stored_values(matrix) < 0).any()
    detected = count_where(matrix.T, np.isfinite if is_signed else lambda values: values > 0).astype(np.int64)
    return detected if detected.min() < matrix.shape[1] else None
