"""A comparison, stored as a follow-up of its clustering. `read_comparison` gives it back.

`.uns[key]["compare"]` has `params`, `summary`, `tests`, `tables` and, for samples, `markers` and `marker_means`. The
tables name the clusters by their stored numbers, and describe the elements that the object had at the time.
"""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.validation.association import LEAST_P
from .._messages import first_few
from .axes import Axis
from .entries import extend_entry, keys_of
from .follow_ups import result_with
from .results import Result
from .steps import OURS, plain

_ENTRY = "compare"
GROUPS, NUMBERS = "groups", "numbers"
QUANTILES = {"min": 0, "lower quartile": 0.25, "median": 0.5, "upper quartile": 0.75, "max": 1}


@dataclass(frozen=True, eq=False)
class Comparison:
    """Here the clusters go by their current names."""

    result: Result
    summary: str
    tests: pd.DataFrame
    """By annotation, in the order given: `type` (`GROUPS` or `NUMBERS`), `n` (the elements with a value), `ari`,
    `effect` (0 to 1), `test`, `statistic`, `p_value` and `p_adjusted`. A permutation test's least p is 0.0001."""
    tables: dict[str, pd.DataFrame]
    """By annotation, with a column for each cluster: the groups' counts, or for numbers `n` and `QUANTILES`."""
    markers: pd.DataFrame | None
    """`cluster`, `gene`, `t`, `difference`, `p_value` and `p_adjusted`: by cluster, the best first."""
    marker_means: pd.DataFrame | None
    """For each row of `markers`, the gene's mean in each cluster, in standard deviations from its overall mean."""
    outdated: str | None
    """A sentence to show with it, if the object was sliced or a compared column has changed since."""


def least_p(row: pd.Series) -> float:
    """The least p-value that this row's test can give."""
    return LEAST_P if row["test"] == "permutation" else 1e-300


def describe_test(row: pd.Series) -> str:
    """A row of `tests` in a few words, such as `ARI 0.89, p ≤ 0.0001`."""
    if row["test"] == "none":
        return "no test: one group"
    size = f"ARI {row['ari']:z.2f}" if row["type"] == GROUPS else f"effect {row['effect']:.2f}"
    floor = least_p(row)
    return f"{size}, p ≤ {floor:g}" if row["p_value"] <= floor else f"{size}, p = {row['p_value']:.2g}"


def most_significant_first(tests: pd.DataFrame) -> pd.DataFrame:
    """Below the least p of a permutation test, the larger effect comes first."""
    return tests.iloc[np.lexsort((-tests["effect"], tests["p_value"].clip(lower=LEAST_P)))]


def annotation_columns(adata: AnnData, axis: Axis) -> list[str]:
    """The columns that no result of ours wrote."""
    owned = {slot for key in keys_of(adata) for slot in plain(adata.uns[key][OURS]["slots"])}
    return [name for name in axis.table(adata) if isinstance(name, str) and f"{axis.name}/{name}" not in owned]


def _table_key(name: str) -> str:
    """h5ad and zarr take no slash in a key, and reserve a few names."""
    name = name.replace("%", "%25").replace("/", "%2F").replace("\\", "%5C")
    return f"%{name}" if not name or name.startswith((".", "__")) else name


def _digests(result: Result, names: Iterable[str]) -> list[int]:
    """Of the elements, and then of each column's pattern over them. Renaming and reordering change neither."""
    table = result.axis.table(result.adata)
    patterns: Iterable[Any] = (
        pd.factorize(table[name].iloc[result.positions])[0] if name in table else [] for name in names
    )
    return [zlib.crc32(np.array(pattern, dtype="<i8").tobytes()) for pattern in (result.ranks, *patterns)]


def _outdated(result: Result, names: list[str], stored: list[int]) -> str | None:
    is_same = np.equal(_digests(result, names), stored)
    if is_same.all():
        return None
    changed = first_few(name for name, same in zip(names, is_same[1:], strict=True) if not same)
    cause = f"{changed} changed" if is_same[0] else "The object was sliced"
    return f"{cause} after {result.key!r} was compared. Run `gcl.tl.compare` again to bring this up to date."


def write_comparison(
    result: Result,
    params: Mapping[str, Any],
    summary: str,
    tests: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
    markers: Mapping[str, pd.DataFrame],
) -> None:
    stored = {_table_key(name): table for name, table in tables.items()}
    entry = {"params": params, "summary": summary, "tests": tests, "tables": stored, **markers}
    entry["digests"] = _digests(result, tables)
    extend_entry(result.adata, result.key, function="tl.compare", params=params, summary=summary, info={_ENTRY: entry})


def comparison_of(result: Result) -> Comparison | None:
    """This clustering's comparison, if it has one."""
    if (entry := result.info.get(_ENTRY)) is None:
        return None
    names = {str(code): name for code, name in enumerate(result.cluster_names)}
    tests, markers, means = entry["tests"].copy(), entry.get("markers"), entry.get("marker_means")
    tables = {name: entry["tables"][_table_key(name)].rename(columns=names) for name in tests.index}
    if markers is not None:
        markers, means = markers.assign(cluster=markers["cluster"].astype(str).map(names)), means.rename(columns=names)
    outdated = _outdated(result, list(tables), plain(entry["digests"]))
    return Comparison(result, str(entry["summary"]), tests, tables, markers, means, outdated)


def read_comparison(adata: AnnData, key: str | None = None) -> Comparison:
    """The comparison of this clustering, or of the only one that has one."""
    return cast(Comparison, comparison_of(result_with(adata, key, _ENTRY)))
