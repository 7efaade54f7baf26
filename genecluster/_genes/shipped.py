"""The tables that come with the package."""

from pathlib import Path

from .._files.base import Opening
from .._files.files import load


def shipped_lines(name: str) -> list[str]:
    return load(Path(__file__).parent / "tables" / name, Opening()).decode().splitlines()
