"""Measures of a given partition. They lie below the methods, which use them."""
