"""The exports: a file for each family of formats."""
