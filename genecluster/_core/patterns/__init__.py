"""Patterns: clusters of the genes that respond, by their profiles over the conditions."""
