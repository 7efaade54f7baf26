"""The test of each gene against the design. Its table is `.varm[key]`, and `.uns[key]` says what was asked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.runtime.arrays import Flags, Floats, Indices
from ..._messages import warn
from ..._store.axes import GENES, SAMPLES, Mask
from ..._store.calls import say_again
from ..._store.design_inputs import design_record_from_history
from ..._store.entries import kind_of
from ..._store.inputs import changed_input, inputs_of, name_hashes, say_outdated
from ..._store.scales import input_layers
from ..._store.stored import as_declared, plain
from ..annotations import symbol_column
from ..symbols import given_symbols
from .entry import Texts
from .lookup import find_result_of
from .stored_conditions import ModelFacts

DIFFERENTIAL = "differential"
COMPARISON_COLUMNS = {
    "contrast": object,
    "first": object,
    "second": object,
    "n_up": int,
    "n_down": int,
    "n_twofold": int,
}
STATISTICS = ("statistic", "log_fold_change", "p", "p_adjusted")


class ReplicateFacts(TypedDict):
    """How well the replicates of each condition sit together."""

    n_replicates: int
    apart: Texts
    """The replicates whose nearest sample is of another condition."""
    sit_by: str
    """The column in which most of those replicates agree with their nearest sample, or ""."""


class DifferentialFields(ModelFacts, ReplicateFacts):
    """`.uns[key]`."""

    question: str
    """What was tested, such as `The effect of time`."""
    sides: Texts
    n_tested: int
    n_significant: int
    terms: Texts
    n_by_term: Indices
    hidden_by: Texts
    """The columns in which some conditions differ too, so that those conditions could not be compared."""
    n_up: NotRequired[int]
    comparisons: NotRequired[pd.DataFrame]
    """With `COMPARISON_COLUMNS`. If the test is itself a comparison, that comes first."""
    comparison_weights: NotRequired[Floats]
    """Comparisons × conditions."""
    n_only_in: NotRequired[int]
    """The number of genes that some condition lacks, if gaps were taken for values below detection."""
    n_significant_only_in: NotRequired[int]
    has_random_units: NotRequired[bool]
    """Whether the subjects had a random effect, and not just a fixed level each."""
    left_out: NotRequired[Texts]
    """The samples that could not be tested."""
    left_out_for: NotRequired[Texts]
    """For each of those, the column in which it has no value."""
    with_blank_group: NotRequired[Texts]
    """The columns in which the samples without a value counted as a group."""
    n_blank: NotRequired[Indices]
    """For each of those, the number of such samples."""


class DifferentialParams(TypedDict):
    test: str | None
    contrast: Sequence[Any] | dict[str, Any] | None
    contrasts: dict[str, Any] | None
    layer: str | None
    mask_obs: Mask
    mask_var: Mask


def differential_slots(key: str) -> list[str]:
    return [f"varm/{key}"]


def stored_columns(
    main: Mapping[str, Floats],
    compared: Sequence[Mapping[str, Floats]],
    by_term: Sequence[Mapping[str, Floats]],
    means: Floats,
) -> dict[str, Floats]:
    """The columns of the stored table. They go by numbers, since a label may be no valid name in a file."""
    columns = dict(main)
    for number, own in enumerate(compared):
        if own is not main:
            columns |= {f"comparison_{number}_{name}": own[name] for name in STATISTICS}
    for number, own in enumerate(by_term):
        columns[f"term_{number}"] = own["p_adjusted"]
        columns |= {f"term_{number}_{name}": own[name] for name in ("largest_change", "p")}
    return columns | {f"mean_{number}": own for number, own in enumerate(means.T)}


def allowed_for(model: ModelFacts) -> list[str]:
    """The columns of the subjects, batches and covariates."""
    subject = [model["subject"]] if model["subject"] else []
    return [*subject, *plain(model["adjusted"])]


def model_inputs(adata: AnnData, key: str) -> Mapping[str, Any]:
    """The inputs of a test or of patterns, always with the design. Not every release has stored that."""
    inputs = inputs_of(adata, key)
    if "design" in inputs:
        return inputs
    model: ModelFacts = adata.uns[key]
    subject = [model["subject"]] if model["subject"] else []
    proposed = {"groupby": plain(model["factors"]), "subject": subject, "batch": plain(model["adjusted"])}
    return {**inputs, **design_record_from_history(adata, key, proposed | {"covariates": []})}


@dataclass(frozen=True, eq=False)
class Differential:
    """A stored test."""

    adata: AnnData
    key: str

    @property
    def fields(self) -> DifferentialFields:
        return self.adata.uns[self.key]

    @property
    def params(self) -> DifferentialParams:
        return as_declared(DifferentialParams, self.adata.uns[self.key]["params"])

    @property
    def sides(self) -> list[str]:
        """The two sides that were compared. The list is empty unless the test is a comparison."""
        return plain(self.fields["sides"])

    @property
    def inputs(self) -> Mapping[str, Any]:
        return model_inputs(self.adata, self.key)

    @property
    def conditions(self) -> list[str]:
        return plain(self.fields["conditions"])

    def outdated(self, *, but_for_design: bool = False) -> str | None:
        """A warning sentence if the inputs have changed. It is no change that `pp.prepare` moved them to a layer."""
        inputs = dict(self.inputs)
        if but_for_design:
            del inputs["design"]
        values = inputs["values"]
        if not values["layer"] and (layers := input_layers(self.adata)):
            moved = {**inputs, "values": {**values, "layer": layers[0]}}
            if not changed_input(self.adata, moved):
                return None
        cause = changed_input(self.adata, inputs)
        return None if cause is None else say_outdated(self.adata, self.key, cause)

    def warn_if_outdated(self) -> None:
        if sentence := self.outdated():
            warn(sentence)

    def samples(self) -> Flags:
        """The samples that were fitted. They must all be there still."""
        is_fitted = np.isin(name_hashes(SAMPLES.names(self.adata)), self.inputs["values"]["features"])
        if is_fitted.sum() < self.fields["n_samples"]:
            raise ValueError(say_outdated(self.adata, self.key, "Samples were sliced off or renamed"))
        return is_fitted

    @property
    def stored(self) -> pd.DataFrame:
        if self.key not in self.adata.varm:
            msg = f"The table `.varm[{self.key!r}]` is gone. {say_again(self.adata, self.key)}."
            raise KeyError(msg)
        return self.adata.varm[self.key]

    def columns(self, headings: Mapping[str, str]) -> pd.DataFrame:
        """These stored columns under other headings, with a row for each gene of the object."""
        stored = self.stored
        return pd.DataFrame({heading: stored[name].to_numpy() for name, heading in headings.items()})

    def means(self) -> pd.DataFrame:
        """Genes × conditions."""
        return self.columns({f"mean_{i}": label for i, label in enumerate(self.conditions)})

    def by_position(self) -> pd.DataFrame:
        """A row for each gene of the object, under the headings that users see."""
        headings = {name: name for name in STATISTICS if name in self.stored}
        headings |= {f"term_{i}": f"p_adjusted_{term}" for i, term in enumerate(self.fields["terms"])}
        table = self.columns(headings)
        if "n_only_in" in self.fields:
            table["only_in"] = self.only_in()
        return table.join(self.means().add_prefix("mean_"))

    def only_in(self) -> pd.Series:
        """The conditions in which each gene was seen, if it is absent from another."""
        is_seen = self.means().notna()
        lacking = is_seen[is_seen.any(axis=1) & ~is_seen.all(axis=1)]
        texts = ["; ".join(is_seen.columns[row]) for row in lacking.to_numpy()]
        return pd.Series(texts, lacking.index, dtype=object).reindex(is_seen.index)

    def named(self, table: pd.DataFrame, symbols: str | None = None) -> pd.DataFrame:
        """A table by position, with the genes' names as its index, and their symbols if they have any."""
        if symbols or symbol_column(self.adata):
            table = table.copy()
            table.insert(0, "symbol", [symbol or None for symbol in given_symbols(self.adata, symbols)])
        return table.set_axis(pd.Index(GENES.names(self.adata), name="gene"))

    def table(self, symbols: str | None = None) -> pd.DataFrame:
        """The tested genes, from the most significant."""
        return most_significant_first(self.named(self.by_position(), symbols))

    @property
    def n_hits(self) -> int:
        return int(self.fields["n_significant"])

    @property
    def detection_limit(self) -> float | None:
        return self.fields.get("detection_limit")


def most_significant_first(table: pd.DataFrame) -> pd.DataFrame:
    tested = table.dropna(subset="p")
    return tested.iloc[np.lexsort((-tested["statistic"].abs(), tested["p"]))]


def find_differential(adata: AnnData, key: str | None) -> Differential:
    """The test under this key, or the best one, whether or not it is outdated."""
    key = find_result_of("tl.differential", adata, key, where=lambda name: kind_of(adata, name) == DIFFERENTIAL)
    return Differential(adata, key)


def read_differential(adata: AnnData, key: str | None = None) -> Differential:
    """The test under this key, or the best one, with a warning if it is outdated."""
    test = find_differential(adata, key)
    test.warn_if_outdated()
    return test
