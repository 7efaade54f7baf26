"""`tl.compare`."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.preprocess.group_tests import adjust_bh
from .._core.runtime.arrays import indices
from .._core.scores.association import adjusted_rand, association_with_groups, association_with_quantity, cross_table
from .._design.annotations import GROUPED, ColumnKind, column_names, numbers_of
from .._design.reliance import association_record
from .._design.roles import kind_of_annotation
from .._design.study import SUPPORTED, Study, study_of, study_of_annotations
from .._messages import check_integer
from .._public import public
from .._results.kinds.comparison import ComparisonKind
from .._results.records.clustering import (
    CLUSTERING,
    Clustering,
    ClusteringParams,
    ColumnClustering,
    clustering_params,
    column_record,
)
from .._results.records.comparison import (
    CIRCULAR,
    GROUPS,
    NUMBERS,
    PERMUTATION,
    QUANTILES,
    ROTATION,
    SIGNIFICANT,
    ComparisonFields,
    ComparisonParams,
    pattern_digests,
    table_key,
)
from .._results.records.entry import mask_name
from .._results.records.markers import find_markers
from .._results.records.reading import read_clustering_or_column
from .._store.axes import GENES, SAMPLES, Mask, label_text
from .._store.entries import annotation_columns, check_writable, keys_of
from .._store.inputs import columns_record
from .._store.seeds import Seed, resolve_seed
from ._annotations import BATCH_P, batches_in_values, setting_for, without_faults

_MOST_GROUPS = 1000
_PLAIN_ARI = 0.7
"""The adjusted Rand index from which anyone would see the agreement."""
_COLUMNS = {
    "type": object,
    "n": int,
    "ari": float,
    "effect": float,
    "test": object,
    "statistic": float,
    "p_value": float,
}


@public
def compare(
    adata: AnnData,
    key: str | None = None,
    against: str | Sequence[str] | None = None,
    *,
    n_markers: int = 10,
    layer: str | None = None,
    mask_var: Mask = None,
    rng: Seed = 0,
) -> None:
    """Set a clustering against other clusterings or annotations, and find the genes that mark its sample clusters.

    This is how you see that the clusters are the diagnoses, or just the batches. Groups get a cross-table, the adjusted
    Rand index (Hubert and Arabie 1985), Cramér's V and a test of independence. Numbers get the Kruskal-Wallis test.

    The tests follow the study's :func:`~genecluster.pp.design`. Subjects are permuted as wholes, and samples within
    their batches. An annotation that picked the genes is tested through the same screen, and the conditions get no
    p-value if the genes came from a list.

    Parameters
    ----------
    adata
        An object with a clustering.
    key
        The clustering, or a column of your own groups. By default the one that fits best.
    against
        Keys of other results, or columns of `.obs` (`.var` for genes). By default all groups and numbers of
        :func:`~genecluster.get.design` that vary, but for bookkeeping. Missing values are left out.
    n_markers
        How many genes to list for each cluster of samples: those highest in it against the rest, by the t test.
    layer
        The values to find markers in. By default what was clustered.
    mask_var
        The genes to find markers among. By default the screened ones, if :func:`~genecluster.pp.screen` has run.
    rng
        A seed or a Generator, for the permutation test of sparse tables.

    Returns
    -------
    Nothing. Sets `.uns[key]["compare"]`: `tests`, with a row for each annotation; `tables`, with each one's cross-table
    or quantiles; and `markers`. The markers' p-values only rank them, as the same values made the clusters. A second
    call replaces the first.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=3)
    >>> gcl.tl.compare(adata, "pam", "diagnosis")
    >>> bool(adata.uns["pam"]["compare"]["tests"].loc["diagnosis", "p_value"] < 0.001)
    True
    """
    result = read_clustering_or_column(adata, key)
    seed = resolve_seed(rng)
    n_markers = check_integer("n_markers", n_markers, 0)
    check_writable(adata, result.key, follows=True)
    if result.axis == GENES and (layer is not None or mask_var is not None):
        msg = "`layer` and `mask_var` are for the markers of sample clusters, and these are genes. Leave them out."
        raise ValueError(msg)

    study = _study_of(result)
    names = _choose_columns(result, study, against)
    tests, tables, caveats = _test_columns(result, study, names, seed)
    plain = [name for name in names if _is_plain(result, study, tests.loc[name], tables[name])]
    markers = find_markers(result, n_markers, layer, mask_var)
    if not names and not markers:
        msg = (
            f"There is nothing to compare {result.key!r} with: no column of `.{result.axis.name}` varies in groups or "
            "numbers. Add annotations, or name another result as `against`."
        )
        raise ValueError(msg)

    params: ComparisonParams = {
        "key": result.key,
        "against": names,
        "n_markers": n_markers,
        "layer": layer,
        "rng": seed,
        "mask_var": mask_name(mask_var),
    }

    fields: ComparisonFields = {
        "tests": tests,
        "tables": {table_key(name): table for name, table in tables.items()},
        "digests": pattern_digests(result, names),
        **markers,
        "caveats": caveats,
        "plain": plain,
    }
    if isinstance(result, ColumnClustering):
        fields["groups"] = column_record(result)
    inputs = columns_record(adata, result.axis, names) | association_record(study)
    where = f"Tables are in .uns[{result.key!r}]['compare']."
    ComparisonKind.store(adata, result.key, params, fields, inputs=inputs, where=where)


def _test_columns(
    result: Clustering, study: Study | None, names: list[str], seed: int
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame], list[str]]:
    """The table of tests, each annotation's own table, and each annotation's caveat, which may be ""."""
    batches = _batches_followed(result, study, seed) if study and names else []
    rows = []
    tables = {}
    caveats = []
    for name in names:
        row, tables[name] = _describe(result, study, name, seed)
        caveat = ""
        if study is not None and row["test"] != "none":
            changes, caveat = _test_by_design(result, study, name, batches, seed)
            row |= changes
        rows.append(row)
        caveats.append(caveat)

    index = pd.Index(names, name="against", dtype=object)
    tests = pd.DataFrame(rows, index, list(_COLUMNS)).astype(_COLUMNS)
    tests["p_adjusted"] = adjust_bh(tests["p_value"])
    return tests, tables, caveats


def _study_of(result: Clustering) -> Study | None:
    """The study of the clustered samples. Genes have none."""
    if result.axis != SAMPLES:
        return None
    if isinstance(result, ColumnClustering):
        return study_of_annotations(result.adata, result.positions)
    return study_of(result.adata, result.params, result.positions)


def _column(result: Clustering, name: str) -> pd.Series:
    """An annotation of the clustered elements. An infinite value counts as missing."""
    column = result.axis.column(result.adata, name).iloc[result.positions]
    return column.mask(np.isinf(column)) if column.dtype.kind == "f" else column


def _kind(result: Clustering, study: Study | None, name: str) -> ColumnKind:
    return study.kind(name) if study else kind_of_annotation(result.adata, result.axis, name)


def _choose_columns(result: Clustering, study: Study | None, against: str | Sequence[str] | None) -> list[str]:
    """The columns to test: those of `against` that can be tested, or by default all annotations that vary."""

    def fault_of(name: str) -> str:
        column = _column(result, name)
        if column.isna().all():
            return f"has no value for any of the clustered {result.axis.noun}s"
        count = column.nunique()
        most_groups = min(_MOST_GROUPS, max(2, column.size - 1))
        if _kind(result, study, name) != "number" and count > most_groups:
            return f"has {count:,} different values, like an identifier"
        return ""

    if against is not None:
        names = column_names(against, "against", result.axis.name)
        return without_faults(names, fault_of, ". Name another column, of groups or numbers.")

    if study is None:
        names = annotation_columns(result.adata, result.axis)
        names = [name for name in names if _kind(result, None, name) in (*GROUPED, "number")]
    else:
        names = study.design.worth_testing()
    varying = [name for name in names if name != result.key and _column(result, name).nunique() > 1]
    return [name for name in varying if not fault_of(name)]


def _describe(result: Clustering, study: Study | None, name: str, seed: int) -> tuple[dict[str, Any], pd.DataFrame]:
    """An annotation's row of `tests`, by the test that suits independent elements, and its table."""
    column = _column(result, name)
    if _kind(result, study, name) != "number":
        return _with_groups(result, column, seed)
    row, table = _with_numbers(result, column)
    if study is not None and name in study.design.conditions:  # doses and times that were set, not measured
        row["ari"] = adjusted_rand(_cross_table(result, column).to_numpy())
    return row, table


def _is_of_same_values(result: Clustering, name: str) -> bool:
    """Whether the column is another clustering of the values that this one clustered."""
    if isinstance(result, ColumnClustering) or name not in keys_of(result.adata, CLUSTERING):
        return False
    return _values_behind(clustering_params(result.adata, name)) == _values_behind(result.params)


def _values_behind(params: ClusteringParams) -> tuple[object, ...]:
    """The parameters that say which values were clustered."""
    return params["layer"], params["use_rep"], params["mask_var"], params["dissimilarity_key"]


def _batches_followed(result: Clustering, study: Study, seed: int) -> list[str]:
    """The batches that are still in the values, unless a test shows that the clusters don't follow them."""
    batches = [name for name in batches_in_values(study) if name != result.key]
    p_values = {name: _describe(result, study, name, seed)[0]["p_value"] for name in batches}
    return [name for name, p in p_values.items() if np.isnan(p) or p <= BATCH_P]


def _test_by_design(
    result: Clustering, study: Study, name: str, batches: list[str], seed: int
) -> tuple[dict[str, Any], str]:
    """The changes that the design makes to the annotation's row of `tests`, and the annotation's caveat."""
    no_test = {"test": CIRCULAR, "statistic": np.nan, "p_value": np.nan}
    if _is_of_same_values(result, name):
        return no_test, "is a clustering of the same values"
    is_design_involved = study.has_repeats or study.removed or study.used or batches
    if not is_design_involved:
        return {}, ""

    setting = setting_for(study, name, study.is_known(name), batches)
    units = setting.units
    if units is None:
        return no_test, setting.caveat
    if name in study.history.screened_by:
        return {"test": ROTATION, "statistic": np.nan, "p_value": study.support[name]}, setting.caveat
    if setting.is_plain:
        return {}, setting.caveat

    if study.kind(name) == "number":  # by ranks, as in the plain test
        units = replace(units, values=pd.DataFrame(units.values).rank(pct=True).to_numpy())
    members = np.eye(result.k)[result.codes[study.is_known(name)]]
    statistic, p = units.permutation_test(members, np.random.default_rng(seed))
    test = "none" if np.isnan(p) else PERMUTATION
    return {"n": units.n, "test": test, "statistic": statistic, "p_value": p}, setting.caveat


def _is_plain(result: Clustering, study: Study | None, row: pd.Series, table: pd.DataFrame) -> bool:
    """Whether anyone would see the agreement, though the samples are too few for a small p-value.

    Where there are values to check, the genes must also show that the annotation's groups differ.
    """
    if row["test"] in ("none", CIRCULAR) or row["p_adjusted"] < SIGNIFICANT:
        return False
    agrees = bool(row["ari"] >= _PLAIN_ARI)
    if study is None or isinstance(result, ColumnClustering) or result.adata.X is None:
        return agrees

    is_nested = row["type"] == GROUPS and (_lie_in_one_column(table) or _lie_in_one_column(table.T))
    if not (agrees or is_nested):
        return False
    return study.overall_p(str(row.name)) <= SUPPORTED


def _lie_in_one_column(table: pd.DataFrame) -> bool:
    """Whether each row of a cross-table counts two or more elements, and has them all in one column."""
    return bool(((table > 0).sum(axis=1) == 1).all() and table.sum(axis=1).min() > 1)


def _cluster_columns(result: Clustering) -> list[str]:
    return [str(code) for code in range(result.k)]


def _cross_table(result: Clustering, column: pd.Series) -> pd.DataFrame:
    """The number of elements in each group and cluster, as groups × clusters."""
    groups = pd.Categorical(column).remove_unused_categories()
    known = groups.codes >= 0
    counts = cross_table(indices(groups.codes[known]), result.codes[known], (len(groups.categories), result.k))
    return pd.DataFrame(counts, [label_text(name) for name in groups.categories], _cluster_columns(result))


def _with_groups(result: Clustering, column: pd.Series, seed: int) -> tuple[dict[str, Any], pd.DataFrame]:
    """The row of `tests` for an annotation with groups, and its cross-table."""
    table = _cross_table(result, column)
    counts = table.to_numpy()
    row = {
        "type": GROUPS,
        "n": counts.sum(),
        "ari": adjusted_rand(counts),
        **asdict(association_with_groups(counts, seed)),
    }
    return row, table


def _with_numbers(result: Clustering, column: pd.Series) -> tuple[dict[str, Any], pd.DataFrame]:
    """The row of `tests` for an annotation with numbers, and the table of its quantiles in each cluster."""
    values = numbers_of(column)
    is_known = ~np.isnan(values)
    values = values[is_known]
    labels = result.codes[is_known]

    table = pd.DataFrame(np.nan, ["n", *QUANTILES], _cluster_columns(result))
    table.loc["n"] = np.bincount(labels, minlength=result.k)
    for code in np.unique(labels):
        table.iloc[1:, code] = np.quantile(values[labels == code], list(QUANTILES.values()))

    row = {"type": NUMBERS, "n": values.size, "ari": np.nan, **asdict(association_with_quantity(labels, values))}
    return row, table
