"""The clusterings of genes that store more than labels: modules, patterns, and the clusters of a reference."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd

from ..._core.meaning.enrichment import SIGNIFICANT
from ..._core.modules.search import ModuleSearch
from ..._core.partitions.method import NamedMethod
from ..._core.runtime.arrays import Flags, Floats, Indices
from ..._messages import counted
from ..._store.axes import GENES, Mask
from ..._store.design_inputs import parts_gone_by
from ..._store.stored import plain
from .clustering import Clustering, ClusteringFields, ClusteringParams, MethodFacts, label_slots
from .differential import find_differential, model_inputs
from .entry import UNAVAILABLE, Texts
from .groups import DesignOrder
from .stored_conditions import ModelFacts, read_conditions

_MOST_LABELLED = 24
_MOST_PANELS = 9
_N_STRONGEST = 5

# Modules


class ModuleOptions(TypedDict):
    """The parameters that `tl.modules` sets itself."""

    mask_var: Mask
    min_size: int


class ModuleParams(ClusteringParams, ModuleOptions):
    """All parameters of stored modules."""


class ModuleFacts(MethodFacts):
    """The fields that `tl.modules` sets itself."""

    n_unusable: int
    n_samples: int
    has_conditions: bool


class ModuleFields(ClusteringFields, ModuleFacts):
    """The fields of every clustering, those of `tl.modules`, and the details of the search."""

    modules: pd.DataFrame
    n_permutations: int
    n_halves: int


def module_slots(key: str) -> list[str]:
    return [*label_slots(GENES, key), f"var/{key}_correlation", f"varm/{key}_levels"]


class ModuleClustering(Clustering):
    """Gene modules. They are many, and ranked, so figures show the foremost and outline the families."""

    fields: ModuleFields
    searches_unassigned = True
    goes_by_its_strongest = True

    @property
    def noun(self) -> str:
        return "module"

    def standing(self) -> Floats:
        return np.abs(self.column("correlation"))

    def strengths(self, spreads: Floats) -> Floats:
        return self.standing() * spreads[self.positions]

    @property
    def outlined(self) -> Indices:
        if np.unique(self.codes).size <= _MOST_LABELLED:
            return self.codes
        return self.fields["modules"]["family"].to_numpy()[self.codes]

    def labelled(self, codes: Indices) -> Indices:
        return self.foremost(_MOST_LABELLED, np.unique(codes))

    @property
    def n_panels(self) -> int:
        return _MOST_PANELS

    def caption(self) -> str:
        members = int(self.sizes.sum())
        return f"{counted(self.k, 'module')} with {members:,} of {counted(members + self.n_unassigned, 'gene')}"

    def method_again(self) -> tuple[type[NamedMethod], dict[str, Any]]:
        return ModuleSearch, self.options_of(ModuleSearch)


# Patterns


class PatternOptions(TypedDict):
    """The parameters that `tl.patterns` sets itself."""

    k: int | str | None
    max_p: float
    min_fold: NotRequired[float]
    max_k: int | None
    test_key: str | None
    rng: int
    layer: str | None
    mask_obs: Mask
    mask_var: Mask


class PatternParams(ClusteringParams, PatternOptions):
    """All parameters of stored patterns."""


class ResponseFacts(TypedDict):
    """The genes that patterns were sought among."""

    n_responding: int
    tested_by: str
    """The key of the test, or "" for a list of the user's."""
    is_noise: bool
    """Whether the genes are the user's list, and the conditions differ no more than by chance."""


class PatternFacts(ModelFacts, ResponseFacts, MethodFacts):
    """The fields that `tl.patterns` sets itself."""

    patterns: pd.DataFrame
    samples: Texts


class PatternFields(ClusteringFields, PatternFacts):
    """All fields of stored patterns."""


def profile_slot(key: str) -> str:
    return f"varm/{key}_profiles"


def pattern_slots(key: str) -> list[str]:
    return [*label_slots(GENES, key), f"var/{key}_confidence", f"var/{key}_strength", profile_slot(key)]


class PatternClustering(Clustering):
    """The genes that respond, with a description for each cluster and a confidence and a strength for each gene."""

    fields: PatternFields
    can_run_again = False
    goes_by_its_strongest = True
    leads_with_its_hub = False

    @property
    def noun(self) -> str:
        return "pattern"

    @property
    def descriptions(self) -> list[str]:
        return list(self.fields["patterns"]["description"])

    @property
    def inputs(self) -> Mapping[str, Any]:
        return model_inputs(self.adata, self.key)

    @property
    def source_key(self) -> str | None:
        return str(self.fields["tested_by"]) or None

    def test_statistics(self) -> pd.DataFrame | None:
        """The table of the test that picked the genes. There is none after a list, or once that test is gone."""
        if self.source_key is not None and not self.is_source_replaced:
            with suppress(*UNAVAILABLE):  # the test may have been deleted
                return find_differential(self.adata, self.source_key).by_position()
        return None

    def do_respond(self) -> Flags:
        """Which genes of the object respond, as far as that is still known."""
        responds = np.zeros(self.adata.n_vars, dtype=bool)
        statistics = self.test_statistics()
        if statistics is not None:
            responds |= statistics["p_adjusted"].to_numpy() <= SIGNIFICANT
        responds[self.positions] = True
        return responds

    @property
    def has_strengths(self) -> bool:
        """Not every release has stored them."""
        return self.has_column("strength")

    def standing(self) -> Floats:
        if self.has_strengths:
            return self.column("strength")
        statistics = self.test_statistics()
        return self.column("confidence") if statistics is None else -statistics["p"].to_numpy()[self.positions]

    def strengths(self, spreads: Floats) -> Floats:
        return self.column("strength") if self.has_strengths else super().strengths(spreads)

    def strongest(self, symbols: str | None = None) -> list[str]:
        """The genes that respond most in each pattern, as one text."""
        return [", ".join(genes) for genes in self._best_members(symbols, _N_STRONGEST)]

    def gene_columns(self, symbols: str | None) -> dict[str, list[str]]:
        return super().gene_columns(symbols) | {"strongest": self.strongest(symbols)}

    @property
    def side_titles(self) -> list[list[str]]:
        """A pattern's description, and below it its term or its genes. A name that the user gave stands alone."""
        titles = []
        for name, shown, description, given in zip(
            self.cluster_names, self.shown_names, self.descriptions, self.given_names, strict=True
        ):
            titles.append([f"{shown}: {description}", *filter(None, [given])] if name.isdecimal() else [shown])
        return titles

    def design_order(self) -> DesignOrder | None:
        """The samples by the conditions that were stored, whatever the design and the sheet say now."""
        adata = self.adata
        fields = self.fields
        conditions = read_conditions(adata, fields, plain(fields["samples"]))
        if conditions is None:
            return None

        subject = str(fields["subject"])
        if subject not in adata.obs:
            subject = ""
        adjusted = [name for name in plain(fields["adjusted"]) if name in adata.obs]
        return DesignOrder.of(
            adata, conditions, parts_gone_by(self.inputs), subject, adjusted, fields.get("detection_limit")
        )

    def caption(self) -> str:
        return f"{counted(self.k, 'pattern')} of {counted(int(self.sizes.sum()), 'gene')}"


# The clusters of a reference

WAYS = ("id", "symbol", "orthologue")
"""What the genes of two objects may be matched by."""


class PreservationOptions(TypedDict):
    """The parameters that `tl.preservation` sets itself."""

    key: str
    reference: str
    n_permutations: int
    rng: int
    mask_var: Mask


class PreservationParams(ClusteringParams, PreservationOptions):
    """All parameters of a stored test of preservation."""


class PreservationFacts(MethodFacts):
    """The fields that `tl.preservation` sets itself."""

    noun: str
    preservation: pd.DataFrame
    """A row for every cluster of the reference."""
    n_shared: int
    n_matched_by: Indices
    """A count for each of `WAYS`."""
    n_unusable: int


class PreservationFields(ClusteringFields, PreservationFacts):
    """All fields of a stored test of preservation."""


def carried_slots(key: str) -> list[str]:
    return [*label_slots(GENES, key), f"var/{key}_correlation"]


class CarriedClustering(Clustering):
    """The reference's clusters that have a gene in this object, under the reference's labels."""

    fields: PreservationFields
    can_run_again = False

    @property
    def noun(self) -> str:
        return str(self.fields["noun"])

    def labelled(self, codes: Indices) -> Indices:
        return self.foremost(_MOST_LABELLED, np.unique(codes))

    @property
    def n_panels(self) -> int:
        return _MOST_PANELS if self.k > _MOST_LABELLED else self.k

    def caption(self) -> str:
        return f"{counted(self.k, self.noun)} of the reference, with {counted(int(self.sizes.sum()), 'gene')}"
