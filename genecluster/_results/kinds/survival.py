"""Survival by cluster, stored as a follow-up of a clustering or of a column of groups."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import ClassVar, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._advice import call
from ..._core.scores.survival import LEAST_GROUP
from ..._messages import as_list, counted, first_few
from ..._store.axes import SAMPLES
from ..._store.calls import say_again
from ..._store.entries import kind_of
from ..._store.stored import as_declared
from ..annotations import flat
from ..blocks import Block, Figure, Parts, Table, Text
from ..kind import Kind, Tables, View
from ..phrases import SMALLEST_P
from ..records.clustering import CLUSTERING
from ..records.entry import Texts
from ..records.reading import read_clustering

_SIGNIFICANT = 0.05
_MOST_VALUES_NAMED = 6
_MOST_GROUPS_NAMED = 12


class SurvivalParams(TypedDict):
    key: str
    time: str | list[str]
    event: str
    event_value: list[str | float] | None


class SurvivalFields(TypedDict):
    """`.uns[key]["survival"]`. It starts with the log-rank test."""

    p: float
    chi_squared: float
    degrees: int
    is_permuted: bool
    event_values: Texts
    censored_values: Texts
    names: Texts
    clusters: pd.DataFrame
    curves: pd.DataFrame
    n_missing: int
    n_samples: int
    n_divided: int
    """The number of subjects whose samples are evenly divided between clusters."""
    by_subject: bool
    is_circular: bool
    """Whether the outcome picked the genes."""


def p_phrase(p: float) -> str:
    return f"p < {SMALLEST_P:g}" if p < SMALLEST_P else f"p = {p:.2g}"


def time_phrase(time: float) -> str:
    """A median survival time, or a limit of its interval, as text."""
    if np.isnan(time):
        return "not reached"
    return f"{time:,.0f}" if time >= 1000 else f"{time:.3g}"


class SurvivalKind(Kind):
    """The Kaplan–Meier curves of groups of samples, and the log-rank test between them."""

    name = "survival"
    function = "tl.survival"
    follows = True
    place = 60
    table_names = ("survival", "survival_curves")
    references: ClassVar[Mapping[str, str]] = {
        "Kaplan and Meier 1958": "Nonparametric estimation from incomplete observations. Journal of the American "
        "Statistical Association 53, 457–481.",
        "Mantel 1966": "Evaluation of survival data and two new rank order statistics arising in its consideration. "
        "Cancer Chemotherapy Reports 50, 163–170.",
    }

    fields: SurvivalFields

    @property
    def params(self) -> SurvivalParams:
        return as_declared(SurvivalParams, super().params)

    def outdated(self) -> str | None:
        if self.key not in self.adata.obs:
            return super().outdated()
        n_now = int(SAMPLES.column(self.adata, self.key).count())
        n_then = int(self.fields["n_samples"])
        if n_now == n_then:
            return super().outdated()
        return (
            f"Survival was compared between {self._say_groups()} on {counted(n_then, 'sample')}, "
            f"and there are now {n_now:,}. {say_again(self.adata, self.key, self.function)} to bring this up to date."
        )

    # What tables and figures show

    @property
    def is_of_clusters(self) -> bool:
        return kind_of(self.adata, self.key) == CLUSTERING

    @cached_property
    def names(self) -> Sequence[str]:
        """The name of each code. Clusters go by their present names."""
        if self.is_of_clusters:
            return read_clustering(self.adata, self.key).cluster_names
        return list(self.fields["names"])

    @property
    def p(self) -> float:
        return float(self.fields["p"])

    @property
    def medians(self) -> pd.Series:
        """The median survival, by code."""
        return self.fields["clusters"]["median"]

    @property
    def steps(self) -> pd.DataFrame:
        """The curves, with clusters by code."""
        return self.fields["curves"]

    @property
    def time_name(self) -> str:
        return " or ".join(as_list(self.params["time"]))

    @property
    def unit(self) -> str:
        """What was counted: subjects or samples."""
        return "subject" if self.fields["by_subject"] else "sample"

    def clusters(self) -> pd.DataFrame:
        """A row for each cluster, under its present name, with the test in `.attrs`."""
        fields = self.fields
        index = pd.Index([self.names[code] for code in fields["clusters"].index], name="cluster")
        table = fields["clusters"].set_axis(index).copy()
        table.attrs = {"p": fields["p"], "chi_squared": fields["chi_squared"], "degrees": fields["degrees"]}
        return table

    def curves(self) -> pd.DataFrame:
        """The curves, with clusters by their present names."""
        return self.steps.assign(cluster=[self.names[code] for code in self.steps["cluster"]])

    # Words

    def summary(self) -> str:
        return f"{self._say_verdict()} {self._say_outcomes()}"

    def findings(self) -> list[str]:
        return [] if self.outdated() else [self._say_verdict()]

    def gist(self) -> str:
        return "".join(self.findings())

    def calls(self) -> list[str]:
        return [call("pl.survival", self.key)]

    def _say_groups(self) -> str:
        return f"the {'clusters' if self.is_of_clusters else 'groups'} of {self.key!r}"

    def _say_verdict(self) -> str:
        survival = f"Survival ({self.time_name})"
        groups = self._say_groups()
        if self.fields["is_circular"]:
            return f"{survival} gets no p-value between {groups}, since the outcome picked their genes."
        if np.isnan(self.p):
            if len(self.names) == 1:
                why = "there is only one"
            else:
                why = f"no two with {LEAST_GROUP} or more patients were at risk at an event"
            return f"{survival} can't be compared between {groups}: {why}."
        verb = "differs" if self.p < _SIGNIFICANT else "does not differ significantly"
        by_permutation = ", by permutation" if self.fields["is_permuted"] else ""
        return f"{survival} {verb} between {groups} (log-rank {p_phrase(self.p)}{by_permutation})."

    def _say_outcomes(self) -> str:
        """How the outcomes were read, and who was left out."""
        fields = self.fields
        table = fields["clusters"]
        events = first_few(fields["event_values"], _MOST_VALUES_NAMED)
        text = f"In {self.params['event']!r}, {events} was taken as the event"
        if len(fields["censored_values"]):
            text += f", and {first_few(fields['censored_values'], _MOST_VALUES_NAMED)} as censored"
        text += f": {counted(int(table['events'].sum()), 'event')} in {counted(int(table['n'].sum()), self.unit)}."

        sentences = [text]
        if fields["n_missing"]:
            samples = counted(int(fields["n_missing"]), "sample")
            sentences.append(f"Left out, for lack of a time or a status: {samples}.")
        if fields["n_divided"]:
            subjects = counted(int(fields["n_divided"]), "subject")
            sentences.append(f"Left out, as their samples are evenly divided: {subjects}.")
        small = [self.names[code] for code in table.index[table["n"] < LEAST_GROUP]]
        if small and not np.isnan(self.p):
            sentences.append(f"Too small to test: {first_few(small, _MOST_GROUPS_NAMED)}.")
        return " ".join(sentences)

    def methods(self) -> str:
        events = first_few(self.fields["event_values"], _MOST_VALUES_NAMED)
        text = (
            f"Survival ({self.time_name}, with {events} in {self.params['event']} as the event) was estimated for "
            f"{self._say_groups()} by the product-limit method (Kaplan and Meier 1958), and compared by the log-rank "
            "test (Mantel 1966)"
        )
        if self.fields["is_permuted"]:
            text += ", with its p-value by permutation"
        if self.fields["by_subject"]:
            return f"{text}. Each subject was counted once."
        return f"{text}."

    # Exports and the report

    def cluster_notes(self) -> Mapping[str, list[str]]:
        medians = self.medians
        notes = [time_phrase(medians[code]) if code in medians else "" for code in range(len(self.names))]
        return {"Median survival": notes}

    def tables(self, view: View) -> Tables:
        return {"survival": lambda: flat(self.clusters()).assign(p=self.p), "survival_curves": self.curves}

    def parts(self, view: View) -> Parts:
        return {"Survival": self._blocks}

    def _blocks(self) -> Iterator[Block]:
        yield Text(self.outdated() or self.summary())
        caption = "The share of patients without an event. A tick marks the end of one's follow-up."
        yield Figure("survival", self.key, "Kaplan–Meier curves", caption, is_main=True)

        table = flat(self.clusters())
        low = table["median_low"].map(time_phrase)
        high = table["median_high"].map(time_phrase)
        table["interval"] = np.where(low == high, low, low + " to " + high)
        headings = {
            "cluster": "Cluster",
            "n": f"{self.unit.capitalize()}s",
            "events": "Events",
            "expected": "Expected",
            "median": "Median",
            "interval": "95% interval",
        }
        ends = {"median_low": "Median, low end", "median_high": "Median, high end"}
        yield Table(table, headings | ends, shown={"median": list(table["median"].map(time_phrase))}, saved_only=ends)


def read_survival(adata: AnnData, key: str | None) -> SurvivalKind:
    return SurvivalKind.read(adata, key)
