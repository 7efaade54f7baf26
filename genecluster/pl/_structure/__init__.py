"""Figures of how the elements relate: their distances, trees, levels and maps."""
