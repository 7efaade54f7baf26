"""The test of each gene against the design. Its table is `.varm[key]`, and `.uns[key]` says what was asked."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.meaning.enrichment import SIGNIFICANT
from .._messages import counted, listed
from .._store.axes import GENES, SCREENED, Axis
from .._store.inputs import changed_input
from .._store.layout import OURS
from .._store.scales import input_layers
from .._store.stored import plain
from .annotations import flat, symbol_column
from .blocks import Block, Figure, Listing, Parts, Text
from .kind import Kind, Tables, View
from .symbols import given_symbols

_STATISTICS = ("statistic", "log_fold_change", "p", "p_adjusted")
_MOST_NAMED = 4
_MOST_LISTED = 1000


def differential_slots(key: str) -> list[str]:
    return [f"varm/{key}"]


def _allowed_for(fields: Mapping[str, Any]) -> list[str]:
    return [*filter(None, [fields["subject"]]), *plain(fields["adjusted"])]


def say_model(fields: Mapping[str, Any]) -> str:
    """`, allowing for donor and run`."""
    allowed = _allowed_for(fields)
    return f", allowing for {listed(allowed)}" if allowed else ""


def _some(n: int) -> str:
    return counted(n, "gene") if n else "no gene"


def _say_interaction(term: str, n: int) -> str:
    claim = f"the effect of {term.replace(':', ' depends on ', 1)}"
    return f"In {counted(n, 'gene')}, {claim}." if n else f"No gene shows that {claim}."


def say_conditions(fields: Mapping[str, Any]) -> str:
    """`the 6 conditions of genotype and time`."""
    factors = listed(fields["factors"])
    return f"the {len(fields['conditions']):,} conditions" + f" of {factors}" * (factors.lower() != "condition")


class Differential(Kind):
    name = "differential"
    function = "tl.differential"
    table_names = ("differential",)
    references: ClassVar[Mapping[str, str]] = {
        "Law et al. 2014": "voom: precision weights unlock linear model analysis tools for RNA-seq read counts. "
        "Genome Biology 15, R29.",
        "Smyth 2004": "Linear models and empirical Bayes methods for assessing differential expression in microarray "
        "experiments. Statistical Applications in Genetics and Molecular Biology 3, 3.",
    }

    @property
    def sides(self) -> list[str]:
        """The two that were compared, or none."""
        return plain(self.fields["sides"])

    @property
    def columns(self) -> list[str]:
        """Of the design."""
        return [*plain(self.fields["factors"]), *_allowed_for(self.fields)]

    @property
    def conditions(self) -> list[str]:
        return plain(self.fields["conditions"])

    def outdated(self) -> str | None:
        """Values that `pp.prepare` has only moved to a layer have not changed."""
        inputs = self.fields[OURS]["inputs"]
        for layer in [] if inputs["values"]["layer"] else input_layers(self.adata)[:1]:
            if not changed_input(self.adata, {**inputs, "values": {**inputs["values"], "layer": layer}}):
                return None
        return super().outdated()

    def by_position(self) -> pd.DataFrame:
        """A row for each gene of the object, under the headings that users see."""
        if self.key not in self.adata.varm:
            msg = f"The table `.varm[{self.key!r}]` is gone. Run `gcl.tl.differential` again."
            raise KeyError(msg)
        stored = self.adata.varm[self.key].reset_index(drop=True)
        headings = {name: name for name in _STATISTICS if name in stored}
        headings |= {f"term_{i}": f"p_adjusted_{term}" for i, term in enumerate(self.fields["terms"])}
        headings |= {f"mean_{i}": f"mean_{label}" for i, label in enumerate(self.conditions)}
        return stored[list(headings)].rename(columns=headings)

    def table(self, symbols: str | None = None) -> pd.DataFrame:
        """The tested genes, from the most significant."""
        table = self.by_position()
        if symbols or symbol_column(self.adata):
            table.insert(0, "symbol", [symbol or None for symbol in given_symbols(self.adata, symbols)])
        table = table.set_axis(pd.Index(GENES.names(self.adata), name="gene")).dropna(subset="p")
        return table.iloc[np.lexsort((-table["statistic"].abs(), table["p"]))]

    def _found(self) -> str:
        fields = self.fields
        sides = self.sides
        n = int(fields["n_significant"])
        between = f"between {sides[0]} and {sides[1]}" if sides else ""
        if not between and self.params["test"] is None:
            between = f"between {say_conditions(fields)}"
        verb = f"differ{'s' * (n == 1)} {between}"
        verb = verb if between else f"show{'s' * (n == 1)} {fields['question'].replace('The', 'an', 1)}"
        text = f"Of {counted(int(fields['n_tested']), 'gene')}, {f'{n:,}' if n else 'none'} {verb}"
        text += f" (adjusted p ≤ {SIGNIFICANT}{say_model(fields)})"
        if n and sides:
            return f"{text}: {fields['n_up']:,} up and {n - fields['n_up']:,} down in {sides[0]}."
        return f"{text}."

    def _by_term(self) -> list[str]:
        counts = dict(zip(map(str, self.fields["terms"]), map(int, self.fields["n_by_term"]), strict=True))
        if not counts or not any([self.fields["n_significant"], *counts.values()]):
            return []
        factors = [name for name in counts if name in self.fields["factors"]]
        affected = listed(f"{name} affects {_some(counts[name])}" for name in sorted(factors, key=lambda n: -counts[n]))
        interactions = [_say_interaction(term, n) for term, n in counts.items() if term not in factors]
        return [f"Tested one by one, {affected}."] * bool(factors) + interactions

    def _caveats(self) -> list[str]:
        hiding = plain(self.fields["hidden_by"])
        if not hiding:
            return []
        return [f"Some conditions differ in {listed(hiding)} too, and were not compared with each other."]

    def _replicates(self) -> str:
        apart = plain(self.fields["apart"])
        n = int(self.fields["n_replicates"])
        shared = self.fields["sit_by"]
        if not apart:
            return f"The replicates sit together: each of {n:,} is nearest to one of its own condition."
        share = 1 - len(apart) / n
        verdict = "mostly sit together" if share >= 0.75 else "sit together in part" if share > 0.5 else "are mixed"
        text = (
            f"The replicates {verdict}: {n - len(apart) or 'none'} of {n:,} are nearest to one of their own condition"
        )
        text += f", but not {listed(apart)}." if len(apart) <= _MOST_NAMED and share > 0.5 else "."
        return text + f" {'The others' if share else 'They'} sit by {shared}, which the test allows for." * bool(shared)

    def summary(self) -> str:
        return " ".join([self._found(), *self._by_term(), *self._caveats()])

    def findings(self) -> list[str]:
        return [self._replicates(), self.summary()]

    def methods(self) -> str:
        fields = self.fields
        values = "Logged values were fitted by a linear model, with a trend in the prior variance"
        if fields["is_weighted"]:
            values = (
                "Counts were filtered by condition (Chen, Lun and Smyth 2016), scaled by TMM (Robinson and Oshlack "
                "2010), and fitted by a linear model with voom's weights (Law et al. 2014)"
            )
        return (
            f"{values}. {fields['question']} was tested in {counted(int(fields['n_samples']), 'sample')} by limma's "
            f"moderated {'t' if self.sides else 'F'} test (Smyth 2004){say_model(fields)}. P-values were adjusted over "
            f"{counted(int(fields['n_tested']), 'gene')} (Benjamini and Hochberg 1995)."
        )

    def title(self, view: View) -> str:
        return "Genes that respond" + f": {self.key}" * (self.key != self.name)

    def uses_screen(self) -> bool:
        return self.params["mask_var"] == SCREENED

    def element_columns(self, axis: Axis, view: View) -> Mapping[str, Any]:
        return dict(self.by_position().items()) if axis == GENES else {}

    def tables(self, view: View) -> Tables:
        return {"differential": lambda: flat(self.table(view.symbols))}

    def parts(self, view: View) -> Parts:
        return {"": lambda: self._blocks(view)}

    def _blocks(self, view: View) -> Iterator[Block]:
        yield Text(self.summary())
        if self.sides:
            caption = "Each gene's change, and the evidence for it. The most significant are named."
            yield Figure("volcano", self.key, "Volcano", caption, {"gene_symbols": view.symbols}, is_main=True)
        table = flat(self.table(view.symbols))
        hits = table[table["p_adjusted"] <= SIGNIFICANT]
        if len(hits) > _MOST_LISTED:
            yield Text(f"These are the {_MOST_LISTED:,} most significant. The exported tables have all.", "aside")
        if len(hits := hits.head(_MOST_LISTED)):
            means = hits.filter(regex="^mean_")
            shown = hits.filter(["gene", "symbol", "statistic", "log_fold_change"]).round(2)
            shown["p_adjusted"] = hits["p_adjusted"]
            shown["highest"] = pd.Categorical(means.fillna(-np.inf).idxmax(axis=1).str.removeprefix("mean_"))
            headings = {
                "gene": "Gene",
                "symbol": "Symbol",
                "highest": "Highest in",
                "statistic": "t" if self.sides else "F",
            }
            headings |= {"log_fold_change": "log₂ change", "p_adjusted": "Adjusted p"}
            yield Listing(shown, "gene", "highest", headings, symbols="symbol")


def read_differential(adata: AnnData, key: str | None = None) -> Differential:
    found = Differential(adata, Differential.find(adata, key))
    found.warn_if_outdated()
    return found
