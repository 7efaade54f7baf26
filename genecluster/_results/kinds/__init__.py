"""A `Kind` for each kind of result: how it is stored, and its words, tables and parts of the report."""
