"""Stored results as pandas tables."""

from ._compare import compare, markers
from ._consensus import cluster_consensus, consensus, item_consensus
from ._design import design
from ._differential import differential
from ._levels import levels
from ._modules import enrichment, traits
from ._preservation import preservation
from ._qc import qc
from ._survival import survival
from ._tables import clusters, dissimilarity, k_scores, members

__all__ = [
    "cluster_consensus",
    "clusters",
    "compare",
    "consensus",
    "design",
    "differential",
    "dissimilarity",
    "enrichment",
    "item_consensus",
    "k_scores",
    "levels",
    "markers",
    "members",
    "preservation",
    "qc",
    "survival",
    "traits",
]
