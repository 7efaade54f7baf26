"""Clusters on resampled data: the bootstrap and the consensus."""
