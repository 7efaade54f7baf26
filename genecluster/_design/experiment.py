"""A study as an experiment: its conditions, and the model that tells their means from subjects and batches."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._advice import advice, argument
from .._core.differential.model import Model
from .._core.runtime.arrays import Floats, Indices
from .._messages import counted, listed
from .._store.axes import SAMPLES
from .conditions import Conditions
from .study import Study


@dataclass(frozen=True, eq=False)
class Experiment:
    """The conditions of a study. `study` covers only the samples that can be tested."""

    study: Study
    conditions: Conditions
    left_out: dict[str, list[str]]
    """The names of the samples that can't be tested, by the column in which they lack a value."""

    @staticmethod
    def of(study: Study) -> "Experiment":
        """The experiment in a study, which is refused if it has no replicated conditions."""
        name_them = advice("`groupby` of `gcl.pp.design`", in_a_run=argument("groupby"))
        if not study.design.conditions:
            msg = f"The samples have no conditions to compare. Name the columns that hold them with {name_them}."
            raise ValueError(msg)

        tested, left_out = _without_unknown(study)
        experiment = Experiment(tested, study.design.conditions_among(tested.samples).smoothed(), left_out)
        if fault := experiment._fault(name_them):
            sentences = [*say_left_out(left_out), fault]
            if left_out.keys() - set(study.design.conditions):
                part = experiment._part_of(list(left_out)[-1])
                sentences.append(f"To keep those samples, fill in their values, or pass {_without(part)}.")
            raise ValueError(" ".join(sentences))
        return experiment

    @property
    def samples(self) -> Indices:
        return self.study.samples

    @cached_property
    def subject(self) -> str | None:
        """The column that names the subjects, if some subject has several samples."""
        return _subject_of(self.study)

    @cached_property
    def adjusted(self) -> list[str]:
        """The columns that the model allows for: the batches, the covariates, and what was removed."""
        return adjusted_in(self.study)

    @property
    def blank_groups(self) -> dict[str, int]:
        """The number of samples without a value, for each column in which those count as a group."""
        blanks = {name: int(np.count_nonzero(~self.study.is_known(name))) for name in self.columns}
        return {name: count for name, count in blanks.items() if count and name != self.subject}

    @property
    def columns(self) -> list[str]:
        """All columns that the model uses."""
        subjects = [self.subject] if self.subject else []
        return [*self.conditions.columns, *subjects, *self.adjusted]

    def _model_with(self, adjusted: list[str]) -> Model:
        conditions = self.conditions
        mixtures = conditions.model_columns(np.arange(self.samples.size)) if conditions.trend else None
        return Model.of(conditions.codes, self.study.subjects, self.study.terms(adjusted), mixtures)

    @cached_property
    def model(self) -> Model:
        return self._model_with(self.adjusted)

    def _fault(self, name_them: str) -> str | None:
        """Why nothing can be tested, if so. `name_them` says how to name the factors."""
        if not self.conditions.factors:
            factors = listed(self.study.design.conditions)
            return f"The samples do not differ in {factors}, so there is nothing to compare. See {name_them}."

        factors = listed(self.conditions.names)
        n_conditions = len(self.conditions.cells)
        if n_conditions == self.samples.size:
            fewer = f" Or name fewer factors with {name_them}." if len(self.conditions.factors) > 1 else ""
            return (
                f"There are no replicates: each of the {n_conditions:,} conditions of {factors} has one sample, so a "
                f"difference can't be told from noise. Cluster the genes without a test.{fewer}"
            )
        if self._model_with([]).freedom < 1:
            return (
                f"There are no replicates: once the samples of each {self.subject} count as one, too few are left in "
                f"the conditions of {factors}. If they are independent, pass {_without('subject')}."
            )
        if self.model.freedom < 1:
            return (
                f"Allowing for {listed(self.adjusted)} leaves no replicates among the "
                f"{counted(self.samples.size, 'sample')}. Name fewer with {_without(self._part_of(self.adjusted[-1]))}."
            )
        return None

    def _part_of(self, name: str) -> str:
        """The parameter of `pp.design` under which a column is allowed for."""
        if name == self.subject:
            return "subject"
        if name in (*self.study.design.batches, *self.study.history.removed):
            return "batch"
        return "covariates"

    def testable(self, hypothesis: Floats, question: str) -> Floats:
        """The part of a hypothesis that the design can answer. It is refused if there is none."""
        if not len(hypothesis):
            msg = (
                f"{question} can't be tested, as too few combinations of {listed(self.conditions.names)} have samples."
            )
            raise ValueError(msg)
        rows = self.model.testable(hypothesis)
        if len(rows):
            return rows

        hiding = self.hiding(hypothesis)
        msg = (
            f"{question} can't be told from {listed(hiding)}, as the samples that are compared differ in that too. "
            f"No analysis can part the two. To test all the same, pass {_without(self._part_of(hiding[0]))}."
        )
        raise ValueError(msg)

    def hiding(self, hypothesis: Floats) -> list[str]:
        """The columns that are confounded with some part of the hypothesis."""

        def hides(model: Model) -> bool:
            return len(model.testable(hypothesis)) < len(hypothesis)

        if not hides(self.model):
            return []
        if self.subject and hides(self._model_with([])):
            return [self.subject]
        return [name for name in self.adjusted if hides(self._model_with([name]))] or self.adjusted


def say_left_out(left_out: dict[str, list[str]]) -> list[str]:
    """A sentence for each reason why samples were left out."""
    sentences = []
    for column, names in left_out.items():
        verdict = "was left out, as it has" if len(names) == 1 else "were left out, as they have"
        sentences.append(f"{counted(len(names), 'sample')} ({listed(names)}) {verdict} no value for {column}.")
    return sentences


def _subject_of(study: Study) -> str | None:
    return study.design.subject if study.has_repeats else None


def adjusted_in(study: Study) -> list[str]:
    """The batches, the covariates, and what was removed, as far as the study's samples differ in those."""
    design = study.design
    names = dict.fromkeys([*design.batches, *design.part("covariates"), *study.removed])
    others = [name for name in names if name not in (*design.conditions, _subject_of(study))]
    return [name for name in others if study.column(name).nunique(dropna=study.kind(name) == "number") > 1]


def _without_unknown(study: Study) -> tuple[Study, dict[str, list[str]]]:
    """The study without the samples that the model has no place for, and their names by the column that they lack.

    In a column of groups, a blank that several samples share is one more group.
    """
    design = study.design
    names = SAMPLES.names(study.adata)
    left_out: dict[str, list[str]] = {}

    def only(samples: Indices) -> Study:
        return Study(study.adata, design, study.history, samples)

    # Of a sample's blanks, a common one may be a group, so the rarest is to blame.
    blanks = design.table[design.conditions].isna()
    rarest_first = blanks[blanks.sum().sort_values(kind="stable").index]
    for sample in study.samples[~design.has_condition[study.samples]]:
        left_out.setdefault(str(rarest_first.iloc[sample].idxmax()), []).append(names[sample])
    study = only(study.samples[design.has_condition[study.samples]])

    for name in adjusted_in(study):
        is_known = study.is_known(name)
        n_blank = np.count_nonzero(~is_known)
        if n_blank == 1 or (n_blank and study.kind(name) == "number"):
            left_out[name] = list(names[study.samples[~is_known]])
            study = only(study.samples[is_known])
    return study, left_out


def _without(part: str) -> str:
    """The argument that says that no column plays this part."""
    return advice(f"`{part}=[]` to `gcl.pp.design`", in_a_run=argument(part.removesuffix("s"), "none"))
