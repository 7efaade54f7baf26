"""A clustering by `tl.cluster`: the fields that record how it was chosen, and the words for that choice."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NotRequired, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._advice import advising_on, argument
from ..._core.auto.choice import Choice, Pooled
from ..._core.auto.evidence import Grade
from ..._core.auto.genes import BROAD_SHARE
from ..._core.runtime.arrays import Flags, Indices
from ..._messages import counted, first_few, listed
from ..._store.axes import SAMPLES
from ..blocks import Block, Figure, Text
from ..figures import strip_columns
from ..kind import View
from ..phrases import range_phrase
from ..records.clustering import ClusteringFields, MethodFacts
from ..records.entry import Texts
from .clustering import ClusteringKind
from .clustering_tables import subject_counts
from .clustering_words import say_lone_subjects

_BROAD = "modules"  # the documented `ground` of broad gene clusters, which are not those of `tl.modules`
_GROUPS = {"distinct": "distinct clusters", _BROAD: "broad clusters that shade into each other"}
_DECIDING_SCORES = {"score": "score", "replicates": "replicate_score", "broad": "explained"}
"""The column of the candidates by which each basis picks."""
_FEW_ELEMENTS = 12
"""Fewer elements can't tell separate groups from a gradient."""
_LEAST_FOR_GROUPS = 4

_BY_SCORE = (
    "by a score that multiplies the clusters' agreement with a nearest-neighbour graph (Newman and Girvan 2004) "
    "by the gaps between them"
)
_RULES = {
    "complete": "as the largest at which the clusters were clearly separated and held no further structure",
    "score": _BY_SCORE,
    "replicates": f"{_BY_SCORE}, with one or two neighbours each, since the samples formed small, tight groups",
    "gradient": "as the smallest, since the clusters with the best score were stretches of one gradient",
    _BROAD: f"as the smallest that explained {BROAD_SHARE:.0%} of the scatter explained by the largest",
}
"""How each basis chooses K, for the methods paragraph. A basis that is not here leaves one cluster."""

_SCORE_NOTES = {
    "score": "The score is high if near neighbours share a cluster, and the clusters are far apart.",
    "replicate_score": "The samples form small, tight groups, so they are scored as sets of replicates.",
    "explained": "Genes that shade into each other are divided by the share of their scatter explained.",
    "distinctness": "Distinctness is 1 or more if all centres lie further apart than a cloud's halves. "
    "Strong evidence also takes gaps, and clusters that come back in halves of the data.",
}
"""The report's explanation of each column of `k_scores`."""


class AutomaticOptions(TypedDict):
    """The parameters that `tl.cluster` sets itself."""

    k: int | str
    k_range: list[int] | None


class VerdictFacts(TypedDict):
    """The strength of the evidence, which `tl.consensus` stores too."""

    evidence: Grade
    structure: NotRequired[str]


class ChoiceFacts(TypedDict):
    """The fields that tell of the search."""

    candidates: pd.DataFrame
    method: str
    ground: str
    basis: str
    distinct: Flags
    apart: Flags
    evidence: Grade
    is_gradient: bool
    outliers: Texts
    levels: pd.DataFrame
    tests: NotRequired[dict[str, float]]
    near_miss: NotRequired[int]
    sample_size: NotRequired[int]


class AutomaticFacts(MethodFacts, ChoiceFacts):
    """The fields that `tl.cluster` sets itself."""

    structure: NotRequired[str]


class AutomaticFields(ClusteringFields, ChoiceFacts):
    """All fields of a stored `tl.cluster`."""


def choice_facts(choice: Choice, numbers: Indices, outliers: Sequence[str], *, is_auto: bool) -> AutomaticFacts:
    """The fields that record a choice. `numbers` has the number under which each of its clusters is stored."""
    basis = _BROAD if choice.basis == "broad" else choice.basis
    if basis == _BROAD:
        ground = _BROAD
    elif choice.evidence.distinct.all():
        ground = "distinct"
    else:
        ground = "none"

    order = np.argsort(numbers)
    candidates = _tabulate_candidates(choice)
    return {
        "candidates": candidates,
        "method": choice.chosen.method,
        "ground": ground,
        "basis": basis,
        "distinct": choice.evidence.distinct[order],
        "apart": choice.evidence.apart[order],
        **verdict_facts(choice.evidence.grade, choice.chosen.k),
        "is_gradient": choice.is_gradient,
        "outliers": np.array(outliers, dtype=object),
        "levels": _tabulate_levels(choice),
        **_optional_facts(choice, candidates, is_auto=is_auto),
        "rule": Pooled.rule,
    }


class _OptionalFacts(TypedDict, total=False):
    tests: dict[str, float]
    near_miss: int
    k_scores: pd.DataFrame
    k_choices: Mapping[str, int | None]


def _optional_facts(choice: Choice, candidates: pd.DataFrame, *, is_auto: bool) -> _OptionalFacts:
    """The fields that only some choices have: the tests for groups, a near miss, and the scores of each K."""
    facts: _OptionalFacts = {}
    if choice.tests is not None:
        tests = {"over_shuffled": choice.tests.over_shuffled, "over_cloud": choice.tests.over_cloud}
        facts["tests"] = {name: excess for name, excess in tests.items() if not np.isnan(excess)}
    if choice.near_miss is not None:
        facts["near_miss"] = choice.near_miss.k
    if is_auto:
        leaders = candidates.drop_duplicates("k").set_index("k")
        k_choices = _k_choices(choice, leaders)
        facts["k_scores"] = leaders[list(k_choices)]
        facts["k_choices"] = k_choices
    return facts


def verdict_facts(grade: Grade, k: int) -> VerdictFacts:
    """The evidence, and a `structure` that agrees with it.

    That `structure` replaces the reading of the silhouette, so that the result has one verdict.
    """
    facts: VerdictFacts = {"evidence": grade}
    if k > 1:
        facts["structure"] = "no substantial structure" if grade == "none" else f"{grade} structure"
    return facts


def _tabulate_candidates(choice: Choice) -> pd.DataFrame:
    rows = [
        {
            "k": candidate.k,
            "method": candidate.method,
            "score": candidate.score,
            "replicate_score": candidate.replicate_score if candidate.tightness else np.nan,
            "separation": candidate.distinctness.separation,
            "needed": candidate.distinctness.needed,
            "distinctness": candidate.distinctness.ratio,
            "explained": candidate.explained,
            "chosen": candidate is choice.chosen,
        }
        for candidate in choice.candidates
    ]
    return pd.DataFrame(rows)


def _tabulate_levels(choice: Choice) -> pd.DataFrame:
    names = [f"level_{number + 1}" for number in range(len(choice.levels))]
    columns = {
        "k": [level.k for level in choice.levels],
        "score": [level.score for level in choice.levels],
        "distinct": choice.distinct_levels,
        "chosen": [level is choice.chosen for level in choice.levels],
    }
    return pd.DataFrame(columns, pd.Index(names, name="level", dtype=object))


def _k_choices(choice: Choice, leaders: pd.DataFrame) -> dict[str, int]:
    """The K that the deciding score chose, and the highest distinct K. `leaders` has each K's best candidate."""
    if choice.basis not in _DECIDING_SCORES:
        return {"distinctness": choice.chosen.k}
    finest = max(leaders.index[leaders["distinctness"] >= 1], default=1)
    return {_DECIDING_SCORES[choice.basis]: choice.chosen.k, "distinctness": int(finest)}


def _say_of_clusters(names: list[str], one_does: str, several_do: str) -> str:
    """A clause with these clusters as its subject, and the verb in the singular or the plural."""
    if len(names) == 1:
        return f"cluster {names[0]} {one_does}"
    return f"clusters {listed(names)} {several_do}"


class AutomaticKind(ClusteringKind):
    """A clustering by `tl.cluster`, with its evidence, its levels and the reason for its K."""

    fields: AutomaticFields
    references: ClassVar[Mapping[str, str]] = {
        "Newman and Girvan 2004": "Finding and evaluating community structure in networks. Physical Review E 69, "
        "026113.",
        "Langsrud 2005": "Rotation tests. Statistics and Computing 15, 53–60.",
    }

    @classmethod
    def is_at(cls, adata: AnnData, key: str) -> bool:
        return super().is_at(adata, key) and "evidence" in adata.uns[key]

    @property
    def _basis(self) -> str:
        """What decided K. It is `"given"` if there was only one K to choose from."""
        if len(self.params["k_range"] or ()) < 2:
            return "given"
        return str(self.fields["basis"])

    @property
    def _has_levels(self) -> bool:
        return self.result.k > 1 and len(self.fields["levels"]) > 1

    def summary(self) -> str:
        return " ".join([*self.findings(), *self._further_notes()])

    def findings(self) -> list[str]:
        if self.result.k > 1:
            sizes = super().findings()[0]  # without the silhouette, which the evidence replaces
            return [sizes, *self._evidence(), *say_lone_subjects(self.result)]
        if self._basis != "given" and self.result.sizes.sum() < _LEAST_FOR_GROUPS:
            return [f"The {self.elements()} are too few to form groups, and were left in one cluster."]

        axis = self.result.axis
        features = "features" if self.params["use_rep"] else f"{axis.other.noun}s"
        reasons = {
            "noise": f"they differ no more than {axis.noun}s with shuffled values do",
            "subjects": "the samples of each subject resemble each other, but the subjects form no groups",
            "cloud": f"their {features} vary together, but by degrees, with no sign of separate groups",
        }
        outcome = f"The {self.elements()} were left in one cluster"
        if self._basis in reasons:
            return [f"{outcome}: {reasons[self._basis]}."]
        return [f"{outcome}."]

    def _say_grade(self) -> str:
        claims_none = self._basis == _BROAD and self.fields["evidence"] != "none"
        return "" if claims_none else super()._say_grade()

    def _evidence(self) -> list[str]:
        """The sentence on the evidence for the clusters. Broad clusters of genes claim none, and get no sentence."""
        fields = self.fields
        noun = self.result.axis.noun
        if fields["evidence"] == "none" and subject_counts(self.result):
            return ["There is no evidence for them once each subject counts once."]
        if fields["evidence"] == "none":
            return [f"There is no evidence for them: {noun}s without any groups can be divided as well."]
        if self._basis == _BROAD:
            return []
        return [f"The evidence is {fields['evidence']}: {self._reason_for_grade()}."]

    def _reason_for_grade(self) -> str:
        fields = self.fields
        noun = self.result.axis.noun
        names = np.array(self.result.shown_names)
        distinct = np.asarray(fields["distinct"], dtype=bool)
        apart = np.asarray(fields["apart"], dtype=bool)

        if distinct.all():
            return "each stands clearly apart from the others"
        if apart.any():
            sorts = [
                (distinct, "stands clearly apart", "stand clearly apart"),
                (apart & ~distinct, f"changes with the {noun}s drawn", f"change with the {noun}s drawn"),
                (~apart, "has no clear gap to a neighbour", "have no clear gap to a neighbour"),
            ]
            clauses = [_say_of_clusters(names[flags].tolist(), *verbs) for flags, *verbs in sorts if flags.any()]
            return "; ".join(clauses)
        if fields["is_gradient"]:
            return f"the {noun}s form a continuum with no clear gap, and the clusters may be stretches of one gradient"
        if self.result.sizes.sum() < _FEW_ELEMENTS or self._basis == "replicates":
            return f"so few {noun}s in each cluster can't tell separate groups from a gradient"
        return f"the {noun}s have structure, but the clusters shade into each other"

    def _k_argument(self, value: Any = ...) -> str:
        """The argument that sets K for this axis, as the present caller types it."""
        with advising_on(self.result.axis.noun):
            return argument("k", value)

    def _further_notes(self) -> Iterator[str]:
        """The sentences that the log line adds to the findings: other values of K, the levels and the outliers."""
        fields = self.fields
        k = self.result.k
        if "near_miss" in fields:
            near_k = fields["near_miss"]
            way_out = self._k_argument(int(near_k))
            if k == 1:
                yield f"The nearest miss has {near_k} clusters ({way_out})."
            else:
                yield f"A division into {near_k} is a near miss ({way_out})."
        elif k == 1 and self._basis != "given":
            yield f"Pass {self._k_argument()} to divide them anyway."

        if self._basis == "subjects":
            yield f"If each subject was sampled in several conditions, remove the subjects as a {argument('batch')}."
        if self._has_levels:
            yield self._say_levels()

        outliers = fields["outliers"]
        if k > 1 and len(outliers):
            verb = "was left out of the search, and joined" if len(outliers) == 1 else "were left out, and joined"
            yield f"{counted(len(outliers), 'outlier')} ({first_few(outliers)}) {verb} the nearest cluster."

    def _say_levels(self) -> str:
        levels = self.fields["levels"]
        text = f"From coarse to fine, the levels have {listed(map(str, levels['k']))} clusters"
        clear = levels["k"][levels["distinct"] & ~levels["chosen"]]
        if len(clear) and self.fields["ground"] != "distinct":
            text += f"; at {listed(map(str, clear))}, all stand clearly apart"
        return f"{text}."

    def clusters_phrase(self) -> str:
        return f"{self.result.k} {_GROUPS.get(self.fields['ground'], 'clusters')}"

    def choice(self) -> str:
        fields = self.fields
        sentences = [self._say_rule()]
        if "tests" in fields:
            grade = "no" if fields["evidence"] == "none" else fields["evidence"]
            sentences.append(
                "The presence of groups was tested against data with shuffled values, and against random "
                f"rotations with the same covariance (Langsrud 2005), with {grade} evidence."
            )

        n_outliers = len(fields["outliers"])
        if self.result.k > 1 and n_outliers:
            sentences.append(f"Outliers ({n_outliers:,}) were left out of the search, and joined the nearest centre.")
        if "sample_size" in fields:
            sentences.append(
                f"The search used a random subsample of {fields['sample_size']:,}, "
                "and the others joined the nearest centre."
            )
        return " ".join(sentences)

    def _say_rule(self) -> str:
        if self._basis == "given":
            return super().choice()
        if self._basis not in _RULES:
            return f"The {self.result.axis.noun}s showed no sign of groups, and were not divided (K = 1)."
        ks = range_phrase(self.params["k_range"])
        return f"The number of clusters was chosen{ks} {_RULES[self._basis]}, which gave K = {self.result.k}."

    def figures_part(self, view: View) -> Iterator[Block]:
        yield from super().figures_part(view)
        if self._has_levels and self.result.axis == SAMPLES:
            caption = "The same samples, divided from coarse to fine. The level in bold is the one reported."
            options = {"annotate": strip_columns(self.adata, view, self.result.axis, self.result)}
            yield Figure("levels", self.key, "Levels", caption, options)

    def choice_part(self) -> Iterator[Block]:
        if "k_scores" in self.fields:
            notes = [note for name, note in _SCORE_NOTES.items() if name in self.fields["k_scores"]]
            yield Text(" ".join(notes), "aside")
        yield from super().choice_part()
