"""A comparison with annotations, stored as a follow-up of its clustering.

The stored tables name the clusters by their numbers, and describe the elements that the object had at the time.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike

from ..._core.scores.association import LEAST_P
from ..._design.sharing import is_readable, shown_labels
from ..._messages import first_few
from ..._store.axes import SAMPLES
from ..._store.calls import say_again
from ..._store.inputs import changed_input
from ..._store.stored import plain
from .clustering import Clustering, ColumnRecord, check_column
from .entry import Texts
from .lookup import find_result_of
from .markers import MarkerFields
from .reading import read_clustering_or_column

COMPARE = "compare"
_FUNCTION = "tl.compare"
SIGNIFICANT = 0.05

# The types of annotation
GROUPS = "groups"
NUMBERS = "numbers"

# The tests that are told apart by name
PERMUTATION = "permutation"
ROTATION = "rotation"
CIRCULAR = "circular"
"""What stands in place of a test, where agreement would be no finding."""

QUANTILES = {"min": 0, "lower quartile": 0.25, "median": 0.5, "upper quartile": 0.75, "max": 1}


class ComparisonParams(TypedDict):
    key: str
    against: list[str]
    n_markers: int
    layer: str | None
    rng: int
    mask_var: str | None


class ComparisonFields(MarkerFields):
    """`.uns[key]["compare"]`. The fields that `Comparison` has too are explained there."""

    tests: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    """The tables, each under its `table_key`."""
    digests: list[int]
    """The `pattern_digests` at the time, which tell whether the object was sliced or a column has changed."""
    caveats: Texts
    plain: Texts
    groups: NotRequired[ColumnRecord]
    inputs: NotRequired[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Comparison:
    """A clustering against annotations, with the clusters under their present names."""

    result: Clustering
    tests: pd.DataFrame
    """A row for each annotation, in the order given.

    It has `type` (`GROUPS` or `NUMBERS`), `n` (the elements with a value), `ari`, `effect` (0 to 1), `test`,
    `statistic`, `p_value` and `p_adjusted`. A permutation test's least p is 0.0001.
    """
    tables: dict[str, pd.DataFrame]
    """Each annotation's table, with a column for each cluster: the groups' counts, or `n` and `QUANTILES`."""
    markers: pd.DataFrame | None
    """Each cluster's markers, the best first: `cluster`, `gene`, `t`, `difference`, `p_value` and `p_adjusted`."""
    marker_means: pd.DataFrame | None
    """Each marker's mean in each cluster, in standard deviations from its overall mean."""
    caveats: dict[str, str]
    """A clause to follow the name of each annotation whose test has a caveat."""
    plain: list[str]
    """The annotations that agree beyond doubt, among too few samples for a small p-value."""
    outdated: str | None
    """A sentence to show with it, if the object was sliced or a compared column has changed since."""

    def outdated_markers(self) -> str | None:
        """A sentence to show with the markers, if the object was sliced or their values have changed since."""
        if not self.result.is_whole:
            return self.outdated
        fields: ComparisonFields = self.result.follow_up(COMPARE)
        if "marker_inputs" not in fields:
            return None
        return _say_outdated(changed_input(self.result.adata, fields["marker_inputs"]), self.result)


def read_comparison(adata: AnnData, key: str | None = None) -> Comparison:
    """The comparison of this clustering, or of the best one that has one."""
    key = find_result_of(_FUNCTION, adata, key, where=lambda name: COMPARE in adata.uns[name])
    return _comparison_of(read_clustering_or_column(adata, key))


def _comparison_of(result: Clustering) -> Comparison:
    fields: ComparisonFields = result.follow_up(COMPARE)
    if "groups" in fields:
        check_column(result, fields["groups"], _FUNCTION)

    names = {str(code): name for code, name in enumerate(result.cluster_names)}
    tests = fields["tests"].copy()
    tables = {name: fields["tables"][table_key(name)].rename(columns=names) for name in tests.index}
    if result.axis == SAMPLES:
        for name in tests.index[tests["type"] == GROUPS]:
            tables[name] = tables[name].set_axis(shown_labels(result.adata, name, tables[name].index))
        for name in tests.index[tests["type"] == NUMBERS]:
            if not is_readable(SAMPLES, name):  # its quantiles are values of single samples
                del tables[name]

    markers = None
    means = None
    if "markers" in fields:
        markers = fields["markers"].assign(cluster=fields["markers"]["cluster"].astype(str).map(names))
        means = fields["marker_means"].rename(columns=names)

    cause = _changed_pattern(result, list(tests.index), plain(fields["digests"]))
    if not cause and "inputs" in fields:
        cause = changed_input(result.adata, fields["inputs"])

    caveats = {name: caveat for name, caveat in zip(tests.index, plain(fields["caveats"]), strict=True) if caveat}
    return Comparison(
        result,
        tests=tests,
        tables=tables,
        markers=markers,
        marker_means=means,
        caveats=caveats,
        plain=plain(fields["plain"]),
        outdated=_say_outdated(cause, result),
    )


def associations(result: Clustering) -> pd.DataFrame:
    """The tests of the annotations that go with the clusters, the closest first. An outdated comparison has none."""
    if result.follow_up(COMPARE) is None:
        return pd.DataFrame()
    comparison = _comparison_of(result)
    if comparison.outdated:
        return pd.DataFrame()

    tests = comparison.tests
    is_associated = (tests["p_adjusted"] < SIGNIFICANT) | tests.index.isin(comparison.plain)
    return most_significant_first(tests[is_associated])


def most_significant_first(tests: pd.DataFrame) -> pd.DataFrame:
    """Sort by p-value. Below the least p of a permutation test, the larger effect comes first."""
    return tests.iloc[np.lexsort((-tests["effect"], tests["p_value"].clip(lower=LEAST_P)))]


def table_key(name: str) -> str:
    """An annotation's name as a key that h5ad and zarr take. They refuse a slash, and reserve a few names."""
    name = name.replace("%", "%25").replace("/", "%2F").replace("\\", "%5C")
    return f"%{name}" if not name or name.startswith((".", "__")) else name


def pattern_digests(result: Clustering, names: Iterable[str]) -> list[int]:
    """Digests of the elements, and then of each column's pattern over them. Renaming and reordering change neither."""
    table = result.axis.table(result.adata)
    patterns: list[ArrayLike] = [result.ranks]
    for name in names:
        if name in table:
            codes, _ = pd.factorize(table[name].iloc[result.positions])
            patterns.append(codes)
        else:
            patterns.append([])
    return [zlib.crc32(np.array(pattern, dtype="<i8").tobytes()) for pattern in patterns]


def _changed_pattern(result: Clustering, names: list[str], stored: list[int]) -> str | None:
    """What has changed since these digests were stored, as the start of a sentence, or None."""
    same_elements, *same_columns = np.equal(pattern_digests(result, names), stored)
    if not same_elements:
        return "The object was sliced"
    changed = [name for name, is_same in zip(names, same_columns, strict=True) if not is_same]
    return f"{first_few(changed)} changed" if changed else None


def _say_outdated(cause: str | None, result: Clustering) -> str | None:
    if cause is None:
        return None
    way_out = say_again(result.adata, result.key, _FUNCTION)
    return f"{cause} after {result.key!r} was compared. {way_out} to bring this up to date."
