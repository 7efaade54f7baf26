"""A comparison with annotations, and the marker genes, in words and tables."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from ..._advice import advice, argument, call
from ..._core.nulls.rotation import ROTATIONS
from ..._core.scores.association import LEAST_P
from ..._design.roles import design_of
from ..._design.sharing import shareable
from ..._messages import as_list, counted, listed
from ..._store.axes import GENES, SAMPLES
from ..._store.step_fields import BatchParams
from ..._store.stored import as_declared
from ..annotations import RANK, beside, flat, gene_labels, users_columns, with_first, with_ranks, without_internals
from ..blocks import Block, Figure, Listing, Parts, Table, Text
from ..kind import Kind, Tables, View
from ..phrases import SMALLEST_P
from ..records.clustering import ColumnClustering
from ..records.comparison import (
    CIRCULAR,
    COMPARE,
    GROUPS,
    PERMUTATION,
    ROTATION,
    SIGNIFICANT,
    Comparison,
    ComparisonFields,
    ComparisonParams,
    associations,
    most_significant_first,
    read_comparison,
)
from ..records.markers import N_MARKERS
from ..steps.batch import last_correction

_NO_AGREEMENT = 0.1
"""Up to this adjusted Rand index, nobody would take a circular agreement for a finding."""
_EXACT_AGREEMENT = 1 - 1e-9
_STRONG_EFFECT = 0.5
_MARKERS_IN_A_NOTE = 3
_GROUPS_IN_A_NOTE = 3
_MOST_TOLD = 4
_MOST_IN_METHODS = 5
_MOST_DRAWN = 6
_DRAWN_WITHOUT_ASSOCIATION = 3
_HEADINGS = {
    "against": "Annotation",
    "n": "With a value",
    "ari": "ARI",
    "effect": "Effect",
    "p_adjusted": "Adjusted p",
    "test": "Test",
}


def describe_test(row: pd.Series) -> str:
    """A row of `tests` in a few words, such as `ARI 0.89, p ≤ 0.0001`."""
    if row["test"] == "none":
        return "no test: one group"
    size = f"ARI {row['ari']:z.2f}" if row["type"] == GROUPS else f"effect {row['effect']:.2f}"
    if row["test"] == CIRCULAR:
        return f"{size}, no finding"
    if row["p_value"] <= _least_p(row):
        return f"{size}, p ≤ {_least_p(row):g}"
    return f"{size}, p = {row['p_value']:.2g}"


def _least_p(row: pd.Series) -> float:
    """The least p-value that this row's test can give."""
    return {PERMUTATION: LEAST_P, ROTATION: 1 / (1 + ROTATIONS)}.get(row["test"], SMALLEST_P)


def _adjusted_p(row: pd.Series) -> str:
    """The adjusted p-value as text. At the least p that the test can give, it is only a bound."""
    if np.isnan(row["p_adjusted"]):
        return "–"
    least = _least_p(row)
    text = f"{max(row['p_adjusted'], least):.2g}"
    return f"≤ {text}" if row["p_value"] <= least else text


def _say_plain(name: str, row: pd.Series) -> str:
    """The words for an annotation that goes with the clusters though its p-value is not small, and else ""."""
    if row["p_adjusted"] < SIGNIFICANT:
        return ""
    return f"{name} (ARI {row['ari']:.2f}, though {row['n']} are too few for a small p-value)"


def _say_association(name: str, row: pd.Series) -> str:
    """An annotation that goes with the clusters, followed by the strength of the association in brackets."""
    if words := _say_plain(name, row):
        return words
    measure = "Cramér's V" if row["type"] == GROUPS else "effect"
    p = _adjusted_p(row)
    if not p.startswith("≤"):
        p = f"= {p}"
    return f"{name} ({measure} {row['effect']:.2f}, adjusted p {p})"


class ComparisonKind(Kind):
    """A clustering, or a column of groups, against annotations, and the genes that mark its groups of samples."""

    name = COMPARE
    function = "tl.compare"
    follows = True
    table_names = ("comparison", "markers")
    place = 5

    fields: ComparisonFields

    @cached_property
    def comparison(self) -> Comparison:
        return read_comparison(self.adata, self.key)

    @cached_property
    def associated(self) -> pd.DataFrame:
        """The tests of the annotations that go with the clusters."""
        return associations(self.comparison.result)

    def outdated(self) -> str | None:
        return self.comparison.outdated or self.comparison.outdated_markers()

    # Words

    def summary(self) -> str:
        tests = self.comparison.tests
        if tests.empty:
            return "Found the marker genes. There are no annotations to compare the clusters with."
        described = []
        for name, row in self.associated.iterrows():
            described.append(_say_plain(repr(name), row) or f"{name!r} ({describe_test(row)})")
        verdict = f"goes with {listed(described, _MOST_TOLD)}" if described else "shows no significant association"
        return " ".join([f"Against {counted(len(tests), 'column')}, the clustering {verdict}.", *self._caveats()])

    def findings(self) -> list[str]:
        if self.comparison.outdated or self.comparison.tests.empty:
            return []

        result = self.comparison.result
        associated = self.associated
        is_column = isinstance(result, ColumnClustering)
        caveats = self._caveats()
        if associated.empty:
            them = "these groups" if is_column else "them"
            none = "No other" if caveats else "No"
            return [*caveats, f"{none} annotation goes significantly with {them}."]

        # Clusters equal an annotation's groups only if every element has a value of it.
        columns = [result.axis.column(self.adata, name).iloc[result.positions] for name in associated.index]
        is_complete = np.array([column.notna().all() for column in columns])
        is_exact = (associated["ari"] > _EXACT_AGREEMENT) & is_complete & (not is_column)

        sentences = []
        exact = listed(map(str, associated.index[is_exact]), _MOST_TOLD)
        if exact:
            sentences.append(f"The {result.axis.noun}s split by {exact}: each cluster is exactly one of its groups.")
        others = [_say_association(str(name), row) for name, row in associated[~is_exact].iterrows()]
        if others:
            subject = "groups" if is_column else "clusters"
            verb = "also go" if exact else "go"
            sentences.append(f"The {subject} {verb} with {listed(others, _MOST_TOLD)}.")
        return sentences + caveats + self._caution_of_batches()

    def gist(self) -> str:
        if self.comparison.outdated or self.associated.empty:
            return ""
        names = [
            f"{name} (with a caveat)" if name in self.comparison.caveats else str(name)
            for name in self.associated.index
        ]
        doubt = ", and may be technical" if self._caution_of_batches() else ""
        return f"They go with {listed(names, _MOST_TOLD)}{doubt}."

    def calls(self) -> list[str]:
        calls = [call("pl.compare", self.key)] if len(self.associated) else []
        return calls + ([call("get.markers", self.key)] if "markers" in self.fields else [])

    def annotations_found(self) -> dict[str, float]:
        if self.comparison.result.axis != SAMPLES or self.associated.empty:
            return {}
        return self.associated["p_value"].to_dict()

    def _caveats(self) -> list[str]:
        """The caveats of the associations, and of the circular agreements that a reader might take for findings."""
        sentences = []
        for name, caveat in self.comparison.caveats.items():
            row = self.comparison.tests.loc[name]
            if row["test"] == CIRCULAR and not row["ari"] <= _NO_AGREEMENT:
                ari = "" if np.isnan(row["ari"]) else f" (ARI {row['ari']:z.2f})"
                sentences.append(f"Agreement with {name}{ari} is no finding: it {caveat}.")
            elif name in self.associated.index:
                sentences.append(f"But {name} {caveat}.")
        return sentences

    def _caution_of_batches(self) -> list[str]:
        """A sentence of caution, if the clusters of samples go strongly with a batch."""
        if self.comparison.result.axis != SAMPLES:
            return []

        step = last_correction(self.adata)
        removed = [] if step is None else as_list(as_declared(BatchParams, step.params)["batch"])
        batches = [*design_of(self.adata).batches, *removed]
        strong = self.associated.index[self.associated["effect"] >= _STRONG_EFFECT]
        batch = next((name for name in map(str, strong) if name in batches), None)
        if batch is None:
            return []

        if batch in removed:
            return [f"They follow {batch} even after its removal, so they may be technical."]
        way_out = advice(f"`gcl.pp.prepare(adata, batch={batch!r})`", in_a_run=argument("batch", batch))
        return [f"{batch} looks like a batch, so the division may be technical. To remove it, use {way_out}."]

    def methods(self) -> str:
        sentences = []
        if len(self.comparison.tests):
            sentences.append(self._say_tests())
        if "markers" in self.fields:
            sentences.append("Marker genes were ranked by the t statistic of each cluster against the rest.")
        return " ".join(sentences)

    def _say_tests(self) -> str:
        tests = self.comparison.tests
        annotations = listed(map(str, tests.index)) if len(tests) <= _MOST_IN_METHODS else f"{len(tests)} annotations"
        text = f"The {self.comparison.result.axis.noun} clusters were compared with {annotations}"
        means = []
        if tests["ari"].notna().any():
            means.append("the adjusted Rand index (Hubert and Arabie 1985)")
        used = [name for name in dict.fromkeys(map(str, tests["test"])) if name not in ("none", CIRCULAR)]
        if used:
            means.append(f"{listed(used)} tests")
        if means:
            text += f" by {' and by '.join(means)}"
        if len(tests) > 1:
            text += ", with p-values adjusted (Benjamini and Hochberg 1995)"
        return f"{text}."

    # Tables

    def cluster_notes(self) -> dict[str, list[str]]:
        return self._commonest_groups() | self._top_markers(_MARKERS_IN_A_NOTE)

    def cluster_facts(self) -> dict[str, list[str]]:
        return self._commonest_groups() | self._top_markers(N_MARKERS)

    def _showable(self, names: Iterable[str]) -> list[str]:
        """The annotations whose own tables may be shown."""
        axis = self.comparison.result.axis
        return [name for name in shareable(axis, names) if name in self.comparison.tables]

    def _top_markers(self, count: int) -> dict[str, list[str]]:
        """A note for each cluster with the symbols of its best `count` markers."""
        markers = self.comparison.markers
        if markers is None:
            return {}
        labels = dict(zip(GENES.names(self.adata), gene_labels(self.adata), strict=True))
        genes = markers["gene"].astype(object).map(lambda name: str(labels.get(name, name)))
        by_cluster = (genes[markers["cluster"] == name].unique() for name in self.comparison.result.cluster_names)
        return {"Markers": [", ".join(best[:count]) for best in by_cluster]}

    def _commonest_groups(self) -> dict[str, list[str]]:
        """The commonest groups of the annotation that agrees best, such as `ALL (27), AML (1)`."""
        associated = self.associated.loc[self._showable(self.associated.index)]
        if associated.empty or not (associated["type"] == GROUPS).any():
            return {}

        name = str(associated.loc[associated["type"] == GROUPS, "ari"].idxmax())
        texts = []
        for _, counts in self.comparison.tables[name].items():
            counts = counts[counts > 0].sort_values(ascending=False, kind="stable")
            parts = [f"{group} ({count:,})" for group, count in counts.head(_GROUPS_IN_A_NOTE).items()]
            if counts.size > _GROUPS_IN_A_NOTE:
                parts.append(f"other ({counts.iloc[_GROUPS_IN_A_NOTE:].sum():,})")
            texts.append(", ".join(parts))
        return {name: texts}

    def tables(self, view: View) -> Tables:
        tables: Tables = {}
        if len(self.fields["tests"]):
            tables["comparison"] = lambda: flat(self.comparison.tests)
        if "markers" in self.fields:
            tables["markers"] = self._marker_table
        return tables

    def _marker_table(self) -> pd.DataFrame:
        """The markers, with the annotations of their genes."""
        adata = self.adata
        table = cast(pd.DataFrame, self.comparison.markers).reset_index(drop=True)
        table = table.drop(columns=["p_value", "p_adjusted"])  # too small, as the same values made the clusters
        has_unique_name = ~adata.var_names.duplicated(keep=False)
        notes = adata.var.loc[has_unique_name, users_columns(adata, GENES)]
        return beside(table, notes.reindex(np.asarray(table["gene"])))

    # The report

    def parts(self, view: View) -> Parts:
        return {"Marker genes": lambda: self._markers_part(view), "Comparison with annotations": self._tests_part}

    def _markers_part(self, view: View) -> Iterator[Block]:
        if "markers" not in self.fields:
            return
        yield Text(
            f"Only the {as_declared(ComparisonParams, self.params)['n_markers']:,} genes that are highest in each "
            "cluster against the rest, by t. The same values made the clusters, so t only ranks them.",
            "aside",
        )

        table = without_internals(self.adata, GENES, self._marker_table())
        table = with_first(with_ranks(table, "cluster"), ["gene", view.symbols or "", "cluster", RANK])
        headings = {"gene": "Gene", "cluster": "Cluster", "difference": "Difference"}
        if view.symbols and view.symbols != "gene" and view.symbols in table:
            headings[view.symbols] = "Symbol"
        yield Listing(table, "marker", "cluster", headings, symbols=view.symbols)

    def _tests_part(self) -> Iterator[Block]:
        tests = most_significant_first(self.comparison.tests).reset_index()
        if tests.empty:
            return

        shown = [_adjusted_p(row) for _, row in tests.iterrows()]
        tests["bound"] = [text if text.startswith("≤") else "" for text in shown]
        details = {"bound": "Only a bound", "p_value": "p"}
        headings = _HEADINGS | details
        yield Table(tests[list(headings)], headings, shown={"p_adjusted": shown}, saved_only=details)
        unproven = self.associated.index[~(self.associated["p_adjusted"] < SIGNIFICANT)] if len(self.associated) else []
        if len(unproven):
            yield Text(
                f"So few can't give a small p-value, even where they agree as plainly as with {listed(unproven)}."
            )
        yield Text(
            "ARI, the adjusted Rand index, is 1 if the clusters are an annotation's groups and near 0 by chance. "
            "The effect (Cramér's V for groups) also reaches 1 if the groups only subdivide the clusters. Clusters "
            "that go with a batch or a date may be technical, not biological.",
            "aside",
        )

        drawn = self._showable(self.associated.index)[:_MOST_DRAWN]
        drawn = drawn or self._showable(tests["against"])[:_DRAWN_WITHOUT_ASSOCIATION]
        if drawn:
            which = f"{len(drawn)} of the {len(tests):,}" if len(drawn) < len(tests) else "the"
            caption = f"How the clusters divide {which} annotations, the most significant first."
            yield Figure("compare", self.key, "Annotations", caption, {"against": drawn})
