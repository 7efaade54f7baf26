"""A study as an experiment: its conditions, and the model that tells their means from subjects and batches."""

from dataclasses import dataclass
from functools import cached_property

from .._advice import advice, argument
from .._core.differential.model import Model
from .._core.runtime.arrays import Floats, Indices
from .._messages import counted, listed
from .conditions import Conditions
from .study import Study


@dataclass(frozen=True, eq=False)
class Experiment:
    """The conditions of a study. `study` covers only the samples that have a condition."""

    study: Study
    conditions: Conditions

    @staticmethod
    def of(study: Study) -> "Experiment":
        """The experiment in a study, which is refused if it has no replicated conditions."""
        factors = study.design.conditions
        name_them = advice("`gcl.pp.design(adata, groupby=...)`", in_a_run=argument("groupby"))
        if not factors:
            msg = f"The samples have no conditions to compare. Name the columns that hold them with {name_them}."
            raise ValueError(msg)

        samples = study.samples[study.design.has_condition[study.samples]]
        conditions = study.design.conditions_among(samples)
        if not conditions.factors:
            msg = f"The samples do not differ in {listed(factors)}, so there is nothing to compare. See {name_them}."
            raise ValueError(msg)

        experiment = Experiment(Study(study.adata, study.design, study.history, samples), conditions)
        experiment._refuse_without_replicates(name_them)
        return experiment

    @property
    def samples(self) -> Indices:
        return self.study.samples

    @cached_property
    def subject(self) -> str | None:
        """The column of the subjects, if some subject has several samples."""
        return self.study.design.subject if self.study.has_repeats else None

    @cached_property
    def adjusted(self) -> list[str]:
        """The columns that the model allows for: the batches, the declared covariates, and what was removed.

        Each covariate costs power, so none is guessed.
        """
        design = self.study.design
        names = dict.fromkeys([*design.batches, *design.declared.get("covariates", []), *self.study.removed])
        others = [name for name in names if name not in self.conditions.columns and name != self.subject]
        return [name for name in others if self.study.column(name).nunique(dropna=False) > 1]

    @property
    def columns(self) -> list[str]:
        """All columns that the model uses."""
        subjects = [self.subject] if self.subject else []
        return [*self.conditions.columns, *subjects, *self.adjusted]

    def _model_with(self, adjusted: list[str]) -> Model:
        return Model.of(self.conditions.codes, self.study.subjects, self.study.terms(adjusted))

    @cached_property
    def model(self) -> Model:
        return self._model_with(self.adjusted)

    def _refuse_without_replicates(self, name_them: str) -> None:
        """Raise an error if nothing is left to estimate the noise from. `name_them` says how to name the factors."""
        factors = listed(self.conditions.names)
        n_conditions = len(self.conditions.cells)
        if n_conditions == self.samples.size:
            sentences = [
                f"There are no replicates: each of the {n_conditions:,} conditions of {factors} has one sample, so a "
                "difference can't be told from noise. Cluster the genes without a test."
            ]
            if len(self.conditions.factors) > 1:
                sentences.append(f"Or name fewer factors with {name_them}.")
            raise ValueError(" ".join(sentences))
        if self._model_with([]).within.freedom < 1:
            msg = (
                f"There are no replicates: once the samples of each {self.subject} count as one, too few are left in "
                f"the conditions of {factors}. If they are independent, pass {_without('subject')}."
            )
            raise ValueError(msg)
        if self.model.within.freedom < 1:
            msg = (
                f"Allowing for {listed(self.adjusted)} leaves no replicates among the "
                f"{counted(self.samples.size, 'sample')}. Name fewer with {_without('batch')}."
            )
            raise ValueError(msg)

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
        if hiding == [self.subject]:
            part = "subject"
        elif hiding[0] in (*self.study.design.batches, *self.study.history.removed):
            part = "batch"
        else:
            part = "covariates"
        msg = (
            f"{question} can't be told from {listed(hiding)}, as the samples that are compared differ in that too. "
            f"No analysis can part the two. To test all the same, pass {_without(part)}."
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


def _without(part: str) -> str:
    """The argument that says that no column plays this part."""
    return advice(f"`{part}=[]` to `gcl.pp.design`", in_a_run=argument(part.removesuffix("s"), "none"))
