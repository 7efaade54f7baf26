"""The test of each gene against the design, in words and tables."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._advice import call
from ..._core.meaning.enrichment import SIGNIFICANT
from ..._design.experiment import say_left_out
from ..._design.trends import Trend
from ..._files.side_tables import as_text
from ..._messages import counted, listed
from ..._store.axes import GENES, SCREENED, Axis
from ..._store.entries import params_of
from ..._store.stored import plain
from ..annotations import description_column, flat, gene_labels
from ..blocks import Block, Figure, Parts, Question, Questions, Table, Text
from ..kind import Kind, Tables, View
from ..records.contrasts import Contrasts
from ..records.differential import (
    DIFFERENTIAL,
    Differential,
    DifferentialFields,
    DifferentialParams,
    allowed_for,
)
from ..records.stored_conditions import ModelFacts, stored_conditions
from ..symbols import given_symbols
from .ranked_terms import DIRECTIONS, RankedTermsKind

_MOST_NAMED = 4
_GENES_DRAWN = 3

# The shares of the replicates that must be nearest to their own condition, to be said to sit together
_MOSTLY = 0.75
_IN_PART = 0.5


def say_model(model: ModelFacts) -> str:
    """What the model holds fixed, as in `, allowing for donor and run`, or ""."""
    allowed = allowed_for(model)
    return f", allowing for {listed(allowed)}" if allowed else ""


def trend_of(model: ModelFacts) -> Trend | None:
    conditions = stored_conditions(model)
    return conditions.trend if conditions else None


def say_conditions(model: ModelFacts) -> str:
    """The model's conditions, as in `the 6 conditions of genotype and time`."""
    if trend := trend_of(model):
        groups = [name for name in plain(model["factors"]) if name != trend.name]
        return f"a smooth trend in {trend.name}" + (f" for each {listed(groups)}" if groups else "")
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
    table_names = ("differential", "contrasts")
    references: ClassVar[Mapping[str, str]] = {
        "Law et al. 2014": "voom: precision weights unlock linear model analysis tools for RNA-seq read counts. "
        "Genome Biology 15, R29.",
        "Smyth 2004": "Linear models and empirical Bayes methods for assessing differential expression in microarray "
        "experiments. Statistical Applications in Genetics and Molecular Biology 3, 3.",
    }

    fields: DifferentialFields

    @property
    def params(self) -> DifferentialParams:
        return self.test.params

    @property
    def test(self) -> Differential:
        return Differential(self.adata, self.key)

    @property
    def contrasts(self) -> Contrasts:
        return Contrasts(self.test)

    @property
    def inputs(self) -> Mapping[str, Any]:
        return self.test.inputs

    def outdated(self) -> str | None:
        return self.test.outdated()

    def uses_screen(self) -> bool:
        return self.params["mask_var"] == SCREENED

    # Words

    def summary(self) -> str:
        sentences = [self._say_hits(), *self._say_why_more(), *self._say_absences(), *self._say_terms()]
        if hiding := plain(self.fields["hidden_by"]):
            sentences.append(f"Some conditions differ in {listed(hiding)} too, and were not compared with each other.")
        return " ".join([*sentences, *self._say_blanks()])

    def findings(self) -> list[str]:
        replicates = [self._say_replicates()] if self.fields["n_replicates"] else []
        return [*replicates, self.summary()]

    def gist(self) -> str:
        return f"{self._say_count()}."

    def calls(self) -> list[str]:
        calls = []
        if len(self.contrasts):
            named = {"contrast": self.contrasts.find(None).name} if self._has_several else {}
            calls.append(call("pl.volcano", self.key, **named))
        if self.fields["n_significant"] and self.adata.X is not None:
            best = self.test.columns({"p": "p"})["p"].nsmallest(_GENES_DRAWN).index
            calls.append(call("pl.genes", list(map(str, gene_labels(self.adata)[best]))))
        return [*calls, call("get.contrasts" if self._has_several else "get.differential", self.key)]

    def _say_count(self) -> str:
        """A clause on how many genes are significant."""
        fields = self.fields
        sides = self.test.sides
        n_hits = int(fields["n_significant"])
        ending = "s" if n_hits == 1 else ""
        if sides:
            claim = f"differ{ending} between {sides[0]} and {sides[1]}"
        elif self.params["test"] is None and trend_of(fields):
            claim = f"follow{ending} {say_conditions(fields)}"
        elif self.params["test"] is None:
            claim = f"differ{ending} between {say_conditions(fields)}"
        else:
            claim = f"show{ending} {fields['question'].replace('The', 'an', 1)}"

        hits = f"{n_hits:,}" if n_hits else "none"
        tested = counted(int(fields["n_tested"]), "gene")
        return f"Of {tested}, {hits} {claim}"

    def _say_hits(self) -> str:
        fields = self.fields
        sides = self.test.sides
        n_hits = int(fields["n_significant"])
        text = f"{self._say_count()} (adjusted p ≤ {SIGNIFICANT}{say_model(fields)})"
        if n_hits and sides:
            text += f": {fields['n_up']:,} up and {n_hits - fields['n_up']:,} down in {sides[0]}"
            text += f", {self.contrasts.counts['n_twofold'][0]:,} of them at least twofold"
        return f"{text}."

    def _say_absences(self) -> list[str]:
        n_lacking = int(self.fields.get("n_only_in", 0))
        if not n_lacking:
            return []
        n_hits = int(self.fields["n_significant_only_in"])
        verb = "was" if n_lacking == 1 else "were"
        return [
            f"{counted(n_lacking, 'gene')} {verb} seen only in some conditions. Weak ones go missing by chance, and "
            f"allowing for that, {n_hits or 'none'} of them {'is' if n_hits == 1 else 'are'} among the hits."
        ]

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

    def _say_why_more(self) -> list[str]:
        """Why a count that follows may be higher than that of the test as a whole, if it is."""
        counts = [*self.fields["n_by_term"], *(self.contrasts.n_hits if self._has_overview else [])]
        is_of_all = self.params["test"] is None and not self.test.sides
        if not is_of_all or max(counts, default=0) <= self.fields["n_significant"]:
            return []
        return ["That is by one test of all conditions; a narrower question is more sensitive, and can find more."]

    def _say_blanks(self) -> list[str]:
        """What became of the samples that lack a value in a column of the model."""
        fields = self.fields
        left_out: dict[str, list[str]] = {}
        for name, column in zip(fields.get("left_out", []), fields.get("left_out_for", []), strict=True):
            left_out.setdefault(column, []).append(name)
        sentences = say_left_out(left_out)
        trend = trend_of(fields)
        for column, count in zip(fields.get("with_blank_group", []), fields.get("n_blank", []), strict=True):
            fate = "counted as 0" if trend and column == trend.name else "made a group"
            sentences.append(f"The {counted(int(count), 'sample')} without a value for {column} {fate}.")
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
        if trend := trend_of(fields):
            scale = f"log({trend.name} + {trend.offset:g})" if trend.offset else trend.name
            fit += f". The trend was a natural cubic spline in {scale}, with knots at {listed(trend.levels)}"
        if "detection_limit" in fields:
            fit += (
                ". A gene that a condition lacked was tested by the chance of so many missing values at its level, "
                "under a beta-binomial model that was fitted to the gaps among replicates"
            )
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
        if axis != GENES:
            return {}
        table = self.test.by_position()
        return dict((table.join(self.contrasts.wide_table()) if self._has_several else table).items())

    def tables(self, view: View) -> Tables:
        tables: Tables = {"differential": lambda: flat(self.test.table(view.symbols))}
        if len(self.contrasts):
            tables["contrasts"] = lambda: self.contrasts.long_table(view.symbols)
        return tables

    def worksheets(self, view: View) -> Tables:
        """The comparisons stand side by side, since one under the other they may not fit."""

        def side_by_side() -> pd.DataFrame:
            table = self.test.named(self.contrasts.wide_table(), view.symbols)
            return flat(table[self.test.by_position()["p"].notna().to_numpy()])

        return {name: side_by_side if name == "contrasts" else make for name, make in self.tables(view).items()}

    @property
    def _has_several(self) -> bool:
        """Whether there are comparisons besides the test itself."""
        return len(self.contrasts) > bool(self.test.sides)

    @property
    def _ranked_terms(self) -> RankedTermsKind | None:
        return next((kind for kind in self.siblings if isinstance(kind, RankedTermsKind)), None)

    def _comparisons(self) -> pd.DataFrame:
        """Each comparison's hits, with its best terms if any has some."""
        headings = {"contrast": "Comparison", "n_up": "Up", "n_down": "Down", "n_twofold": "Twofold"}
        table = self.contrasts.counts[list(headings)].rename(columns=headings)
        ranked = self._ranked_terms
        if ranked is not None and len(ranked.significant):
            for way in DIRECTIONS:
                table[f"Best term {way}"] = ["".join(ranked.best(name, way, 1)) for name in table["Comparison"]]
        return table

    @property
    def _has_overview(self) -> bool:
        """Among many comparisons, some have a hit by chance if the test has none."""
        return self._has_several and bool(self.fields["n_significant"] or self.params["contrasts"])

    def overview(self) -> pd.DataFrame | None:
        """The comparisons, from that with the most hits."""
        if not self._has_overview:
            return None
        return self._comparisons().iloc[np.argsort(-self.contrasts.n_hits, kind="stable")]

    def title(self, view: View) -> str:
        return "Genes that respond" if self.key == self.name else f"Genes that respond: {self.key}"

    def parts(self, view: View) -> Parts:
        return {"": lambda: self._blocks(view)}

    def _blocks(self, view: View) -> Iterator[Block]:
        yield Text(self.summary())
        if self._has_several:
            yield Table(self._comparisons())
        min_fold = self._min_fold(view)
        questions = self._questions()
        if questions:
            yield Questions(self._genes(view), questions, min_fold)
        if len(self.contrasts):
            which = ", in the comparison with the most hits" if not self.test.sides else ""
            caption = f"Each gene's change and the evidence for it{which}. The most significant are named."
            options = {"gene_symbols": view.symbols, "min_fold": min_fold}
            yield Figure("volcano", self.key, "Volcano", caption, options, is_main=True)

    def _min_fold(self, view: View) -> float:
        """That of the patterns of this test's hits, so that the report has one limit."""
        limits = (params_of(self.adata, key) for key in view.keys)
        return next((own["min_fold"] for own in limits if own.get("min_fold") and own.get("test_key") == self.key), 1)

    def _questions(self) -> list[Question]:
        """What a reader may pick: the comparisons, from that with the most hits, and then the effects."""
        contrasts = self.contrasts
        ranked = self._ranked_terms
        questions = []
        for number in np.argsort(-contrasts.n_hits, kind="stable"):
            name, table = contrasts.comparison(number)
            questions.append(Question(name, table, True, ranked.listing(name) if ranked else None))
        return questions + [Question(name, table, False, None) for name, table in contrasts.effects()]

    def _genes(self, view: View) -> pd.DataFrame:
        """What the tables say of each gene of the object, whatever was asked."""
        genes = pd.DataFrame({"Gene": GENES.names(self.adata)})
        if any(symbols := given_symbols(self.adata, view.symbols)):
            genes["Symbol"] = symbols
        if descriptions := description_column(self.adata):
            genes["Description"] = as_text(self.adata.var[descriptions])
        if len(self.test.conditions) > 2:
            genes["Highest in"] = self.test.means().fillna(-np.inf).idxmax(axis=1)
        if self.fields.get("n_only_in"):
            genes["Only in"] = self.test.only_in().fillna("")
        return genes
