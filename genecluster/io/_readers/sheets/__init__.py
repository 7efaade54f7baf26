"""Sample sheets, and joining them to the samples."""
