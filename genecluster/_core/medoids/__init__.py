"""Clustering around medoids: the methods, the parts that their searches share, and the best split of a cluster."""
