"""The tests of the eigengenes of groups of genes against the annotations of the samples."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NotRequired, TypedDict

import pandas as pd
from anndata import AnnData

from ..._advice import call
from ..._core.meaning.enrichment import SIGNIFICANT
from ..._design.sharing import shown_labels
from ..._messages import counted, listed
from ..._store.stored import as_declared
from ..blocks import Block, Figure, Listing, Parts, Text
from ..kind import Tables, View
from ..phrases import EIGENGENE_PHRASE, p_text
from ..records.entry import Texts
from .group_follow_up import GroupFields, GroupFollowUpKind

# The tests of a trait
CORRELATION = "correlation"
TWO_GROUPS = "t"
ANOVA = "ANOVA"
_TEST_PHRASES = {
    CORRELATION: "Pearson's correlation for numbers",
    TWO_GROUPS: "the t test for two groups",
    ANOVA: "analysis of variance for several groups",
}

TRAIT_COLUMNS = {
    "cluster": object,
    "annotation": object,
    "effect": float,
    "p": float,
    "p_adjusted": float,
    "test": object,
    "highest": object,
    "n": int,
}

_MOST_TOLD = 3
_MOST_IN_METHODS = 30


class TraitParams(TypedDict):
    key: str
    layer: str | None
    mask_obs: str | None
    against: list[str]


class TraitFields(GroupFields):
    """`.uns[key]["traits"]`."""

    tests: pd.DataFrame
    """A row for each cluster and annotation, with `TRAIT_COLUMNS`."""
    last_groups: Texts
    """Each annotation's last group. Of two, it is the one in which a positive effect is higher."""
    caveats: Texts
    """A clause to follow the name of each annotation, or ""."""
    n_subjects: NotRequired[int]
    batches: NotRequired[Texts]


class TraitsKind(GroupFollowUpKind):
    """Which group of genes follows which annotation."""

    name = "traits"
    function = "tl.traits"
    table_names = ("traits",)
    place = 20

    fields: TraitFields

    @property
    def params(self) -> TraitParams:
        return as_declared(TraitParams, super().params)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """A row for each cluster and annotation, with clusters and groups as readers see them."""
        tests = self.renamed(self.fields["tests"])
        for name, rows in tests.groupby("annotation").groups.items():
            tests.loc[rows, "highest"] = shown_labels(self.adata, name, tests.loc[rows, "highest"])
        return tests

    @property
    def significant(self) -> pd.DataFrame:
        """The significant tests, the clearest first."""
        return self.tests[self.tests["p_adjusted"] <= SIGNIFICANT].sort_values("p", kind="stable")

    def second_group(self, annotation: str) -> str:
        """The group in which a positive effect is higher, or "" unless the annotation has two groups."""
        is_pair = ((self.tests["annotation"] == annotation) & (self.tests["test"] == TWO_GROUPS)).any()
        if not is_pair:
            return ""
        last = self.fields["last_groups"][self.params["against"].index(annotation)]
        return str(shown_labels(self.adata, annotation, [last])[0])

    def _tested(self) -> list[str]:
        """The annotations that got a p-value."""
        return list(dict.fromkeys(self.tests.loc[self.tests["p"].notna(), "annotation"]))

    # Words

    def summary(self) -> str:
        return " ".join(filter(None, [self._say_associations(), *self._caveats()]))

    def findings(self) -> list[str]:
        return [self.summary()] if len(self.tests) and not self.outdated() else []

    def gist(self) -> str:
        counts = [] if self.outdated() else list(self._counts().items())
        if not counts:
            return ""
        (first, first_count), *others = counts
        clauses = [f"{first_count:,} {'goes' if first_count == 1 else 'go'} with {first}"]
        clauses += [f"{count:,} with {name}" for name, count in others[: _MOST_TOLD - 1]]
        if len(counts) > _MOST_TOLD:
            clauses.append(f"some with {counted(len(counts) - _MOST_TOLD, 'more annotation')}")
        return f"Of them, {listed(clauses)}."

    def calls(self) -> list[str]:
        return [call("pl.traits", self.key)] if len(self.significant) else []

    def annotations_found(self) -> Mapping[str, float]:
        if self.outdated():
            return {}
        # Each cluster gives an annotation another chance.
        least_p = self.significant.groupby("annotation")["p"].min()
        return (least_p * len(self.fields["clusters"])).to_dict()

    def _counts(self) -> pd.Series:
        """How many clusters go with each annotation, from the most."""
        return self.significant["annotation"].value_counts(sort=False).sort_values(ascending=False, kind="stable")

    def _say_associations(self) -> str:
        """The sentence on how many clusters go with each annotation. It is "" if nothing was tested."""
        counts = self._counts()
        if counts.empty:
            names = self._tested() if len(self.tests) else self.params["against"]
            tested = listed(names, _MOST_TOLD).replace(" and ", " or ")
            return f"No {self.noun}'s expression goes with {tested} (adjusted p ≤ {SIGNIFICANT})." if tested else ""

        (first, first_count), *others = counts.items()
        clauses = [f"the expression of {first_count:,} goes with {first}"]
        clauses += [f"that of {count:,} with {name}" for name, count in others]
        clusters = counted(len(self.fields["clusters"]), self.noun)
        return f"Of the {clusters}, {listed(clauses, _MOST_IN_METHODS)} (adjusted p ≤ {SIGNIFICANT})."

    def _caveats(self) -> Iterator[str]:
        for name, caveat in zip(self.params["against"], self.fields["caveats"], strict=True):
            if caveat and name not in self._tested():
                yield f"Agreement with {name} is no finding: it {caveat}."
            elif caveat and name in set(self.significant["annotation"]):
                yield f"But {name} {caveat}."

    def methods(self) -> str:
        tested = self._tested()
        if not tested:
            return ""
        used = listed(phrase for test, phrase in _TEST_PHRASES.items() if (self.tests["test"] == test).any())
        annotations = listed(tested, _MOST_IN_METHODS)
        text = f"Each {self.noun}'s {EIGENGENE_PHRASE}, was tested against {annotations}, by {used}"
        if "n_subjects" in self.fields:
            text += ", with subjects as the units"
        if "batches" in self.fields:
            text += f", allowing for {listed(self.fields['batches'])}"
        return f"{text}. P-values were adjusted over all of these tests (Benjamini and Hochberg 1995)."

    # Tables and the report

    def cluster_columns(self) -> Mapping[str, Any]:
        best = self.by_cluster(self.significant)
        return {"trait": best["annotation"], "trait_effect": best["effect"], "trait_p_adjusted": best["p_adjusted"]}

    def cluster_notes(self) -> Mapping[str, list[str]]:
        notes = self.lines_by_cluster(self.significant, lambda test: f"{test.annotation} ({self._effect(test)})")
        if not any(notes):
            return {}
        return {"Goes with": [note.replace("\n", "; ") for note in notes]}

    def cluster_ranks(self) -> Mapping[str, Sequence[float]]:
        strongest = self.significant["effect"].abs().groupby(self.significant["cluster"]).max()
        return {"Goes with": strongest.reindex(self.groups.cluster_names).tolist()}

    def cluster_facts(self) -> Mapping[str, list[str]]:
        def line(test: Any) -> str:
            return f"{test.annotation} ({self._effect(test)}, adjusted p {p_text(test.p_adjusted)})"

        return {"Goes with": self.lines_by_cluster(self.significant, line)}

    def tables(self, view: View) -> Tables:
        return {"traits": lambda: self.tests.copy()}

    def parts(self, view: View) -> Parts:
        return {"Annotations that they go with": self._blocks} if len(self.tests) else {}

    def _blocks(self) -> Iterator[Block]:
        yield Text(self.summary())
        caption = (
            f"How closely each {self.noun}'s summary profile (its eigengene) goes with each annotation, and the "
            "adjusted p-value. For several groups, it names the one with the highest expression, unless they may be "
            "private."
        )
        yield Figure("traits", self.key, "Traits", caption)

        tests = self.tests.sort_values("p", kind="stable")
        tests["cluster"] = self.groups.shown(tests["cluster"])
        tests["second_group"] = tests["annotation"].map({name: self.second_group(name) for name in self._tested()})
        headings = {
            "annotation": "Annotation",
            "cluster": self.noun.capitalize(),
            "effect": "r",
            "second_group": "With being",
            "highest": "Highest in",
            "p_adjusted": "Adjusted p",
            "p": "p",
        }
        yield Listing(tests[list(headings)], "test", "cluster", headings, saved_only=["p"])

    def _effect(self, test: Any) -> str:
        """The effect in a row of `tests`, with its stored sign: `r = +0.62`, or `high in ALL, r = -0.71 with AML`."""
        size = f"r = {test.effect:.2f}" if test.test == ANOVA else f"r = {test.effect:+.2f}"
        second = self.second_group(test.annotation)
        if second and second != test.highest:
            size += f" with {second}"
        return f"high in {test.highest}, {size}" if test.highest and test.test != CORRELATION else size


def read_traits(adata: AnnData, key: str | None = None) -> TraitsKind:
    return TraitsKind.read(adata, key)
