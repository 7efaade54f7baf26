"""The checks of `tl.qc`: a verdict for each sample in `.obs[key]`, with measures in `.obs[key + "_…"]`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._advice import advice, argument, call
from ..._core.quality import faults
from ..._core.quality.overview import QUANTILES, Overview
from ..._core.runtime.arrays import Floats, Indices
from ..._design.roles import design_of
from ..._design.sharing import is_readable, shown_column, shown_labels
from ..._messages import as_list, counted, listed
from ..._store.axes import SAMPLES, Axis
from ..._store.stored import as_declared, plain
from ..annotations import flat
from ..blocks import Block, Figure, Parts, Table, Text
from ..kind import Kind, Tables, View
from ..records.entry import Texts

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
_MOST_IN_A_LINE = 4


class QualityParams(TypedDict):
    groupby: str | list[str] | None
    layer: str | None


class QualityFields(TypedDict):
    n_samples: int
    flagged: Texts
    explained: Floats
    leaves: Texts
    linkage: Floats
    correlations: Floats
    was_compared: bool
    median_library: NotRequired[float]


@dataclass(frozen=True, eq=False)
class SampleTree:
    """The tree of the samples, and their correlations in its order."""

    positions: Indices
    """The samples that are still in the object, from left to right."""
    linkage: Floats | None
    """The tree, unless some samples were sliced off."""
    correlations: Floats


def quality_slots(key: str) -> list[str]:
    return [f"obs/{key}", *(f"obs/{key}_{name}" for name in MEASURES), f"obsm/{key}"]


def write_quality(
    adata: AnnData,
    key: str,
    params: QualityParams,
    verdicts: Indices,
    measures: Mapping[str, Any],
    overview: Overview,
    inputs: Mapping[str, Any],
) -> None:
    """Store each sample's verdict, which is a code of `faults.VERDICTS`, with its measures and the overview."""
    headings = [*(f"{share:.0%}" for share in QUANTILES), "PC1", "PC2"]
    slots = {
        f"obs/{key}": pd.Categorical.from_codes(verdicts, faults.VERDICTS),
        **{f"obs/{key}_{name}": column for name, column in measures.items()},
        f"obsm/{key}": pd.DataFrame(np.hstack([overview.quantiles, overview.components]), adata.obs_names, headings),
    }

    names = SAMPLES.names(adata)
    fields: QualityFields = {
        "n_samples": adata.n_obs,
        "flagged": names[verdicts != faults.OK],
        "explained": overview.explained,
        "leaves": names[overview.leaves],
        "linkage": overview.linkage,
        "correlations": overview.correlations,
        "was_compared": "isolation" in measures,
    }
    if "library_size" in measures:
        fields["median_library"] = np.median(measures["library_size"])
    QualityKind.store(adata, key, params, fields, slots, inputs=inputs, where=f"See `{call('pl.qc', key)}`.")


def _joined_labels(adata: AnnData, columns: list[str]) -> pd.Categorical:
    """Each sample's condition in these columns as one label, such as `ko, day 4`. It is missing if it has none."""
    conditions = design_of(adata, {"groupby": columns}).conditions_among(np.arange(adata.n_obs))
    return conditions.by_sample(conditions.names)


def _reads(number: float) -> str:
    return f"{number / 1e6:.3g} million reads" if number >= 1e6 else f"{number:,.0f} reads"


class QualityKind(Kind):
    """The verdicts of `tl.qc` on the samples."""

    name = "qc"
    function = "tl.qc"
    table_names = ("qc",)
    opens = True

    fields: QualityFields

    @property
    def params(self) -> QualityParams:
        return as_declared(QualityParams, super().params)

    # What tables and figures show

    def table(self) -> pd.DataFrame:
        """A row for each sample, with `qc`, `reason`, its group, and the measures that apply."""
        obs = self.adata.obs
        conditions = [name for name in as_list(self.params["groupby"]) if name in obs]
        columns = {"qc": SAMPLES.column(self.adata, self.key)}
        are_readable = all(is_readable(SAMPLES, name) for name in conditions)
        if len(conditions) == 1:
            columns["group"] = shown_column(self.adata, SAMPLES, conditions[0])
        elif conditions and are_readable:
            columns["group"] = pd.Series(_joined_labels(self.adata, conditions))
        columns |= {name: obs[f"{self.key}_{name}"] for name in MEASURES if f"{self.key}_{name}" in obs}

        table = pd.DataFrame({name: column.array for name, column in columns.items()}, obs.index.rename("sample"))
        if len(conditions) == 1 and "better_group" in table:
            table["better_group"] = pd.Categorical(shown_labels(self.adata, conditions[0], table["better_group"]))
        elif not are_readable and "better_group" in table:
            table["better_group"] = table["better_group"].astype(object).mask(lambda groups: groups.notna(), "another")

        reasons = np.full(len(table), "", dtype=object)
        for place in np.flatnonzero(table["qc"] != "ok"):
            reasons[place] = self._reason(table.iloc[place])
        table.insert(1, "reason", reasons)
        return table

    def _reason(self, row: pd.Series) -> str:
        """Why the sample in this row of the table was flagged, as a clause that follows its name."""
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
                label = f"is labelled {str(row['group'])!r} but " if pd.notna(row.get("group")) else ""
                return f"{label}sits with {row['better_group']!r}"
        return "was marked by hand"

    def quantiles(self) -> Floats:
        """The `QUANTILES` of each sample's values."""
        return self.adata.obsm[self.key].to_numpy()[:, : len(QUANTILES)]

    def components(self) -> Floats:
        """Each sample's first two principal components."""
        return self.adata.obsm[self.key].to_numpy()[:, len(QUANTILES) :]

    @property
    def explained(self) -> Floats:
        return self.fields["explained"]

    def tree(self) -> SampleTree:
        """The stored tree, on the samples that the object still has under a name of their own."""
        names = self.adata.obs_names
        unrepeated = np.flatnonzero(~names.duplicated(keep=False))
        places = names[unrepeated].get_indexer(plain(self.fields["leaves"]))
        present = np.flatnonzero(places >= 0)
        linkage = self.fields["linkage"] if present.size == places.size else None
        return SampleTree(unrepeated[places[present]], linkage, self.fields["correlations"][np.ix_(present, present)])

    # Words

    def summary(self) -> str:
        return " ".join(self.findings())

    def findings(self) -> list[str]:
        table = self.table()
        samples = counted(len(table), "sample")
        flagged = table[table["qc"] != "ok"]

        remarks = []
        if not self.fields["was_compared"]:
            limits = f"{faults.FEWEST_COMPARED} to {faults.MOST_COMPARED:,}"
            remarks.append(f"The samples were not compared with each other, which takes {limits} sound ones.")
        if dropped := self._dropped():
            remarks.append(f"Left out after quality control: {listed(dropped, _MOST_NAMED)}.")
        if flagged.empty:
            checks = self._say_checks()
            return [f"All {samples} pass the checks for {checks}.", *remarks] if checks else remarks

        sentences = [f"Quality control flags {len(flagged):,} of {samples}."]
        for verdict, rows in flagged.groupby("qc", observed=True):
            if len(rows) > _MOST_EXPLAINED:
                sentences.append(f"{listed(map(str, rows.index), _MOST_NAMED)} {_SEVERAL.get(verdict, 'were marked')}.")
            else:
                sentences += [f"{name} ({verdict}) {reason}." for name, reason in rows["reason"].items()]
        return [*sentences, *remarks, *self._say_ways_out(flagged)]

    def gist(self) -> str:
        verdicts = SAMPLES.column(self.adata, self.key)
        flagged = [f"{name} ({verdict})" for name, verdict in verdicts[verdicts != "ok"].items()]
        if flagged:
            return f"Doubtful: {listed(flagged, _MOST_IN_A_LINE)}."
        return f"All {counted(len(verdicts), 'sample')} pass." if self._say_checks() else super().gist()

    def calls(self) -> list[str]:
        return [call("pl.qc", self.key), *([call("get.qc", self.key)] if self.is_alarming() else [])]

    def methods(self) -> str:
        checks = self._say_checks()
        if not checks:
            return ""
        flagged = plain(self.fields["flagged"])
        if not flagged:
            return f"Samples were checked for {checks}; none was flagged."
        return (
            f"Samples were checked for {checks}; {len(flagged):,} of {self.fields['n_samples']:,} were flagged "
            f"({listed(flagged)}), and {len(self._dropped()) or 'none'} left out."
        )

    def _say_checks(self) -> str:
        """The checks that were made, as a phrase. It is "" if there were none."""
        checks = []
        if "median_library" in self.fields:
            checks.append("sequencing depth")
        if self.fields["was_compared"]:
            checks += ["outliers", "duplicates"]
            if conditions := as_list(self.params["groupby"]):
                checks.append(f"swapped labels of {listed(map(repr, conditions))}")
        return listed(checks)

    def _dropped(self) -> list[str]:
        """The flagged samples that the object no longer has."""
        return [name for name in plain(self.fields["flagged"]) if name not in self.adata.obs_names]

    def _say_ways_out(self, flagged: pd.DataFrame) -> Iterator[str]:
        """The advice: to check the records of mislabelled samples, and how to leave the other flagged ones out."""
        is_mislabelled = flagged["qc"] == "mislabelled"
        if is_mislabelled.any():
            yield (
                f"Check the records of {listed(map(str, flagged.index[is_mislabelled]), _MOST_NAMED)}, and correct a "
                "label only if they show a mistake: to drop or relabel a sample for its values alone makes false hits."
            )

        faulty = flagged[~is_mislabelled]
        if faulty.empty:
            return
        verdicts = [str(verdict) for verdict in faulty["qc"].unique()]
        chosen = f"adata.obs_names[adata.obs[{self.key!r}].isin({verdicts})]"
        # With `...`, the argument is named without a value.
        names = ",".join(map(str, faulty.index)) if len(faulty) <= _MOST_NAMED else ...
        way_out = advice(
            f"run `gcl.pp.drop_samples(adata, {chosen})`, and prepare again",
            in_a_run=f"run again with {argument('drop', names)}",
        )
        them = "it" if len(faulty) == 1 else "them"
        if is_mislabelled.any():
            them = listed(map(str, faulty.index), _MOST_NAMED)
        yield f"Nothing was removed: to leave {them} out, {way_out}."

    def is_alarming(self) -> bool:
        return bool((SAMPLES.column(self.adata, self.key) != "ok").any())

    def uses_screen(self) -> bool:
        return False

    # Exports and the report

    def element_columns(self, axis: Axis, view: View) -> Mapping[str, Any]:
        if axis != SAMPLES:
            return {}
        table = self.table()
        return {"qc": table["qc"].array, "qc_reason": table["reason"].array}

    def tables(self, view: View) -> Tables:
        return {"qc": lambda: flat(self.table())}

    def title(self, view: View) -> str:
        return "Sample quality"

    def parts(self, view: View) -> Parts:
        return {"": self._blocks}

    def _blocks(self) -> Iterator[Block]:
        table = self.table().reset_index()
        is_flagged = table["qc"] != "ok"
        if is_flagged.any():
            yield Table(table.loc[is_flagged, list(_HEADINGS)], _HEADINGS)
        else:
            yield Text(self.summary())
        caption = "Each sample's depth and spread of values, and how the samples relate."
        if is_flagged.any():
            caption += " Flagged ones are in red, also in the measure that flags them."
        yield Figure("qc", self.key, "Sample quality", caption)


def read_quality(adata: AnnData, key: str | None) -> QualityKind:
    return QualityKind.read(adata, key)
