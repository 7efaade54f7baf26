"""Figures of stored results. They cluster nothing, and leave the object as it was."""

from ._dissimilarity import dissimilarity

__all__ = [
    "dissimilarity",
]
