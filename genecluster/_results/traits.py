"""Tests of eigengenes against the samples' annotations: `.uns[key]["traits"]["tests"]`."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd
from anndata import AnnData

from .._core.meaning.enrichment import SIGNIFICANT
from .._design.sharing import shown_labels
from .._messages import counted, listed
from .blocks import Block, Figure, Listing, Parts, Text
from .eigengenes import DEFINITION, EIGENGENE_SOURCE
from .gene_groups import AboutGroups, p_text
from .kind import Tables, View

CORRELATION = "correlation"
TWO_GROUPS = "t"
ANOVA = "ANOVA"
COLUMNS = {
    **{"cluster": object, "annotation": object, "effect": float, "p": float, "p_adjusted": float},
    **{"test": object, "highest": object, "n": int},
}
_MOST_TOLD = 3


class Traits(AboutGroups):
    name = "traits"
    function = "tl.traits"
    table_names = ("traits",)
    place = 20
    references: ClassVar[Mapping[str, str]] = EIGENGENE_SOURCE

    @cached_property
    def tests(self) -> pd.DataFrame:
        tests = self.renamed(self.fields["tests"])
        for name, rows in tests.groupby("annotation").groups.items():
            tests.loc[rows, "highest"] = shown_labels(self.adata, name, tests.loc[rows, "highest"])
        return tests

    @property
    def significant(self) -> pd.DataFrame:
        """The clearest first."""
        return self.tests[self.tests["p_adjusted"] <= SIGNIFICANT].sort_values("p", kind="stable")

    def second_group(self, annotation: str) -> str:
        """If it has two groups, the one that a positive effect is higher in."""
        is_pair = ((self.tests["annotation"] == annotation) & (self.tests["test"] == TWO_GROUPS)).any()
        last = self.fields["last_groups"][self.params["against"].index(annotation)]
        return str(shown_labels(self.adata, annotation, [last])[0]) if is_pair else ""

    def summary(self) -> str:
        return " ".join(filter(None, [self._found(), *self._caveats()]))

    def _tested(self) -> list[str]:
        """The annotations that got a p-value."""
        return list(dict.fromkeys(self.tests.loc[self.tests["p"].notna(), "annotation"]))

    def _caveats(self) -> Iterator[str]:
        for name, caveat in zip(self.params["against"], self.fields["caveats"], strict=True):
            if caveat and name not in self._tested():
                yield f"Agreement with {name} is no finding: it {caveat}."
            elif caveat and name in set(self.significant["annotation"]):
                yield f"But {name} {caveat}."

    def _found(self) -> str:
        counts = self.significant["annotation"].value_counts(sort=False)
        k = len(self.fields["clusters"])
        if counts.empty:
            names = self._tested() if len(self.tests) else self.params["against"]
            tested = listed(names, _MOST_TOLD).replace(" and ", " or ")
            return f"No {self.noun}'s expression goes with {tested} (adjusted p ≤ {SIGNIFICANT})." if tested else ""
        (name, count), *others = list(counts.items())[:_MOST_TOLD]
        first = f"the expression of {count:,} goes with {name}"
        told = [first, *(f"that of {n:,} with {name}" for name, n in others)]
        return f"Of the {counted(k, self.noun)}, {listed(told)} (adjusted p ≤ {SIGNIFICANT})."

    def findings(self) -> list[str]:
        return [self.summary()] if len(self.tests) and not self.outdated() else []

    def methods(self) -> str:
        tests = {
            CORRELATION: "Pearson's correlation for numbers",
            TWO_GROUPS: "the t test for two groups",
            ANOVA: "analysis of variance for several groups",
        }
        used = listed(words for test, words in tests.items() if (self.tests["test"] == test).any())
        subjects = ", with subjects as the units" if "n_subjects" in self.fields else ""
        batches = f", allowing for {listed(self.fields['batches'])}" if "batches" in self.fields else ""
        return (
            f"Each {self.noun}'s {DEFINITION}, was tested against {listed(self._tested(), 30)}, "
            f"by {used}{subjects}{batches}. "
            "P-values were adjusted over all of these tests (Benjamini and Hochberg 1995)."
        ) * bool(self._tested())

    def cluster_columns(self) -> Mapping[str, Any]:
        best = self.by_cluster(self.significant)
        return {"trait": best["annotation"], "trait_effect": best["effect"], "trait_p_adjusted": best["p_adjusted"]}

    def cluster_notes(self) -> Mapping[str, list[str]]:
        notes = self.lines_by_cluster(self.significant, lambda test: f"{test.annotation} ({_effect(test)})")
        return {"Goes with": [note.replace("\n", "; ") for note in notes]} if any(notes) else {}

    def cluster_ranks(self) -> Mapping[str, Sequence[float]]:
        strongest = self.significant["effect"].abs().groupby(self.significant["cluster"]).max()
        return {"Goes with": strongest.reindex(self.groups.cluster_names).tolist()}

    def cluster_facts(self) -> Mapping[str, list[str]]:
        def line(test: Any) -> str:
            return f"{test.annotation} ({_effect(test)}, adjusted p {p_text(test.p_adjusted)})"

        return {"Goes with": self.lines_by_cluster(self.significant, line)}

    def tables(self, view: View) -> Tables:
        return {"traits": lambda: self.tests.copy()}

    def parts(self, view: View) -> Parts:
        return {"Annotations that they go with": self._blocks} if len(self.tests) else {}

    def _blocks(self) -> Iterator[Block]:
        yield Text(self.summary())
        caption = (
            f"How closely each {self.noun}'s summary profile (its eigengene) goes with each annotation, and the "
            "adjusted p-value. For several groups, it names the group in which the expression is highest."
        )
        yield Figure("traits", self.key, "Traits", caption)
        tests = self.tests.sort_values("p", kind="stable")
        headings = {"annotation": "Annotation", "cluster": self.noun.capitalize(), "effect": "r"}
        headings |= {"highest": "Highest in", "p_adjusted": "Adjusted p"}
        tests["cluster"] = self.groups.shown(tests["cluster"])
        yield Listing(tests[list(headings)], "test", "cluster", headings)


def _effect(test: Any) -> str:
    if test.test == CORRELATION:
        return f"r = {test.effect:+.2f}"
    return f"high in {test.highest}, r = {abs(test.effect):.2f}"


def read_traits(adata: AnnData, key: str | None = None) -> Traits:
    found = Traits(adata, Traits.find(adata, key))
    found.warn_if_outdated()
    return found
