"""The HTML report."""

from ._render import report

__all__ = ["report"]
