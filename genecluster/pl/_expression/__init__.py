"""Figures of the expression values, in the order of the clusters."""
