"""Samples that are not independent: nulls and tests that go through what the data went through."""
