"""Dissimilarities between elements: a stored matrix, or blocks computed on demand, behind one interface."""

from .base import Dissimilarity, StoredDissimilarity
from .computed import ComputedDissimilarity
from .given import clean_matrix
from .metric import Metric, resolve_metric
from .profiles import Profiles

__all__ = [
    "ComputedDissimilarity",
    "Dissimilarity",
    "Metric",
    "Profiles",
    "StoredDissimilarity",
    "clean_matrix",
    "resolve_metric",
]
