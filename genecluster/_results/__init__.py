"""Stored results. `records` reads them back as objects; `kinds`, above it, stores them and puts them into words."""
