"""The tables that come with the package."""

from pathlib import Path

from .._tables.base import Opening
from .._tables.files import load


def shipped_lines(name: str) -> list[str]:
    return load(Path(__file__).parent / "tables" / name, Opening()).decode().splitlines()
