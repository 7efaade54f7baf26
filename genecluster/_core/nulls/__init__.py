"""Data without an effect, for samples that may depend on each other; and the tests that are built on them."""
