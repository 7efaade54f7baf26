"""Stored results as pandas tables."""

from ._tables import clusters, dissimilarity, k_scores, members

__all__ = ["clusters", "dissimilarity", "k_scores", "members"]
