"""The correlations within clusters of genes: their strongest links, and whether they hold in other samples."""
