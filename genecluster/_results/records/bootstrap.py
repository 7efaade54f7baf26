"""A bootstrap, stored as a follow-up of the clustering that it resampled.

Memberships are in `.obsm`, and a consensus matrix in `.obsp` (`.varm` and `.varp` for genes).
"""

from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import pandas as pd
from anndata import AnnData

from ..._core.partitions.method import Rule
from ..._core.runtime.arrays import Floats, Indices, Square
from ..._messages import warn
from ..._store.calls import say_again
from ..._store.design_inputs import changed_design
from ..._store.entries import keys_of
from ..._store.inputs import say_outdated_follow_up
from ..._store.stored import as_declared, plain
from .clustering import CLUSTERING, Clustering, ColumnRecord, check_column
from .consensus import consensus_among
from .lookup import find_result_of, meant_by
from .reading import read_clustering, read_clustering_or_column

BOOTSTRAP = "bootstrap"
_FUNCTION = "tl.bootstrap"


class BootstrapParams(TypedDict):
    key: str
    n_resamples: int
    recluster: bool
    consensus: bool
    resample: str
    alphas: list[float] | None
    rng: int


class BootstrapFields(TypedDict):
    """`.uns[key]["bootstrap"]`."""

    clusters: pd.DataFrame
    rule: Rule
    groups: NotRequired[ColumnRecord]
    n_subjects: NotRequired[int]
    alphas: NotRequired[pd.DataFrame]
    best_alpha: NotRequired[float]


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """How well a clustering held up under resampling."""

    result: Clustering
    params: BootstrapParams
    clusters: pd.DataFrame
    """A row for each cluster, under its present name, with `bootstrap_share`, the members' mean share in it.

    After re-clustering it also has `jaccard`, the cluster's mean Jaccard index, and `dissolved`, the share of resamples
    in which that was 0.5 or less.
    """
    alphas: pd.DataFrame | None
    """A row for each `alpha`: `jaccard`, `jaccard_se`, `silhouette`, `smallest_cluster`, and `chosen` for the best."""

    def shares(self) -> Floats:
        """The memberships, as `result.positions` × clusters."""
        return self._stored(membership_slot(self.result)).iloc[self.result.positions].to_numpy(dtype=float)

    def consensus(self, among: Indices | slice = slice(None)) -> Square | None:
        """The consensus between `result.positions[among]`, if it was stored. NaN is a pair that no subsample held."""
        if not self.params["consensus"]:
            return None
        return consensus_among(self._stored(consensus_slot(self.result)), self.result.positions[among])

    def _stored(self, slot: str) -> Any:
        """The table or matrix in this slot. A slot that is gone is refused."""
        place, name = slot.split("/", 1)
        container = getattr(self.result.adata, place)
        if name not in container:
            way_out = say_again(self.result.adata, self.result.key, _FUNCTION)
            msg = f"`.{place}[{name!r}]` was deleted or renamed. {way_out}."
            raise KeyError(msg)
        return container[name]


def membership_slot(result: Clustering) -> str:
    """The slot for the bootstrap's memberships.

    Fanny and the mixtures have memberships of their own under the usual name, so their bootstrap takes a longer one.
    """
    slot = f"{result.axis.name}m/{result.key}_membership"
    if "genecluster" not in result.fields:  # a column of the user's, with no follow-up yet
        return slot

    bookkeeping = result.fields["genecluster"]
    follow_ups = plain(bookkeeping["follow_ups"]) if "follow_ups" in bookkeeping else {}
    is_from_bootstrap = slot in follow_ups.get(_FUNCTION, [])
    if slot in plain(bookkeeping["slots"]) and not is_from_bootstrap:
        return f"{result.axis.name}m/{result.key}_bootstrap_membership"
    return slot


def consensus_slot(result: Clustering) -> str:
    return f"{result.axis.name}p/{result.key}_consensus"


def read_bootstrap(adata: AnnData, key: str | None = None) -> Bootstrap:
    """The bootstrap of this clustering, or of the best one that has one."""
    key = key and meant_by(adata, key)
    if key in keys_of(adata, CLUSTERING):  # a result with no clusters has no bootstrap, and the error should say why
        read_clustering(adata, key).need_clusters()
    key = find_result_of(_FUNCTION, adata, key, where=lambda name: BOOTSTRAP in adata.uns[name])
    result = read_clustering_or_column(adata, key)

    fields: BootstrapFields = result.follow_up(BOOTSTRAP)
    if "groups" in fields:
        check_column(result, fields["groups"], _FUNCTION)

    if change := changed_design(adata, result.follow_up(BOOTSTRAP).get("inputs", {})):
        warn(say_outdated_follow_up(adata, key, _FUNCTION, change.cause))

    params = as_declared(BootstrapParams, result.follow_up(BOOTSTRAP)["params"])
    clusters = fields["clusters"].set_axis(pd.Index(result.cluster_names, name="cluster"))
    alphas = fields["alphas"] if params["alphas"] else None
    return Bootstrap(result, params, clusters, alphas)
