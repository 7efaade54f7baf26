"""A clustering by `tl.cluster`: what it stores of its choice, and its words for that."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._advice import advising_on, argument
from ..._core.auto.choice import Choice
from ..._core.auto.evidence import Grade
from ..._core.auto.genes import BROAD_SHARE
from ..._core.runtime.arrays import Indices
from ..._messages import counted, first_few, listed
from ..blocks import Block, Figure, Text
from ..figures import strip_columns
from ..kind import View
from ..phrases import range_phrase
from .clustering import ClusteringKind
from .clustering_tables import subject_counts
from .clustering_words import say_lone_subjects

_BROAD = "modules"  # the documented `ground` of broad gene clusters, which are not those of `tl.modules`
_GROUPS = {"distinct": "distinct clusters", _BROAD: "broad clusters that shade into each other"}
_FEW = 12


def choice_fields(choice: Choice, numbers: Indices, outliers: Sequence[str], *, is_auto: bool) -> dict[str, Any]:
    """What joins `.uns[key]`. `numbers` are those under which the clusters of the choice are stored."""
    chosen = choice.chosen
    candidates = _tabulate(choice)
    basis = _BROAD if choice.basis == "broad" else choice.basis
    evidence = choice.evidence
    order = np.argsort(numbers)
    ground = _BROAD if basis == _BROAD else "distinct" if evidence.distinct.all() else "none"
    fields = {"candidates": candidates, "method": chosen.method, "ground": ground, "basis": basis}
    fields |= {"distinct": evidence.distinct[order], "apart": evidence.apart[order]}
    fields |= verdict_fields(evidence.grade, chosen.k)
    fields |= {"is_gradient": choice.is_gradient, "outliers": np.array(outliers, dtype=object)}
    fields["levels"] = pd.DataFrame(
        [
            (level.k, level.score, is_so, level is chosen)
            for level, is_so in zip(choice.levels, choice.distinct_levels, strict=True)
        ],
        pd.Index([f"level_{number + 1}" for number in range(len(choice.levels))], name="level", dtype=object),
        ["k", "score", "distinct", "chosen"],
    )
    if choice.tests is not None:
        tests = {"over_shuffled": choice.tests.over_shuffled, "over_cloud": choice.tests.over_cloud}
        fields["tests"] = {name: excess for name, excess in tests.items() if not np.isnan(excess)}
    if choice.near_miss is not None:
        fields["near_miss"] = choice.near_miss.k
    return fields | (_k_scores(choice, candidates.drop_duplicates("k").set_index("k")) if is_auto else {})


def verdict_fields(grade: Grade, k: int) -> dict[str, str]:
    """The `structure` follows the evidence, in place of the silhouette's reading, so that a result has one verdict."""
    structure = "no substantial structure" if grade == "none" else f"{grade} structure"
    return {"evidence": grade} | ({"structure": structure} if k > 1 else {})


def _tabulate(choice: Choice) -> pd.DataFrame:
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


def _k_scores(choice: Choice, leaders: pd.DataFrame) -> dict[str, Any]:
    choices = {"distinctness": choice.chosen.k}
    if decider := {"score": "score", "replicates": "replicate_score", "broad": "explained"}.get(choice.basis):
        finest = max(leaders.index[leaders["distinctness"] >= 1], default=1)
        choices = {decider: choice.chosen.k, "distinctness": int(finest)}
    return {"k_scores": leaders[list(choices)], "k_choices": choices}


def _doing(names: list[str], one_does: str, several_do: str) -> str:
    return f"cluster {names[0]} {one_does}" if len(names) == 1 else f"clusters {listed(names, 12)} {several_do}"


class AutomaticKind(ClusteringKind):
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
        if len(self.params["k_range"] or ()) < 2:
            return "given"
        return str(self.fields["basis"])

    def summary(self) -> str:
        return " ".join([*self.findings(), *self._further()])

    def findings(self) -> list[str]:
        if self.result.k > 1:
            return [super().findings()[0], *self._evidence(), *say_lone_subjects(self.result)]
        noun = self.result.axis.noun
        features = self._features()
        why = {
            "noise": f": they differ no more than {noun}s with shuffled values do",
            "subjects": ": the samples of each subject resemble each other, but the subjects form no groups",
            "cloud": f": their {features} vary together, but by degrees, with no sign of separate groups",
        }
        if self._basis != "given" and self.result.sizes.sum() < 4:
            return [f"The {self.elements()} are too few to form groups, and were left in one cluster."]
        return [f"The {self.elements()} were left in one cluster{why.get(self._basis, '')}."]

    def _features(self) -> str:
        return "features" if self.params["use_rep"] else f"{self.result.axis.other.noun}s"

    def _evidence(self) -> list[str]:
        fields = self.fields
        noun = self.result.axis.noun
        if fields["evidence"] == "none" and subject_counts(self.result):
            return ["There is no evidence for them once each subject counts once."]
        if fields["evidence"] == "none":
            return [f"There is no evidence for them: {noun}s without any groups can be divided as well."]
        if self._basis == _BROAD:
            return []
        return [f"The evidence is {fields['evidence']}: {self._why()}."]

    def _why(self) -> str:
        fields = self.fields
        noun = self.result.axis.noun
        names = np.array(self.result.shown_names)
        distinct = np.asarray(fields["distinct"], dtype=bool)
        apart = np.asarray(fields["apart"], dtype=bool)
        are_small = self.result.sizes.sum() < _FEW or self._basis == "replicates"
        if distinct.all():
            return "each stands clearly apart from the others"
        if apart.any():
            clauses = [
                (distinct, "stands clearly apart", "stand clearly apart"),
                (apart & ~distinct, f"changes with the {noun}s drawn", f"change with the {noun}s drawn"),
                (~apart, "has no clear gap to a neighbour", "have no clear gap to a neighbour"),
            ]
            return "; ".join(_doing(names[which].tolist(), *verbs) for which, *verbs in clauses if which.any())
        if fields["is_gradient"]:
            return f"the {noun}s form a continuum with no clear gap, and the clusters may be stretches of one gradient"
        if are_small:
            return f"so few {noun}s in each cluster can't tell separate groups from a gradient"
        return f"the {noun}s have structure, but the clusters shade into each other"

    def _k_argument(self, value: Any = ...) -> str:
        with advising_on(self.result.axis.noun):
            return argument("k", value)

    def _further(self) -> Iterator[str]:
        fields = self.fields
        k = self.result.k
        if (near := fields.get("near_miss")) is not None:
            way_out = self._k_argument(int(near))
            if k == 1:
                yield f"The nearest miss has {near} clusters ({way_out})."
            else:
                yield f"A division into {near} is a near miss ({way_out})."
        elif k == 1 and self._basis != "given":
            yield f"Pass {self._k_argument()} to divide them anyway."
        levels = fields["levels"]
        if self._basis == "subjects":
            yield f"If each subject was sampled in several conditions, remove the subjects as a {argument('batch')}."
        if k > 1 and len(levels) > 1:
            clear = [] if fields["ground"] == "distinct" else levels["k"][levels["distinct"] & ~levels["chosen"]]
            yield (
                f"From coarse to fine, the levels have {listed(map(str, levels['k']))} clusters"
                + (f"; at {listed(map(str, clear))}, all stand clearly apart." if len(clear) else ".")
            )
        outliers = fields["outliers"]
        if k > 1 and len(outliers):
            verb = "was left out of the search, and joined" if len(outliers) == 1 else "were left out, and joined"
            yield f"{counted(len(outliers), 'outlier')} ({first_few(outliers)}) {verb} the nearest cluster."

    def clusters_phrase(self) -> str:
        return f"{self.result.k} {_GROUPS.get(self.fields['ground'], 'clusters')}"

    def choice(self) -> str:
        basis = self._basis
        k = self.result.k
        noun = self.result.axis.noun
        graph = "a nearest-neighbour graph (Newman and Girvan 2004)"
        rule = {
            "complete": "as the largest at which the clusters were clearly separated and held no further structure",
            "score": f"by a score that multiplies the clusters' agreement with {graph} by the gaps between them",
            "replicates": f"by a score that multiplies the clusters' agreement with {graph} by the gaps between them, "
            "with one or two neighbours each, since the samples formed small, tight groups",
            "gradient": "as the smallest, since the clusters with the best score were stretches of one gradient",
            _BROAD: f"as the smallest that explained {BROAD_SHARE:.0%} of the scatter explained by the largest",
        }.get(basis)
        if basis == "given":
            text = super().choice()
        elif rule is None:
            text = f"The {noun}s showed no sign of groups, and were not divided (K = 1)."
        else:
            text = f"The number of clusters was chosen{range_phrase(self.params)} {rule}, which gave K = {k}."
        if "tests" in self.fields:
            text += " The presence of groups was tested against data with shuffled values, and against random "
            found = "no" if self.fields["evidence"] == "none" else self.fields["evidence"]
            text += f"rotations with the same covariance (Langsrud 2005), with {found} evidence."
        count = len(self.fields["outliers"])
        if k > 1 and count:
            text += f" Outliers ({count:,}) were left out of the search, and joined the nearest centre."
        if "sample_size" in self.fields:
            text += f" The search used a random subsample of {self.fields['sample_size']:,}, "
            text += "and the others joined the nearest centre."
        return text

    def figures_part(self, view: View) -> Iterator[Block]:
        yield from super().figures_part(view)
        if self.result.k > 1 and len(self.fields["levels"]) > 1 and self.result.axis.noun == "sample":
            caption = "The same samples, divided from coarse to fine. The level in bold is the one reported."
            options = {"annotate": strip_columns(self.adata, view, self.result.axis, self.result)}
            yield Figure("levels", self.key, "Levels", caption, options)

    def choice_part(self) -> Iterator[Block]:
        if "k_scores" in self.fields:
            words = {
                "score": "The score is high if near neighbours share a cluster, and the clusters are far apart.",
                "replicate_score": "The samples form small, tight groups, so they are scored as sets of replicates.",
                "explained": "Genes that shade into each other are divided by the share of their scatter explained.",
                "distinctness": "Distinctness is 1 or more if all centres lie further apart than a cloud's halves. "
                "Strong evidence also takes gaps, and clusters that come back in halves of the data.",
            }
            yield Text(" ".join(text for name, text in words.items() if name in self.fields["k_scores"]), "aside")
        yield from super().choice_part()
