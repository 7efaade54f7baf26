"""Figures of the steps before a clustering."""
