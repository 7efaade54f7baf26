"""Labels that `tl.predict` carried over from a clustering."""

from collections.abc import Iterator
from typing import NotRequired, TypedDict

import pandas as pd

from ..._core.partitions.method import Rule
from ..._messages import counted, listed
from ..._store.axes import SAMPLES, Axis, resolve_axis
from ..._store.stored import as_declared, plain
from ..blocks import Block, Listing, Parts, Text
from ..kind import Kind, Tables, View
from ..records.entry import Texts

SUFFIXES = ("", "_distance", "_confidence", "_fits")
"""What follows the key in the names of its columns."""


class PredictionParams(TypedDict):
    key: str
    reference: str | None
    axis: str
    center: bool


class PredictionFields(TypedDict):
    rule: Rule
    clusters: Texts
    """All clusters of the reference, in their order, which gives them their colours."""
    n_features: NotRequired[int]
    """The number of features that were matched. The first release stored neither this number nor the next."""
    n_reference_features: NotRequired[int]
    feature_noun: str
    n_by_symbol: int
    n_unlike: int
    """The number of labelled elements that are like no cluster."""
    n_fitting_if_centred: NotRequired[int]
    """The number of samples that would fit with `center=True`. It is there if most fit only then."""


def say_platform(n_fitting_if_centred: int, n_samples: int) -> str:
    """Why the labels of a cohort that fits only once it is centred can't be trusted, and what to do."""
    return (
        "The genes have other baselines than in the reference, as on another platform or in another laboratory, so "
        f"these labels may be wrong. With `center=True`, {n_fitting_if_centred:,} of the {n_samples:,} samples fit. "
        "Pass it if the cohort has about the reference's mix of subtypes."
    )


class PredictionKind(Kind):
    """The clusters that `tl.predict` gave to further samples or genes."""

    name = "prediction"
    function = "tl.predict"
    table_names = ("predictions",)

    fields: PredictionFields

    @property
    def params(self) -> PredictionParams:
        return as_declared(PredictionParams, super().params)

    @property
    def _axis(self) -> Axis:
        return resolve_axis(self.params["axis"])

    @property
    def cluster_names(self) -> list[str]:
        return plain(self.fields["clusters"])

    # Words

    def summary(self) -> str:
        labelled = counted(int(self._axis.column(self.adata, self.key).count()), self._axis.noun)
        text = f"Labelled {labelled} by the {self.fields['rule']}s of {self.params['key']!r}{self._say_features('its')}"
        if self.params["center"]:
            text += ", after centring"
        return " ".join([f"{text}.", *self._say_unlike()])

    def findings(self) -> list[str]:
        if self.params["reference"] is None:
            return []
        counts = self._axis.column(self.adata, self.key).value_counts(sort=False)
        sizes = listed(f"{count:,} to cluster {name}" for name, count in counts.items())
        outcome = f"By the reference's clusters, the {self._axis.noun}s go {sizes}."
        return [" ".join([outcome, *self._say_unlike()])]

    def methods(self) -> str:
        text = f"Further {self._axis.noun}s were assigned to the cluster of their nearest {self.fields['rule']}"
        text += self._say_features("the reference's")
        if self.params["center"]:
            text += f", after each {self.fields['feature_noun']}'s mean and spread were matched to the reference's"
        return f"{text}."

    def _say_features(self, whose: str) -> str:
        """A clause on how many features of the reference were matched. It is "" with no reference, or no count."""
        fields = self.fields
        if self.params["reference"] is None or "n_features" not in fields:
            return ""
        share = "all" if fields["n_features"] == fields["n_reference_features"] else f"{fields['n_features']:,} of"
        text = f", on {share} {whose} {counted(int(fields['n_reference_features']), fields['feature_noun'])}"
        if fields["n_by_symbol"]:
            text += f" ({fields['n_by_symbol']:,} by symbol)"
        return text

    def _say_unlike(self) -> list[str]:
        """The sentences on the elements that are like no cluster, if there are any."""
        count = int(self.fields["n_unlike"])
        if not count:
            return []
        verb = "is" if count == 1 else "are"
        sentences = [f"{counted(count, self._axis.noun)} {verb} like no cluster."]

        n_labelled = int(self._axis.column(self.adata, self.key).count())
        is_new_cohort = self.params["reference"] is not None and self._axis == SAMPLES
        if "n_fitting_if_centred" in self.fields:
            sentences.append(say_platform(int(self.fields["n_fitting_if_centred"]), n_labelled))
        elif is_new_cohort and count >= n_labelled and not self.params["center"]:
            sentences.append(
                "No sample fits, so don't rely on the labels. Another platform or laboratory can cause that: then "
                "predict a cohort with the reference's mix of subtypes, and pass `center=True`."
            )
        return sentences

    # Tables and the report

    def _table(self) -> pd.DataFrame:
        stored = self._axis.table(self.adata)
        columns = {self._axis.noun: self._axis.names(self.adata)}
        for suffix in SUFFIXES:
            if self.key + suffix in stored:
                columns[suffix.lstrip("_") or "cluster"] = stored[self.key + suffix].array
        return pd.DataFrame(columns)

    def tables(self, view: View) -> Tables:
        return {"predictions": self._table}

    def title(self, view: View) -> str:
        return f"Predicted clusters: {self.key}"

    def parts(self, view: View) -> Parts:
        return {"": self._blocks}

    def _blocks(self) -> Iterator[Block]:
        yield Text(self.summary())
        if self.params["reference"] is None:
            return
        table = self._table()
        if "confidence" in table:
            yield Text("A confidence of 0 is halfway to the next cluster, and 1 as clear as a typical member.", "aside")
            headings = {name: name.capitalize() for name in table}
            yield Listing(table.dropna(subset="cluster"), self._axis.noun, "cluster", headings)
