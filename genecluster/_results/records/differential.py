"""The test of each gene against the design. Its table is `.varm[key]`, and `.uns[key]` says what was asked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.runtime.arrays import Indices
from ..._messages import warn
from ..._store.axes import GENES, Mask
from ..._store.design_inputs import design_record_from_history
from ..._store.entries import kind_of
from ..._store.inputs import changed_input, inputs_of, say_outdated
from ..._store.scales import input_layers
from ..._store.stored import plain
from ..annotations import symbol_column
from ..symbols import given_symbols
from .entry import Texts, find_result_of

DIFFERENTIAL = "differential"
_STATISTICS = ("statistic", "log_fold_change", "p", "p_adjusted")


class ModelFacts(TypedDict):
    """The linear model behind a test, or behind patterns."""

    factors: Texts
    conditions: Texts
    n_samples: int
    subject: str
    """The column of subjects, or ""."""
    adjusted: Texts
    is_weighted: bool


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
    layer: str | None
    mask_obs: Mask
    mask_var: Mask


def differential_slots(key: str) -> list[str]:
    return [f"varm/{key}"]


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


def find_differential(adata: AnnData, key: str | None) -> Differential:
    """The test under this key, or the only one, whether or not it is outdated."""
    key = find_result_of("tl.differential", adata, key, where=lambda name: kind_of(adata, name) == DIFFERENTIAL)
    return Differential(adata, key)


def read_differential(adata: AnnData, key: str | None = None) -> Differential:
    """The test under this key, or the only one, with a warning if it is outdated."""
    test = find_differential(adata, key)
    if sentence := test.outdated():
        warn(sentence)
    return test
