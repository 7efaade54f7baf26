"""Preprocessing: choose the genes worth clustering, and put their values on a fitting scale."""

from ._collapse import collapse_duplicates
from ._impute import impute
from ._normalize import normalize
from ._scale import scale
from ._screen import screen

__all__ = ["collapse_duplicates", "impute", "normalize", "scale", "screen"]
