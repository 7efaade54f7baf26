"""Figures of how well the clusters hold, and of their number."""
