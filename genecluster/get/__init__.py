"""Stored results as pandas tables."""

from .._notebook import keep_numbers_whole
from ._clusterings import clusters, dissimilarity, k_scores, levels, members
from ._compare import compare, markers
from ._consensus import cluster_consensus, consensus, item_consensus
from ._genes import contrasts, differential, enrichment, preservation, traits
from ._samples import design, qc, survival

__all__ = [
    "cluster_consensus",
    "clusters",
    "compare",
    "consensus",
    "contrasts",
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

keep_numbers_whole()
