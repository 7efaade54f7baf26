"""Dissimilarities between elements: a stored matrix, or blocks computed on demand, behind one interface."""

from .base import Dissimilarity, Stored
from .computed import Computed
from .given import clean_matrix
from .metric import Metric, resolve_metric
from .profiles import Profiles

__all__ = ["Computed", "Dissimilarity", "Metric", "Profiles", "Stored", "clean_matrix", "resolve_metric"]
