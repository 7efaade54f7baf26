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
from .._design.reliance import parts_record
from .._design.roles import Design, design_of
from .._messages import as_list, counted, one_or_list
from .._public import public
from .._results.kinds.quality import QualityParams, quality_slots, write_quality
from .._results.records.groups import groups_in_column
from .._store.axes import SAMPLES
from .._store.entries import check_writable, expressed_or_all
from .._store.inputs import columns_record
from .._store.libraries import depths_of
from .._store.matrix import read_matrix
from .._store.scales import find_counts, scale_of

_FEWEST_READS = 10
"""A gene counts as expressed if half of the samples have this many reads, unless the counts were filtered."""


@public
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
    - `"mislabelled"`: its group and another clearly differ, it is nearer to the other than to its own replicates, and
      its batch does not explain that. Check its records: the values alone can't prove a label wrong.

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
    labellings = _labellings(adata, design, None if groupby is None else columns)

    with use_threads(n_jobs):
        stored_counts = find_counts(adata, matrix, layer)
        counts = None if stored_counts is None else stored_counts.values
        depths = None if stored_counts is None else depths_of(adata, stored_counts.values, stored_counts.layer)
        logs, base = _logs(adata, matrix, layer, are_counts=counts is matrix)
        compared = _profiles(counts, logs, base) if adata.n_obs <= faults.MOST_COMPARED else None

        codes = [np.asarray(labels.codes, dtype=np.intp) for labels in labellings]
        batches = [pd.factorize(adata.obs[name])[0] for name in design.batches if name not in columns]
        sample_faults = faults.find_faults(compared, depths, codes, batches, design.subjects)
        sample_overview = overview(logs, sample_faults.verdicts != faults.OK)

    measures: dict[str, Any] = {}
    if depths is not None:
        measures["library_size"] = depths
    detected = _detected(matrix if counts is None else counts)
    if detected.min() < adata.n_vars:  # otherwise all samples have every gene, and the column would say nothing
        measures["genes_detected"] = detected
    if (sample_faults.nearest >= 0).any():
        nearest = pd.Categorical(np.array([*adata.obs_names, None], dtype=object)[sample_faults.nearest])
        measures |= {"nearest": nearest, "closeness": sample_faults.closeness, "isolation": sample_faults.isolation}
        if columns:
            measures |= {"shift": sample_faults.shift, "better_group": _better_groups(sample_faults, labellings)}

    params: QualityParams = {"groupby": one_or_list(columns), "layer": layer}
    parts = ["groupby", "subject", "batch"] if groupby is None else ["subject", "batch"]
    inputs = columns_record(adata, SAMPLES, columns) | parts_record(adata, design, parts)
    write_quality(adata, key_added, params, sample_faults.verdicts, measures, sample_overview, inputs)


def _labellings(adata: AnnData, design: Design, groupby: list[str] | None) -> list[pd.Categorical]:
    """The labels to check: all factors combined, which shows a swap best, and then each alone, which has more
    replicates.
    """
    unlabelled = [pd.Categorical([None] * adata.n_obs)]
    if groupby is not None:
        for name in groupby:
            groups_in_column(adata, name, "obs")  # refuses a column that names no groups
        design = design_of(adata, {"groupby": groupby})

    conditions = design.conditions_among(np.arange(adata.n_obs))
    codes = conditions.codes
    replicated = [factor.name for factor in conditions.factors if len(factor.levels) < np.count_nonzero(codes >= 0)]
    if not replicated:
        return unlabelled
    sets = [replicated]
    if len(replicated) > 1:
        sets += [[name] for name in replicated]
    return [conditions.by_sample(names) for names in sets]


def _better_groups(sample_faults: faults.Faults, labellings: list[pd.Categorical]) -> pd.Categorical:
    """The group that each mislabelled sample sits with."""
    pairs = zip(sample_faults.labelling, sample_faults.better_group, strict=True)
    labels = [None if group < 0 else labellings[number].categories[group] for number, group in pairs]
    categories = dict.fromkeys(name for labelling in labellings for name in labelling.categories)
    return pd.Categorical(labels, list(categories))


def _profiles(counts: Matrix | None, logs: Matrix, base: float) -> profiles.SampleProfiles:
    """The profiles on which samples are compared: from the counts if those are dense and complete, or else the logs."""
    if counts is None or are_sparse(counts) or np.isnan(stored_values(counts)).any():
        return profiles.profiles_of_logs(logs, base)
    return profiles.profiles_of_counts(counts) or profiles.profiles_of_logs(logs, base)


def _logs(adata: AnnData, matrix: Matrix, layer: str | None, *, are_counts: bool) -> tuple[Matrix, float]:
    """The expressed genes on a log scale, whether or not they were prepared, and the base of that log."""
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
        return matrix, scale.log_base or 2
    if (stored_values(matrix) <= -1).any():
        return transform.generalized_log2(matrix)[0], 2
    return transform.log2(matrix, 1), 2


def _detected(matrix: Matrix) -> NDArray[np.int64]:
    """The number of genes that each sample has above 0. If some values are negative, all finite values count."""
    if (stored_values(matrix) < 0).any():
        return count_where(matrix.T, np.isfinite).astype(np.int64)
    return count_where(matrix.T, lambda values: values > 0).astype(np.int64)
