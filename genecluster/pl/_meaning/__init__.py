"""Figures of what the clusters go with: annotations, gene sets and survival."""
