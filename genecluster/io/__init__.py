"""Expression files in, results out."""

from ._read import read
from ._write import write

__all__ = ["read", "write"]
