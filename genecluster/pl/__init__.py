"""Figures of stored results. They cluster nothing, and leave the object as it was."""

from ._explorer.explore import explore
from ._expression.bicluster import bicluster
from ._expression.genes import genes
from ._expression.heatmap import heatmap
from ._expression.profiles import profiles
from ._meaning.compare import compare
from ._meaning.enrichment import enrichment
from ._meaning.survival import survival
from ._meaning.traits import traits
from ._meaning.volcano import volcano
from ._preparation.batch import batch
from ._preparation.qc import qc
from ._preparation.screen import screen
from ._structure.dendrogram import dendrogram
from ._structure.dissimilarity import dissimilarity
from ._structure.embedding import embedding
from ._structure.levels import levels
from ._structure.network import network
from ._validation.bootstrap import bootstrap
from ._validation.choose_k import choose_k
from ._validation.consensus import consensus
from ._validation.preservation import preservation
from ._validation.silhouette import silhouette

__all__ = [
    "batch",
    "bicluster",
    "bootstrap",
    "choose_k",
    "compare",
    "consensus",
    "dendrogram",
    "dissimilarity",
    "embedding",
    "enrichment",
    "explore",
    "genes",
    "heatmap",
    "levels",
    "network",
    "preservation",
    "profiles",
    "qc",
    "screen",
    "silhouette",
    "survival",
    "traits",
    "volcano",
]
