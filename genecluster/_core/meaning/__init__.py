"""What a cluster of genes means: its profile, the gene sets that it holds, and its name."""
