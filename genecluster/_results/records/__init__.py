"""What is stored, read back as objects. Nothing here knows the report, the exports or a `Kind`."""
