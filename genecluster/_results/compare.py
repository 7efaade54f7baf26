"""A comparison, stored as a follow-up of its clustering. `read_comparison` gives it back.

`.uns[key]["compare"]` has `params`, `summary`, `tests`, `tables` and, for samples, `markers` and `marker_means`. The
tables name the clusters by their stored numbers, and describe the elements that the object had at the time.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import advice, argument
from .._core.nulls.rotation import ROTATIONS
from .._core.scores.association import LEAST_P
from .._design.record import design_of
from .._design.sharing import shown_labels
from .._messages import as_list, counted, first_few, listed
from .._store.axes import GENES, SAMPLES
from .._store.inputs import changed_input, columns_record
from .._store.stored import plain
from .annotations import beside, flat, gene_labels, users_columns
from .batch import last_correction
from .blocks import Block, Figure, Listing, Parts, Table, Text
from .clustering.column import ColumnResult, check_column, column_record, read_result_or_column
from .clustering.record import Clustering
from .kind import Kind, Tables, View
from .markers import N_MARKERS

SIGNIFICANT = 0.05
PERMUTATION = "permutation"
ROTATION = "rotation"
_NO_AGREEMENT = 0.1
CIRCULAR = "circular"
"""In place of a test, where agreement would be no finding."""
_MARKERS_IN_A_NOTE = 3
_HEADINGS = {"against": "Annotation", "n": "With a value", "ari": "ARI", "effect": "Effect"}
_HEADINGS |= {"p_adjusted": "Adjusted p", "test": "Test"}
GROUPS = "groups"
NUMBERS = "numbers"
QUANTILES = {"min": 0, "lower quartile": 0.25, "median": 0.5, "upper quartile": 0.75, "max": 1}


@dataclass(frozen=True, eq=False)
class Comparison:
    """Here the clusters go by their current names."""

    result: Clustering
    tests: pd.DataFrame
    """By annotation, in the order given: `type` (`GROUPS` or `NUMBERS`), `n` (the elements with a value), `ari`,
    `effect` (0 to 1), `test`, `statistic`, `p_value` and `p_adjusted`. A permutation test's least p is 0.0001."""
    tables: dict[str, pd.DataFrame]
    """By annotation, with a column for each cluster: the groups' counts, or for numbers `n` and `QUANTILES`."""
    markers: pd.DataFrame | None
    """`cluster`, `gene`, `t`, `difference`, `p_value` and `p_adjusted`: by cluster, the best first."""
    marker_means: pd.DataFrame | None
    """For each row of `markers`, the gene's mean in each cluster, in standard deviations from its overall mean."""
    caveats: dict[str, str]
    """By annotation, where its test has one: a clause that follows its name."""
    plain: list[str]
    """The annotations that agree beyond doubt, among too few samples for a small p-value."""
    outdated: str | None
    """A sentence to show with it, if the object was sliced or a compared column has changed since."""

    def outdated_markers(self) -> str | None:
        if not self.result.is_whole:
            return self.outdated
        inputs = self.result.fields[Comparisons.name].get("marker_inputs", {})
        return _as_sentence(changed_input(self.result.adata, inputs), self.result.key)


def least_p(row: pd.Series) -> float:
    """The least p-value that this row's test can give."""
    return {PERMUTATION: LEAST_P, ROTATION: 1 / (1 + ROTATIONS)}.get(row["test"], 1e-300)


def describe_test(row: pd.Series) -> str:
    """A row of `tests` in a few words, such as `ARI 0.89, p ≤ 0.0001`."""
    if row["test"] == "none":
        return "no test: one group"
    size = f"ARI {row['ari']:z.2f}" if row["type"] == GROUPS else f"effect {row['effect']:.2f}"
    if row["test"] == CIRCULAR:
        return f"{size}, no finding"
    floor = least_p(row)
    return f"{size}, p ≤ {floor:g}" if row["p_value"] <= floor else f"{size}, p = {row['p_value']:.2g}"


def most_significant_first(tests: pd.DataFrame) -> pd.DataFrame:
    """Below the least p of a permutation test, the larger effect comes first."""
    return tests.iloc[np.lexsort((-tests["effect"], tests["p_value"].clip(lower=LEAST_P)))]


def _table_key(name: str) -> str:
    """h5ad and zarr take no slash in a key, and reserve a few names."""
    name = name.replace("%", "%25").replace("/", "%2F").replace("\\", "%5C")
    return f"%{name}" if not name or name.startswith((".", "__")) else name


def _digests(result: Clustering, names: Iterable[str]) -> list[int]:
    """Of the elements, and then of each column's pattern over them. Renaming and reordering change neither."""
    table = result.axis.table(result.adata)
    patterns: Iterable[Any] = (
        pd.factorize(table[name].iloc[result.positions])[0] if name in table else [] for name in names
    )
    return [zlib.crc32(np.array(pattern, dtype="<i8").tobytes()) for pattern in (result.ranks, *patterns)]


def _changed_pattern(result: Clustering, names: list[str], stored: list[int]) -> str | None:
    is_same = np.equal(_digests(result, names), stored)
    if is_same.all():
        return None
    changed = first_few(name for name, same in zip(names, is_same[1:], strict=True) if not same)
    return f"{changed} changed" if is_same[0] else "The object was sliced"


def _as_sentence(cause: str | None, key: str) -> str | None:
    return cause and f"{cause} after {key!r} was compared. Run `gcl.tl.compare` again to bring this up to date."


def write_comparison(
    result: Clustering,
    params: Mapping[str, Any],
    tests: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
    further: Mapping[str, Any],
) -> None:
    """`further` has `caveats` and `plain`, and may have `markers`, `marker_means` and `marker_inputs`."""
    stored = {_table_key(name): table for name, table in tables.items()}
    fields = {"tests": tests, "tables": stored, "digests": _digests(result, tables), **further, **column_record(result)}
    inputs = columns_record(result.adata, result.axis, tables)
    where = f"Tables are in .uns[{result.key!r}]['compare']."
    Comparisons.store(result.adata, result.key, params, fields, inputs=inputs, where=where)


def comparison_of(result: Clustering) -> Comparison | None:
    """This clustering's comparison, if it has one."""
    if (entry := result.fields.get(Comparisons.name)) is None:
        return None
    check_column(result, entry, Comparisons.function)
    names = {str(code): name for code, name in enumerate(result.cluster_names)}
    tests = entry["tests"].copy()
    markers = entry.get("markers")
    means = entry.get("marker_means")
    tables = {name: entry["tables"][_table_key(name)].rename(columns=names) for name in tests.index}
    if result.axis == SAMPLES:
        for name in tests.index[tests["type"] == GROUPS]:
            tables[name] = tables[name].set_axis(shown_labels(result.adata, name, tables[name].index))
    if markers is not None:
        markers = markers.assign(cluster=markers["cluster"].astype(str).map(names))
        means = means.rename(columns=names)
    cause = _changed_pattern(result, list(tables), plain(entry["digests"]))
    cause = cause or changed_input(result.adata, entry.get("inputs", {}))
    caveats = {name: caveat for name, caveat in zip(tests.index, plain(entry["caveats"]), strict=True) if caveat}
    outdated = _as_sentence(cause, result.key)
    return Comparison(result, tests, tables, markers, means, caveats, plain(entry["plain"]), outdated)


def read_comparison(adata: AnnData, key: str | None = None) -> Comparison:
    """The comparison of this clustering, or of the only one that has one."""
    return cast(Comparison, comparison_of(read_result_or_column(adata, Comparisons.find(adata, key))))


def associations(result: Clustering) -> pd.DataFrame:
    """The annotations that go with the clusters, the closest first. None, once the comparison is outdated."""
    if (comparison := comparison_of(result)) is None or comparison.outdated:
        return pd.DataFrame()
    tests = comparison.tests
    return most_significant_first(tests[(tests["p_adjusted"] < SIGNIFICANT) | tests.index.isin(comparison.plain)])


def _adjusted_p(row: pd.Series) -> str:
    """A permutation test has a least p, which is then only a bound."""
    if np.isnan(row["p_adjusted"]):
        return "–"
    return f"{'≤ ' if row['p_value'] <= least_p(row) else ''}{max(row['p_adjusted'], least_p(row)):.2g}"


def _ari_of(row: pd.Series) -> str:
    return "" if np.isnan(row["ari"]) else f" (ARI {row['ari']:z.2f})"


def _association(name: str, row: pd.Series) -> str:
    p = _adjusted_p(row)
    size = "Cramér's V" if row["type"] == GROUPS else "effect"
    if not row["p_adjusted"] < SIGNIFICANT:
        return f"{name} (ARI {row['ari']:.2f}, though {row['n']} are too few for a small p-value)"
    return f"{name} ({size} {row['effect']:.2f}, adjusted p {p if p.startswith('≤') else f'= {p}'})"


class Comparisons(Kind):
    name = "compare"
    function = "tl.compare"
    follows = True
    table_names = ("comparison", "markers")
    place = 5

    @cached_property
    def found(self) -> Comparison:
        return read_comparison(self.adata, self.key)

    def outdated(self) -> str | None:
        return self.found.outdated or self.found.outdated_markers()

    def summary(self) -> str:
        tests = self.found.tests
        found = associations(self.found.result)
        if tests.empty:
            return "Found the marker genes. There are no annotations to compare the clusters with."
        start = f"Against {counted(len(tests), 'column')}, the clustering"
        described = [f"{name!r} ({describe_test(row)})" for name, row in found.iterrows()]
        told = f"goes with {listed(described, 4)}" if described else "shows no significant association"
        return " ".join([f"{start} {told}.", *self._caveats(found)])

    def _caveats(self, found: pd.DataFrame) -> list[str]:
        """Of what was found, and of what would seem to have been."""
        tests = self.found.tests
        sentences = []
        for name, caveat in self.found.caveats.items():
            if tests.loc[name, "test"] == CIRCULAR and not tests.loc[name, "ari"] <= _NO_AGREEMENT:
                sentences.append(f"Agreement with {name}{_ari_of(tests.loc[name])} is no finding: it {caveat}.")
            elif name in found.index:
                sentences.append(f"But {name} {caveat}.")
        return sentences

    def findings(self) -> list[str]:
        if self.found.outdated or self.found.tests.empty:
            return []
        result = self.found.result
        found = associations(self.found.result)
        is_column = isinstance(result, ColumnResult)
        if found.empty:
            them = "these groups" if is_column else "them"
            other = " other" if self._caveats(found) else ""
            return [*self._caveats(found), f"No{other} annotation goes significantly with {them}."]
        is_complete = [
            result.axis.column(self.adata, name).iloc[result.positions].notna().all() for name in found.index
        ]
        is_exact = (found["ari"] > 1 - 1e-9) & np.array(is_complete) & (not is_column)
        exact = listed(map(str, found.index[is_exact]), 4)
        sentences = [f"The {result.axis.noun}s split by {exact}: each cluster is exactly one of its groups."] * bool(
            exact
        )
        if others := [_association(str(name), row) for name, row in found[~is_exact].iterrows()]:
            sentences.append(
                f"The {'groups' if is_column else 'clusters'}{' also' * bool(exact)} go with {listed(others, 4)}."
            )
        return sentences + self._caveats(found) + self._caution_of_batches(found)

    def _caution_of_batches(self, found: pd.DataFrame) -> list[str]:
        step = last_correction(self.adata)
        removed = as_list(step.params["batch"]) if step else []
        batches = [*design_of(self.adata).batches, *removed] if self.found.result.axis == SAMPLES else []
        names = [name for name in map(str, found.index[found["effect"] >= 0.5]) if name in batches]
        if not names:
            return []
        if names[0] in removed:
            return [f"They follow {names[0]} even after its removal, so they may be technical."]
        way_out = advice(f"`gcl.pp.prepare(adata, batch={names[0]!r})`", in_a_run=argument("batch", names[0]))
        return [f"{names[0]} looks like a batch, so the division may be technical. To remove it, use {way_out}."]

    def cluster_notes(self) -> dict[str, list[str]]:
        return self._commonest_groups() | self._top_markers(_MARKERS_IN_A_NOTE)

    def cluster_facts(self) -> dict[str, list[str]]:
        return self._commonest_groups() | self._top_markers(N_MARKERS)

    def _top_markers(self, count: int) -> dict[str, list[str]]:
        if (markers := self.found.markers) is None:
            return {}
        shown = dict(zip(GENES.names(self.adata), gene_labels(self.adata), strict=True))
        genes = markers["gene"].astype(object).map(lambda name: str(shown.get(name, name)))
        by_cluster = (genes[markers["cluster"] == name].unique() for name in self.found.result.cluster_names)
        return {"Markers": [", ".join(own[:count]) for own in by_cluster]}

    def _commonest_groups(self) -> dict[str, list[str]]:
        """The commonest groups of the annotation that agrees best, such as `ALL (27), AML (1)`."""
        found = associations(self.found.result)
        if found.empty or not (found["type"] == GROUPS).any():
            return {}
        name = str(found.loc[found["type"] == GROUPS, "ari"].idxmax())
        texts = []
        for _, counts in self.found.tables[name].items():
            counts = counts[counts > 0].sort_values(ascending=False, kind="stable")
            parts = [f"{group} ({count:,})" for group, count in counts.head(3).items()]
            texts.append(", ".join(parts + ([f"other ({counts.iloc[3:].sum():,})"] if counts.size > 3 else [])))
        return {name: texts}

    def methods(self) -> str:
        tests = self.found.tests
        sentences = []
        if len(tests):
            used = [name for name in dict.fromkeys(map(str, tests["test"])) if name not in ("none", CIRCULAR)]
            means = ["the adjusted Rand index (Hubert and Arabie 1985)"] if tests["ari"].notna().any() else []
            means += [f"{listed(used)} tests"] if used else []
            text = f"The {self.found.result.axis.noun} clusters were compared with "
            text += listed(map(str, tests.index)) if len(tests) <= 5 else f"{len(tests)} annotations"
            text += f" by {' and by '.join(means)}" if means else ""
            sentences.append(
                text + (", with p-values adjusted (Benjamini and Hochberg 1995)." if len(tests) > 1 else ".")
            )
        if "markers" in self.fields:
            sentences.append("Marker genes were ranked by the t statistic of each cluster against the rest.")
        return " ".join(sentences)

    def tables(self, view: View) -> Tables:
        found: Tables = {"comparison": lambda: flat(self.found.tests)} if len(self.fields["tests"]) else {}
        return found | ({"markers": self._markers} if "markers" in self.fields else {})

    def _markers(self) -> pd.DataFrame:
        adata = self.adata
        table = cast(pd.DataFrame, self.found.markers).reset_index(drop=True)
        notes = adata.var.loc[~adata.var_names.duplicated(keep=False), users_columns(adata, GENES)]
        table = table.drop(columns=["p_value", "p_adjusted"])  # too small, as the same values made the clusters
        return beside(table, notes.reindex(np.asarray(table["gene"])))

    def parts(self, view: View) -> Parts:
        return {"Marker genes": lambda: self._markers_part(view), "Comparison with annotations": self._tests_part}

    def _tests_part(self) -> Iterator[Block]:
        if len(tests := most_significant_first(self.found.tests).reset_index()):
            tests["p_adjusted"] = [_adjusted_p(row) for _, row in tests.iterrows()]
            yield Table(tests[list(_HEADINGS)], _HEADINGS)
            yield Text(
                "ARI, the adjusted Rand index, is 1 if the clusters are an annotation's groups and near 0 by chance. "
                "The effect (Cramér's V for groups) also reaches 1 if the groups only subdivide the clusters. Clusters "
                "that go with a batch or a date may be technical, not biological.",
                "aside",
            )
            shown = list(associations(self.found.result).index[:6]) or list(tests["against"][:3])
            caption = "How the clusters divide the annotations, the most significant first."
            yield Figure("compare", self.key, "Annotations", caption, {"against": shown})

    def _markers_part(self, view: View) -> Iterator[Block]:
        if "markers" in self.fields:
            words = "The genes that are highest in each cluster against the rest."
            yield Text(f"{words} The same values made the clusters, so t only ranks them.", "aside")
            table = self._markers()
            headings = {"gene": "Gene", "cluster": "Cluster", "difference": "Difference"}
            first = list(dict.fromkeys(name for name in ("gene", view.symbols or "") if name in table))
            headings |= dict.fromkeys(first[1:], "Symbol")
            yield Listing(table[[*first, *table.columns.drop(first)]], "marker", "cluster", headings, 0, view.symbols)
