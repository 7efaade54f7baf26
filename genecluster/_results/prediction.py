"""Labels that `tl.predict` carried over from a clustering."""

from collections.abc import Iterator

import pandas as pd

from .._messages import counted, listed
from .._store.axes import Axis, resolve_axis
from .blocks import Block, Listing, Parts, Text
from .kind import Kind, Tables, View

SUFFIXES = ("", "_distance", "_confidence", "_fits")


class Prediction(Kind):
    name = "prediction"
    function = "tl.predict"
    table_names = ("predictions",)

    @property
    def _rule(self) -> str:
        return self.fields["rule"]

    @property
    def _axis(self) -> Axis:
        return resolve_axis(self.params["axis"])

    def _features(self) -> str:
        """How many were matched, if that is known, and news."""
        fields = self.fields
        if self.params["reference"] is None or "n_features" not in fields:
            return ""
        total = counted(int(fields["n_reference_features"]), fields["feature_noun"])
        share = "all" if fields["n_features"] == fields["n_reference_features"] else f"{fields['n_features']:,} of"
        return f", on {share} its {total}" + (f" ({count:,} by symbol)" if (count := fields["n_by_symbol"]) else "")

    def _unlike(self) -> str:
        count = int(self.fields["n_unlike"])
        return f" {counted(count, self._axis.noun)} {'is' if count == 1 else 'are'} like no cluster." if count else ""

    def summary(self) -> str:
        labelled = counted(int(self._axis.column(self.adata, self.key).count()), self._axis.noun)
        centred = ", after centring" if self.params["center"] else ""
        by = f"the {self._rule}s of {self.params['key']!r}{self._features()}{centred}"
        return f"Labelled {labelled} by {by}.{self._unlike()}"

    def findings(self) -> list[str]:
        if self.params["reference"] is None:
            return []
        counts = self._axis.column(self.adata, self.key).value_counts(sort=False)
        sizes = listed((f"{count:,} to cluster {name}" for name, count in counts.items()), 12)
        return [f"By the reference's clusters, the {self._axis.noun}s go {sizes}.{self._unlike()}"]

    def methods(self) -> str:
        text = f"Further {self._axis.noun}s were assigned to the cluster of their nearest {self._rule}"
        text += self._features().replace(" its ", " the reference's ")
        centred = f", after each {self.fields['feature_noun']}'s mean and spread were matched to the reference's"
        return f"{text}{centred if self.params['center'] else ''}."

    def title(self, view: View) -> str:
        return f"Predicted clusters: {self.key}"

    def _table(self) -> pd.DataFrame:
        axis = self._axis
        table = self._axis.table(self.adata)
        names = {
            suffix.lstrip("_") or "cluster": self.key + suffix for suffix in SUFFIXES if self.key + suffix in table
        }
        return pd.DataFrame(
            {axis.noun: axis.names(self.adata)} | {name: table[column].array for name, column in names.items()}
        )

    def tables(self, view: View) -> Tables:
        return {"predictions": self._table}

    def parts(self, view: View) -> Parts:
        return {"": self._blocks}

    def _blocks(self) -> Iterator[Block]:
        yield Text(self.summary())
        if self.params["reference"] is not None and "confidence" in (table := self._table()):
            yield Text("A confidence of 0 is halfway to the next cluster, and 1 as clear as a typical member.", "aside")
            headings = {name: name.capitalize() for name in table}
            yield Listing(table.dropna(subset="cluster"), self._axis.noun, "cluster", headings)
