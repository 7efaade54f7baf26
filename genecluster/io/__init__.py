"""Expression files in, results out."""

from ._write import write

__all__ = ["write"]
