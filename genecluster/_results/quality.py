"""The checks of `tl.qc`: a verdict for each sample in `.obs[key]`, with measures in `.obs[key + "_…"]`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import advice, argument
from .._core.quality import faults
from .._core.quality.overview import QUANTILES, Overview
from .._core.runtime.arrays import Floats, Indices
from .._design.sharing import shown_column, shown_labels
from .._messages import as_list, counted, listed
from .._store.axes import SAMPLES, Axis
from .._store.labels import label_text
from .._store.stored import plain
from .annotations import flat
from .blocks import Block, Figure, Parts, Table, Text
from .kind import Kind, Tables, View

MEASURES = ("library_size", "genes_detected", "nearest", "closeness", "isolation", "shift", "better_group")
_HEADINGS = {"sample": "Sample", "qc": "Verdict", "reason": "Why"}
_SEVERAL = {
    "shallow": "are shallow, with under a quarter of the median library's reads",
    "outlier": "are outliers, far from the other samples",
    "duplicate": "are duplicates of other samples",
    "mislabelled": "seem mislabelled: they sit with another group",
}
_MOST_EXPLAINED = 2
_MOST_NAMED = 12


@dataclass(frozen=True, eq=False)
class SampleTree:
    positions: Indices
    """Of the samples that are left, from left to right."""
    linkage: Floats | None
    """None once some were sliced off."""
    correlations: Floats


def quality_slots(key: str) -> list[str]:
    return [f"obs/{key}", *(f"obs/{key}_{name}" for name in MEASURES), f"obsm/{key}"]


def write_quality(
    adata: AnnData,
    key: str,
    params: Mapping[str, Any],
    verdicts: Indices,
    measures: Mapping[str, Any],
    seen: Overview,
    inputs: Mapping[str, Any],
) -> None:
    names = SAMPLES.names(adata)
    labels = pd.Categorical.from_codes(verdicts, faults.VERDICTS)
    headings = [*(f"{share:.0%}" for share in QUANTILES), "PC1", "PC2"]
    slots = {f"obs/{key}": labels, **{f"obs/{key}_{name}": column for name, column in measures.items()}}
    slots[f"obsm/{key}"] = pd.DataFrame(np.hstack([seen.quantiles, seen.components]), adata.obs_names, headings)
    fields = {"n_samples": adata.n_obs, "flagged": names[verdicts != faults.OK], "explained": seen.explained}
    fields |= {"leaves": names[seen.leaves], "linkage": seen.linkage, "correlations": seen.correlations}
    fields |= {"was_compared": "isolation" in measures}
    if "library_size" in measures:
        fields["median_library"] = np.median(measures["library_size"])
    Quality.store(adata, key, params, fields, slots, inputs=inputs, where=f"See `gcl.get.qc` and .obs[{key!r}].")


def read_quality(adata: AnnData, key: str | None) -> "Quality":
    found = Quality(adata, Quality.find(adata, key))
    found.warn_if_outdated()
    return found


def joined_labels(adata: AnnData, columns: list[str]) -> pd.Categorical:
    """`ko, day 4`. Missing if a part is, or if there are no columns."""
    parts = [shown_column(adata, SAMPLES, name).astype(object) for name in columns]
    rows = zip(*parts, strict=True) if parts else [(None,)] * adata.n_obs
    return pd.Categorical([None if any(map(pd.isna, row)) else ", ".join(map(label_text, row)) for row in rows])


def _reads(number: float) -> str:
    return f"{number / 1e6:.3g} million reads" if number >= 1e6 else f"{number:,.0f} reads"


class Quality(Kind):
    name = "qc"
    function = "tl.qc"
    table_names = ("qc",)
    opens = True

    def table(self) -> pd.DataFrame:
        """By sample: `qc`, `reason`, the group, and the measures that apply."""
        obs = self.adata.obs
        conditions = [name for name in as_list(self.params["groupby"]) if name in obs]
        columns = {"qc": SAMPLES.column(self.adata, self.key)}
        if len(conditions) == 1:
            columns["group"] = shown_column(self.adata, SAMPLES, conditions[0])
        elif conditions:
            columns["group"] = pd.Series(joined_labels(self.adata, conditions))
        columns |= {name: obs[f"{self.key}_{name}"] for name in MEASURES if f"{self.key}_{name}" in obs}
        table = pd.DataFrame({name: column.array for name, column in columns.items()}, obs.index.rename("sample"))
        if len(conditions) == 1 and "better_group" in table:
            table["better_group"] = pd.Categorical(shown_labels(self.adata, conditions[0], table["better_group"]))
        reasons = np.full(len(table), "", dtype=object)
        for place in np.flatnonzero(table["qc"] != "ok"):
            reasons[place] = self._reason(table.iloc[place])
        table.insert(1, "reason", reasons)
        return table

    def _reason(self, row: pd.Series) -> str:
        match row["qc"]:
            case "shallow":
                share = row["library_size"] / (self.fields["median_library"] or 1)
                return f"has {_reads(row['library_size'])}, {100 * share:.2g}% of the median library"
            case "outlier":
                return (
                    f"is {row['isolation']:.1f} times as far from its neighbours as samples usually are, "
                    "as with degraded RNA or another tissue"
                )
            case "duplicate":
                return f"is too like {row['nearest']} to be another sample"
            case "mislabelled":
                label = f"is labelled {str(row['group'])!r} but " if "group" in row else ""
                return f"{label}sits with {row['better_group']!r}"
        return "was marked by hand"

    def quantiles(self) -> Floats:
        return self.adata.obsm[self.key].to_numpy()[:, : len(QUANTILES)]

    def components(self) -> Floats:
        return self.adata.obsm[self.key].to_numpy()[:, len(QUANTILES) :]

    @property
    def explained(self) -> Floats:
        return self.fields["explained"]

    def tree(self) -> SampleTree:
        names = self.adata.obs_names
        single = np.flatnonzero(~names.duplicated(keep=False))
        places = names[single].get_indexer(plain(self.fields["leaves"]))
        left = np.flatnonzero(places >= 0)
        linkage = self.fields["linkage"] if left.size == places.size else None
        return SampleTree(single[places[left]], linkage, self.fields["correlations"][np.ix_(left, left)])

    def _checks(self) -> str:
        checks = ["sequencing depth"] * ("median_library" in self.fields)
        if self.fields["was_compared"]:
            conditions = listed(map(repr, as_list(self.params["groupby"])))
            checks += ["outliers", "duplicates"] + [f"swapped labels of {conditions}"] * bool(conditions)
        return listed(checks)

    def _gone(self) -> list[str]:
        return [name for name in plain(self.fields["flagged"]) if name not in self.adata.obs_names]

    def summary(self) -> str:
        return " ".join(self.findings())

    def findings(self) -> list[str]:
        table = self.table()
        flagged = table[table["qc"] != "ok"]
        sentences = []
        if not self.fields["was_compared"]:
            limits = f"{faults.FEWEST_COMPARED} to {faults.MOST_COMPARED:,}"
            sentences.append(f"The samples were not compared with each other, which takes {limits} sound ones.")
        if gone := self._gone():
            sentences.append(f"Left out after quality control: {listed(gone, _MOST_NAMED)}.")
        if flagged.empty:
            passed = f"All {counted(len(table), 'sample')} pass the checks for {self._checks()}."
            return [passed] * bool(self._checks()) + sentences
        found = [f"Quality control flags {len(flagged):,} of {counted(len(table), 'sample')}."]
        for verdict, rows in flagged.groupby("qc", observed=True):
            if len(rows) > _MOST_EXPLAINED:
                found.append(f"{listed(map(str, rows.index), _MOST_NAMED)} {_SEVERAL.get(verdict, 'were marked')}.")
            else:
                found += [f"{name} ({verdict}) {reason}." for name, reason in rows["reason"].items()]
        return [*found, *sentences, self._way_out(flagged)]

    def is_alarming(self) -> bool:
        return bool((SAMPLES.column(self.adata, self.key) != "ok").any())

    def uses_screen(self) -> bool:
        return False

    def element_columns(self, axis: Axis, view: View) -> Mapping[str, Any]:
        table = self.table()
        return {"qc": table["qc"].array, "qc_reason": table["reason"].array} if axis == SAMPLES else {}

    def _way_out(self, flagged: pd.DataFrame) -> str:
        python = f"pass `adata.obs_names[adata.obs[{self.key!r}] != 'ok']` to `gcl.pp.drop_samples`, and prepare again"
        command = argument("drop", ",".join(map(str, flagged.index)) if len(flagged) <= _MOST_NAMED else ...)
        fix = " If a label is wrong, correct it instead." if (flagged["qc"] == "mislabelled").any() else ""
        them = "it" if len(flagged) == 1 else "them"
        return f"Nothing was removed: to leave {them} out, {advice(python, in_a_run=f'run again with {command}')}.{fix}"

    def methods(self) -> str:
        if not self._checks():
            return ""
        flagged = plain(self.fields["flagged"])
        gone = self._gone()
        outcome = f"{len(flagged):,} of {self.fields['n_samples']:,} were flagged" if flagged else "none was flagged"
        fate = f" ({listed(flagged)}), and {len(gone) or 'none'} left out" if flagged else ""
        return f"Samples were checked for {self._checks()}; {outcome}{fate}."

    def title(self, view: View) -> str:
        return "Sample quality"

    def tables(self, view: View) -> Tables:
        return {"qc": lambda: flat(self.table())}

    def parts(self, view: View) -> Parts:
        return {"": self._blocks}

    def _blocks(self) -> Iterator[Block]:
        table = self.table().reset_index()
        if (is_flagged := table["qc"] != "ok").any():
            yield Table(table.loc[is_flagged, list(_HEADINGS)].head(200), _HEADINGS)
        else:
            yield Text(self.summary())
        caption = "Each sample's depth and spread of values, and how the samples relate. Flagged ones are in red."
        yield Figure("qc", self.key, "Sample quality", caption)
