"""Survival by cluster, stored as a follow-up of a clustering or of a column of groups.

`.uns[key]["survival"]` has the log-rank test's `p`, `chi_squared` and `degrees`, the tables `clusters` and `curves`,
the `event_values` and `censored_values`, and `n_missing`.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.scores.survival import LEAST_GROUP, Curve, LogRank
from .._messages import as_list, counted, first_few
from .._store.axes import SAMPLES
from .._store.entries import kind_of
from .._store.outcomes import Events
from .annotations import flat
from .blocks import Block, Figure, Parts, Table, Text
from .clustering.record import CLUSTERING, read_result
from .groups import Groups
from .kind import Kind, Tables, View

_LEVEL = 0.05


def survival_fields(groups: Groups, curves: Mapping[int, Curve], test: LogRank, events: Events) -> dict[str, Any]:
    """`curves` are by cluster, for those that have a sample with an outcome."""
    rows = {code: (curve.at_risk[0], curve.events.sum(), *curve.medians()) for code, curve in curves.items()}
    clusters = pd.DataFrame(rows.values(), list(rows), ["n", "events", "median", "median_low", "median_high"])
    clusters.insert(2, "expected", test.expected[list(rows)])
    steps = [pd.DataFrame({"cluster": code, **vars(curve)}) for code, curve in curves.items()]
    return {
        **{"p": test.p, "chi_squared": test.statistic, "degrees": test.degrees, "is_permuted": test.is_permuted},
        **{"event_values": events.event_values, "censored_values": events.censored_values},
        "names": groups.cluster_names,
        "clusters": clusters,
        "curves": pd.concat(steps, ignore_index=True),
    }


def p_phrase(p: float) -> str:
    return "p < 1e-300" if p < 1e-300 else f"p = {p:.2g}"


def time_phrase(value: float) -> str:
    return "not reached" if np.isnan(value) else f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


class Survival(Kind):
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

    @property
    def is_of_clusters(self) -> bool:
        return kind_of(self.adata, self.key) == CLUSTERING

    @cached_property
    def names(self) -> Sequence[str]:
        """By code. Clusters go by their present names."""
        return read_result(self.adata, self.key).cluster_names if self.is_of_clusters else list(self.fields["names"])

    @property
    def p(self) -> float:
        return float(self.fields["p"])

    @property
    def medians(self) -> pd.Series:
        """By code."""
        return self.fields["clusters"]["median"]

    @property
    def steps(self) -> pd.DataFrame:
        """The curves, with clusters by code."""
        return self.fields["curves"]

    def clusters(self) -> pd.DataFrame:
        table = self.fields["clusters"]
        table = table.set_axis(pd.Index([self.names[code] for code in table.index], name="cluster")).copy()
        table.attrs = {name: self.fields[name] for name in ("p", "chi_squared", "degrees")}
        return table

    def curves(self) -> pd.DataFrame:
        return self.steps.assign(cluster=[self.names[code] for code in self.steps["cluster"]])

    @property
    def time_name(self) -> str:
        return " or ".join(as_list(self.params["time"]))

    def _groups(self) -> str:
        return f"the {'clusters' if self.is_of_clusters else 'groups'} of {self.key!r}"

    def outdated(self) -> str | None:
        now = int(SAMPLES.column(self.adata, self.key).count()) if self.key in self.adata.obs else None
        if now is None or now == self.fields["n_samples"]:
            return super().outdated()
        return (
            f"Survival was compared between {self._groups()} on {counted(int(self.fields['n_samples']), 'sample')}, "
            f"and there are now {now:,}. Run `gcl.{self.function}` again to bring this up to date."
        )

    def findings(self) -> list[str]:
        return [] if self.outdated() else [self._verdict()]

    def _verdict(self) -> str:
        start = f"Survival ({self.time_name})"
        if self.fields["is_circular"]:
            return f"{start} gets no p-value between {self._groups()}, since the outcome picked their genes."
        if np.isnan(self.p):
            why = f"no two with {LEAST_GROUP} or more patients were at risk at an event"
            why = "there is only one" if len(self.names) == 1 else why
            return f"{start} can't be compared between {self._groups()}: {why}."
        verb = "differs" if self.p < _LEVEL else "does not differ significantly"
        how = ", by permutation" if self.fields["is_permuted"] else ""
        return f"{start} {verb} between {self._groups()} (log-rank {p_phrase(self.p)}{how})."

    @property
    def unit(self) -> str:
        return "subject" if self.fields["by_subject"] else "sample"

    def _reading(self) -> str:
        fields = self.fields
        table = fields["clusters"]
        text = f"In {self.params['event']!r}, {first_few(fields['event_values'], 6)} was taken as the event"
        text += f", and {first_few(fields['censored_values'], 6)} as censored" if len(fields["censored_values"]) else ""
        text += f": {counted(int(table['events'].sum()), 'event')} in {counted(int(table['n'].sum()), self.unit)}."
        if fields["n_missing"]:
            text += f" Left out, for lack of a time or a status: {counted(int(fields['n_missing']), 'sample')}."
        if fields["n_divided"]:
            text += f" Left out, as their samples are evenly divided: {counted(int(fields['n_divided']), 'subject')}."
        small = [self.names[code] for code in table.index[table["n"] < LEAST_GROUP]]
        if small and not np.isnan(self.p):
            text += f" Too small to test: {first_few(small, 12)}."
        return text

    def summary(self) -> str:
        return f"{self._verdict()} {self._reading()}"

    def methods(self) -> str:
        return (
            f"Survival ({self.time_name}, with {first_few(self.fields['event_values'], 6)} in "
            f"{self.params['event']} as the event) was estimated for {self._groups()} by the product-limit method "
            "(Kaplan and Meier 1958), and compared by the log-rank test (Mantel 1966)"
            f"{', with its p-value by permutation' if self.fields['is_permuted'] else ''}."
            f"{' Each subject was counted once.' if self.fields['by_subject'] else ''}"
        )

    def cluster_notes(self) -> Mapping[str, list[str]]:
        medians = self.medians
        return {
            "Median survival": [
                time_phrase(medians[code]) if code in medians else "" for code in range(len(self.names))
            ]
        }

    def tables(self, view: View) -> Tables:
        return {"survival": lambda: flat(self.clusters()).assign(p=self.p), "survival_curves": self.curves}

    def parts(self, view: View) -> Parts:
        return {"Survival": self._blocks}

    def _blocks(self) -> Iterator[Block]:
        yield Text(self.outdated() or self.summary())
        caption = "The share of patients without an event. A tick marks the end of one's follow-up."
        yield Figure("survival", self.key, "Kaplan–Meier curves", caption, is_main=True)
        table = flat(self.clusters())
        low, high = (table.pop(name).map(time_phrase) for name in ("median_low", "median_high"))
        table = table.assign(
            median=table["median"].map(time_phrase), interval=np.where(low == high, low, low + " to " + high)
        )
        headings = {"cluster": "Cluster", "n": f"{self.unit.capitalize()}s", "events": "Events", "expected": "Expected"}
        yield Table(table, headings | {"median": "Median", "interval": "95% interval"})


def read_survival(adata: AnnData, key: str | None) -> Survival:
    found = Survival(adata, Survival.find(adata, key))
    found.warn_if_outdated()
    return found
