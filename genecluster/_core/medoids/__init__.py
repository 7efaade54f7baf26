"""Clustering around medoids: one method a file."""
