"""From delimited text to a table: its records, its cells, and where it lies."""
