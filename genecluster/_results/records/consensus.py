"""A consensus clustering: the clustering at the chosen K, with the matrix and the labels at every K."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd
from scipy import sparse

from ..._core.methods import find_method
from ..._core.partitions.method import NamedMethod
from ..._core.resampling.consensus import item_consensus
from ..._core.runtime.arrays import Floats, Indices, Matrix, Square, indices
from ..._messages import check_integer, listed
from ..._store.axes import Axis
from ..._store.calls import say_again
from ..._store.stored import as_declared
from .clustering import Clustering, ClusteringFields, ClusteringParams, MethodFacts

_MOST_KS_NAMED = 30


class ConsensusOptions(TypedDict):
    """The parameters that `tl.consensus` sets itself."""

    share_elements: float
    share_features: float
    k: int | str | None
    method: str
    k_range: list[int] | None
    method_kwds: Mapping[str, Any] | None
    n_resamples: int
    n_nulls: int


class ConsensusParams(ClusteringParams, ConsensusOptions):
    """All parameters of a stored consensus."""


class NullFacts(TypedDict, total=False):
    """The fields that a consensus has if it was set against nulls."""

    null_pac: Floats
    p: float


class ConsensusFacts(MethodFacts, NullFacts):
    """The fields that `tl.consensus` sets itself."""

    cluster_consensus: pd.DataFrame


class ConsensusFields(ClusteringFields, ConsensusFacts):
    """All fields of a stored consensus."""

    evidence: NotRequired[str]


def consensus_slots(axis: Axis, key: str, ks: list[int]) -> list[str]:
    return [f"{axis.name}m/{key}_levels", *(f"{axis.name}p/{key}_k{k}" for k in ks)]


def consensus_among(matrix: Matrix, positions: Indices) -> Square:
    """The part of a stored consensus matrix that lies between these elements."""
    if sparse.issparse(matrix):
        return sparse.csr_matrix(matrix)[positions][:, positions].toarray()
    return np.asarray(matrix)[np.ix_(positions, positions)]


class ConsensusClustering(Clustering):
    """The clustering at the chosen K."""

    fields: ConsensusFields

    @property
    def params(self) -> ConsensusParams:
        return as_declared(ConsensusParams, super().params)

    def method_again(self) -> tuple[type[NamedMethod], dict[str, Any]]:
        """The method that it resampled."""
        return find_method(self.params["method"]), dict(self.params["method_kwds"] or {})


@dataclass(frozen=True, eq=False)
class ConsensusMatrices:
    """The matrix and the labels at every K. The arrays cover `result.positions`."""

    result: ConsensusClustering
    levels: pd.DataFrame

    @property
    def scores(self) -> pd.DataFrame:
        return self.result.fields["k_scores"]

    @property
    def null_pac(self) -> Floats | None:
        """The PAC of each null at each K, if there were nulls."""
        if "null_pac" not in self.result.fields:
            return None
        return self.result.fields["null_pac"]

    def check_k(self, k: int | None) -> int:
        """Refuse a K that was not tried. None stands for the chosen K."""
        if k is None:
            return self.result.k
        if check_integer("k", k) not in self.scores.index:
            msg = f"{self.result.key!r} has K = {listed(map(str, self.scores.index), _MOST_KS_NAMED)}, but not {k}."
            raise KeyError(msg)
        return int(k)

    def labels(self, k: int) -> Indices:
        return indices(self.levels[f"k{k}"].astype(str).astype(int))

    def cluster_names(self, k: int) -> list[str]:
        """The names of the clusters at this K. Only those at the chosen K can have been renamed."""
        if k == self.result.k:
            return self.result.cluster_names
        return [str(code) for code in range(k)]

    def matrix(self, k: int) -> Square:
        result = self.result
        name = f"{result.key}_k{k}"
        matrix = result.axis.pairwise(result.adata).get(name)
        if matrix is None:
            msg = f"`.{result.axis.name}p[{name!r}]` was deleted or renamed. {say_again(result.adata, result.key)}."
            raise KeyError(msg)
        return consensus_among(matrix, result.positions)

    def items(self, k: int) -> pd.DataFrame:
        """Each element's mean consensus with each cluster."""
        names = pd.Index(self.result.names, name=self.result.axis.noun)
        return pd.DataFrame(item_consensus(self.matrix(k), self.labels(k), k), names, self.cluster_names(k))

    def clusters(self) -> pd.DataFrame:
        """The mean consensus within each cluster, at every K."""
        table = self.result.fields["cluster_consensus"]
        names = [self.cluster_names(k)[code] for k, code in zip(table["k"], table["cluster"], strict=True)]
        return table.assign(cluster=names)
