"""Judging a partition: silhouettes, cluster statistics, and the criteria that choose K."""
