"""The test of each gene against the design, in words and tables."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._core.meaning.enrichment import SIGNIFICANT
from ..._design.experiment import say_left_out
from ..._messages import counted, listed
from ..._store.axes import GENES, SCREENED, Axis
from ..._store.stored import as_declared, plain
from ..annotations import flat
from ..blocks import Block, Figure, Listing, Parts, Text
from ..kind import Kind, Tables, View
from ..records.differential import (
    DIFFERENTIAL,
    Differential,
    DifferentialFields,
    DifferentialParams,
    ModelFacts,
    allowed_for,
)

_MOST_NAMED = 4
_MOST_LISTED = 1000

# The shares of the replicates that must be nearest to their own condition, to be said to sit together
_MOSTLY = 0.75
_IN_PART = 0.5


def say_model(model: ModelFacts) -> str:
    """What the model holds fixed, as in `, allowing for donor and run`, or ""."""
    allowed = allowed_for(model)
    return f", allowing for {listed(allowed)}" if allowed else ""


def say_conditions(model: ModelFacts) -> str:
    """The model's conditions, as in `the 6 conditions of genotype and time`."""
    conditions = f"the {len(model['conditions']):,} conditions"
    factors = listed(model["factors"])
    return conditions if factors.lower() == "condition" else f"{conditions} of {factors}"


def _say_effect(factor: str, n_genes: int) -> str:
    return f"{factor} affects {counted(n_genes, 'gene') if n_genes else 'no gene'}"


def _say_interaction(term: str, n_genes: int) -> str:
    claim = f"the effect of {term.replace(':', ' depends on ', 1)}"
    return f"In {counted(n_genes, 'gene')}, {claim}." if n_genes else f"No gene shows that {claim}."


class DifferentialKind(Kind):
    """The test of each gene for a difference between the conditions."""

    name = DIFFERENTIAL
    function = "tl.differential"
    table_names = ("differential",)
    references: ClassVar[Mapping[str, str]] = {
        "Law et al. 2014": "voom: precision weights unlock linear model analysis tools for RNA-seq read counts. "
        "Genome Biology 15, R29.",
        "Smyth 2004": "Linear models and empirical Bayes methods for assessing differential expression in microarray "
        "experiments. Statistical Applications in Genetics and Molecular Biology 3, 3.",
    }

    fields: DifferentialFields

    @property
    def params(self) -> DifferentialParams:
        return as_declared(DifferentialParams, super().params)

    @property
    def test(self) -> Differential:
        return Differential(self.adata, self.key)

    @property
    def inputs(self) -> Mapping[str, Any]:
        return self.test.inputs

    def outdated(self) -> str | None:
        return self.test.outdated()

    def uses_screen(self) -> bool:
        return self.params["mask_var"] == SCREENED

    # Words

    def summary(self) -> str:
        sentences = [self._say_hits(), *self._say_terms()]
        if hiding := plain(self.fields["hidden_by"]):
            sentences.append(f"Some conditions differ in {listed(hiding)} too, and were not compared with each other.")
        return " ".join([*sentences, *self._say_blanks()])

    def findings(self) -> list[str]:
        return [self._say_replicates(), self.summary()]

    def _say_hits(self) -> str:
        """The sentence on how many genes are significant."""
        fields = self.fields
        sides = self.test.sides
        n_hits = int(fields["n_significant"])
        ending = "s" if n_hits == 1 else ""
        if sides:
            claim = f"differ{ending} between {sides[0]} and {sides[1]}"
        elif self.params["test"] is None:
            claim = f"differ{ending} between {say_conditions(fields)}"
        else:
            claim = f"show{ending} {fields['question'].replace('The', 'an', 1)}"

        hits = f"{n_hits:,}" if n_hits else "none"
        tested = counted(int(fields["n_tested"]), "gene")
        text = f"Of {tested}, {hits} {claim} (adjusted p ≤ {SIGNIFICANT}{say_model(fields)})"
        if n_hits and sides:
            text += f": {fields['n_up']:,} up and {n_hits - fields['n_up']:,} down in {sides[0]}"
        return f"{text}."

    def _say_terms(self) -> list[str]:
        """How many genes each factor affects, and each interaction."""
        fields = self.fields
        counts = dict(zip(map(str, fields["terms"]), map(int, fields["n_by_term"]), strict=True))
        if not fields["n_significant"] and not any(counts.values()):
            return []

        factors = sorted((term for term in counts if term in fields["factors"]), key=lambda term: -counts[term])
        sentences = []
        if factors:
            sentences.append(f"Tested one by one, {listed(_say_effect(name, counts[name]) for name in factors)}.")
        return sentences + [_say_interaction(term, count) for term, count in counts.items() if term not in factors]

    def _say_blanks(self) -> list[str]:
        """What became of the samples that lack a value in a column of the model."""
        fields = self.fields
        left_out: dict[str, list[str]] = {}
        for name, column in zip(fields.get("left_out", []), fields.get("left_out_for", []), strict=True):
            left_out.setdefault(column, []).append(name)
        sentences = say_left_out(left_out)
        for column, count in zip(fields.get("with_blank_group", []), fields.get("n_blank", []), strict=True):
            sentences.append(f"The {counted(int(count), 'sample')} without a value for {column} made a group.")
        return sentences

    def _say_replicates(self) -> str:
        """The sentences on whether the replicates are nearest to each other."""
        apart = plain(self.fields["apart"])
        total = int(self.fields["n_replicates"])
        if not apart:
            return f"The replicates sit together: each of {total:,} is nearest to one of its own condition."

        share = 1 - len(apart) / total
        if share >= _MOSTLY:
            verdict = "mostly sit together"
        elif share > _IN_PART:
            verdict = "sit together in part"
        else:
            verdict = "are mixed"

        together = total - len(apart) or "none"
        text = f"The replicates {verdict}: {together} of {total:,} are nearest to one of their own condition"
        if len(apart) <= _MOST_NAMED and share > _IN_PART:
            text += f", but not {listed(apart)}"
        if not self.fields["sit_by"]:
            return f"{text}."
        subject = "The others" if share else "They"
        return f"{text}. {subject} sit by {self.fields['sit_by']}, which the test allows for."

    @property
    def _statistic(self) -> str:
        return "t" if self.test.sides else "F"

    def methods(self) -> str:
        fields = self.fields
        if fields["is_weighted"]:
            fit = (
                "Counts were filtered by condition (Chen, Lun and Smyth 2016), scaled by TMM (Robinson and Oshlack "
                "2010), and fitted by a linear model with voom's weights (Law et al. 2014)"
            )
        else:
            fit = "Logged values were fitted by a linear model, with a trend in the prior variance"
        if fields.get("has_random_units"):
            fit += (
                f". Each {fields['subject']} had a random effect, whose variance was estimated for each gene from mean "
                "squares that were shrunk across the genes"
            )
        return (
            f"{fit}. {fields['question']} was tested in {counted(int(fields['n_samples']), 'sample')} by limma's "
            f"moderated {self._statistic} test (Smyth 2004){say_model(fields)}. P-values were adjusted over "
            f"{counted(int(fields['n_tested']), 'gene')} (Benjamini and Hochberg 1995)."
        )

    # Tables and the report

    def element_columns(self, axis: Axis, view: View) -> Mapping[str, Any]:
        return dict(self.test.by_position().items()) if axis == GENES else {}

    def tables(self, view: View) -> Tables:
        return {"differential": lambda: flat(self.test.table(view.symbols))}

    def title(self, view: View) -> str:
        return "Genes that respond" if self.key == self.name else f"Genes that respond: {self.key}"

    def parts(self, view: View) -> Parts:
        return {"": lambda: self._blocks(view)}

    def _blocks(self, view: View) -> Iterator[Block]:
        yield Text(self.summary())
        if self.test.sides:
            caption = "Each gene's change, and the evidence for it. The most significant are named."
            yield Figure("volcano", self.key, "Volcano", caption, {"gene_symbols": view.symbols}, is_main=True)

        table = flat(self.test.table(view.symbols))
        hits = table[table["p_adjusted"] <= SIGNIFICANT]
        if len(hits) > _MOST_LISTED:
            yield Text(f"These are the {_MOST_LISTED:,} most significant. The exported tables have all.", "aside")
        if len(hits):
            yield self._listing(hits.head(_MOST_LISTED))

    def _listing(self, hits: pd.DataFrame) -> Listing:
        means = hits.filter(regex="^mean_")
        table = hits.filter(["gene", "symbol", "statistic", "log_fold_change"]).round(2)
        table["p_adjusted"] = hits["p_adjusted"]
        table["highest"] = pd.Categorical(means.fillna(-np.inf).idxmax(axis=1).str.removeprefix("mean_"))
        headings = {
            "gene": "Gene",
            "symbol": "Symbol",
            "highest": "Highest in",
            "statistic": self._statistic,
            "log_fold_change": "log₂ change",
            "p_adjusted": "Adjusted p",
        }
        return Listing(table, "gene", "highest", headings, symbols="symbol")
