"""How dense a cluster's network is in new samples, and how like the reference's (Langfelder et al. 2011)."""

from dataclasses import dataclass

import numpy as np

from ..linalg import first_axis
from ..runtime.arrays import Flags, Floats

DENSITY = ("explained", "mean_kme", "mean_correlation", "mean_adjacency")
CONNECTIVITY = ("cor_kim", "cor_kme", "cor_cor")
_LEAST_VARIANCE = 1e-12
_MOST_OPPOSITE = 0.1
"""A cluster has one direction if no larger share of its genes run against the eigengene."""


@dataclass(frozen=True, eq=False)
class Network:
    """The network of some genes in one data set."""

    correlations: Floats
    """The correlation of each pair, once."""
    connectivities: Floats
    """Each gene's sum of adjacencies to the others: its kIM."""
    memberships: Floats
    """Each gene's correlation with the eigengene: its kME."""

    @staticmethod
    def of(rows: Floats, pairs: Flags) -> "Network":
        """The network of `rows`, which are centred and of length 1. `pairs` marks one triangle of their matrix."""
        matrix = rows @ rows.T
        memberships = rows @ first_axis(rows, matrix)
        if memberships.sum() < 0:
            memberships = -memberships
        return Network(matrix[pairs], _adjacencies(matrix).sum(axis=1) - 1, memberships)


def _adjacencies(correlations: Floats) -> Floats:
    """The adjacencies of a signed network, ((1 + r) / 2)¹². Products are many times quicker than a power."""
    half = correlations + 1
    half /= 2
    power = half * half
    power *= half
    power *= power
    power *= power
    return power


class ReferenceNetwork:
    """A cluster's network in the reference, to hold other networks against."""

    def __init__(self, rows: Floats) -> None:
        self._pairs = ~np.tri(len(rows), dtype=bool)
        network = Network.of(rows, self._pairs)
        self._pair_signs = np.sign(network.correlations)
        self.gene_signs = np.sign(network.memberships)
        self._connectivities = _standard(network.connectivities)
        self._memberships = _standard(network.memberships)
        self._correlations = _standard(network.correlations)

    @property
    def has_one_direction(self) -> bool:
        """Whether the genes rise and fall together. An unsigned clustering also joins opposite ones."""
        return bool(np.mean(self.gene_signs < 0) <= _MOST_OPPOSITE)

    def measure(self, rows: Floats) -> Floats:
        """The statistics of `DENSITY` and `CONNECTIVITY`. The rows stand for the reference's, in their order."""
        other = Network.of(rows, self._pairs)
        size = len(rows)
        explained = np.mean(other.memberships**2)
        mean_kme = abs(np.mean(self.gene_signs * other.memberships))
        mean_correlation = self._pair_signs @ other.correlations / other.correlations.size
        mean_adjacency = other.connectivities.sum() / (size * (size - 1))

        cor_kim = self._connectivities @ _standard(other.connectivities)
        cor_kme = abs(self._memberships @ _standard(other.memberships))  # an eigengene's sign is a convention
        cor_cor = self._correlations @ _standard(other.correlations)
        return np.array([explained, mean_kme, mean_correlation, mean_adjacency, cor_kim, cor_kme, cor_cor])


def _standard(values: Floats) -> Floats:
    """The values centred and of length 1, or NaN if they are all alike."""
    centred = values - values.mean()
    scatter = centred @ centred
    centred *= scatter**-0.5 if scatter > _LEAST_VARIANCE * values.size else np.nan
    return centred
