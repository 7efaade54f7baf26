"""The comparisons that a test of the genes has stored, and its factors and interactions."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._core.meaning.enrichment import SIGNIFICANT
from ..._core.runtime.arrays import Floats, Indices
from ..._design.comparisons import named_comparison
from ..._messages import suggest
from ..._store.calls import say_again
from ..._store.stored import plain
from ..annotations import with_first
from .differential import COMPARISON_COLUMNS, STATISTICS, Differential, most_significant_first
from .stored_conditions import stored_conditions


class Answer(NamedTuple):
    """What each gene of the object has answered to one question."""

    name: str
    table: pd.DataFrame
    """`log_fold_change`, `p` and `p_adjusted`; and for a comparison the `statistic`."""

    def reversed(self, name: str) -> "Answer":
        table = self.table
        return Answer(name, table.assign(log_fold_change=-table["log_fold_change"], statistic=-table["statistic"]))


@dataclass(frozen=True, eq=False)
class Contrasts:
    """The comparisons of one test, by their numbers."""

    test: Differential

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def n_hits(self) -> Indices:
        return (self.counts["n_up"] + self.counts["n_down"]).to_numpy(dtype=np.intp)

    @property
    def counts(self) -> pd.DataFrame:
        """The names and the hits of the comparisons. Earlier releases stored at most one, and did not count it."""
        if "comparisons" in self.test.fields:
            return self.test.fields["comparisons"].reset_index(drop=True)
        if not self.test.sides:
            return pd.DataFrame(columns=list(COMPARISON_COLUMNS))
        changes = self.test.stored.query(f"p_adjusted <= {SIGNIFICANT}")["log_fold_change"]
        row = [
            " against ".join(self.test.sides),
            *self.test.sides,
            sum(changes > 0),
            sum(changes < 0),
            sum(changes.abs() >= 1),
        ]
        return pd.DataFrame([row], columns=list(COMPARISON_COLUMNS))

    def _say_again(self) -> str:
        return say_again(self.test.adata, self.test.key)

    def _need_any(self) -> None:
        if self.counts.empty:
            msg = f"{self.test.key!r} holds no comparison of two conditions. {self._say_again()}."
            raise ValueError(msg)

    def weights(self) -> Floats:
        """Comparisons × conditions."""
        self._need_any()
        if "comparison_weights" not in self.test.fields:
            msg = f"{self.test.key!r} was stored by an earlier version. {self._say_again()}."
            raise ValueError(msg)
        return self.test.fields["comparison_weights"]

    def comparison(self, number: int) -> Answer:
        prefix = "" if self.test.sides and not number else f"comparison_{number}_"
        return Answer(self.counts["contrast"][number], self.test.columns({prefix + name: name for name in STATISTICS}))

    def find(self, contrast: Any) -> Answer:
        """The comparison with this name or these two sides, in either order. By default that with the most hits."""
        self._need_any()
        counts = self.counts
        if contrast is None:
            return self.comparison(0 if self.test.sides else int(self.n_hits.argmax()))
        for number, (name, *sides) in enumerate(counts[["contrast", "first", "second"]].to_numpy().tolist()):
            if contrast in (name, sides, tuple(sides)):
                return self.comparison(number)

        conditions = stored_conditions(self.test.fields)
        if conditions is None or isinstance(contrast, str):
            msg = f"{self.test.key!r} has no comparison {contrast!r}. {suggest(contrast, counts['contrast'])}"
            raise KeyError(msg)
        wanted, _ = named_comparison(conditions, contrast)
        for number, weights in enumerate(self.weights()):
            if np.allclose(weights, wanted.weights):
                return self.comparison(number)
            if np.allclose(weights, -wanted.weights):
                return self.comparison(number).reversed(wanted.name)
        earlier = plain(self.test.params["contrasts"] or {}).values()
        way_out = say_again(self.test.adata, self.test.key, contrasts=[*earlier, contrast])
        msg = f"{self.test.key!r} has not compared {wanted.name}. {way_out} to add that to its `contrasts`."
        raise KeyError(msg)

    def effects(self) -> list[Answer]:
        """The test of several conditions at once, and those of its factors and interactions."""
        if "largest_change" not in self.test.stored:
            return []
        headings = {"largest_change": "log_fold_change", "p": "p"}
        effects = [
            Answer(str(self.test.fields["question"]), self.test.columns(headings | {"p_adjusted": "p_adjusted"}))
        ]
        for number, term in enumerate(plain(self.test.fields["terms"])):
            own = {f"term_{number}_{name}": heading for name, heading in headings.items()}
            is_factor = term in self.test.fields["factors"]
            name = f"The effect of {term}" if is_factor else f"The interaction of {term.replace(':', ' and ', 1)}"
            effects.append(Answer(name, self.test.columns(own | {f"term_{number}": "p_adjusted"})))
        return effects

    def long_table(self, symbols: str | None = None) -> pd.DataFrame:
        """A row for each tested gene in each comparison, from the most significant."""
        self._need_any()
        genes = self.test.named(pd.DataFrame(index=range(self.test.adata.n_vars)), symbols).reset_index()
        genes = genes.reindex(columns=["gene", "symbol"]).astype(object)
        parts = []
        for number, sides in enumerate(self.counts[["contrast", "first", "second"]].to_dict("records")):
            table = self.comparison(number).table[["log_fold_change", "statistic", "p", "p_adjusted"]]
            parts.append(most_significant_first(genes.join(table)).assign(**sides))
        return with_first(pd.concat(parts, ignore_index=True), ["contrast", "first", "second"])

    def wide_table(self) -> pd.DataFrame:
        """By position, the change and the adjusted p of each comparison."""
        columns: dict[str, pd.Series] = {}
        for number in range(len(self.counts)):
            name, table = self.comparison(number)
            columns |= {f"{heading} {name}": table[heading] for heading in ("log_fold_change", "p_adjusted")}
        return pd.DataFrame(columns, range(self.test.adata.n_vars))
