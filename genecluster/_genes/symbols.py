"""The forms of ids and symbols."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .._files.side_tables import as_text

SYMBOL_WITH_ID = re.compile(r"([A-Za-z][\w.@-]*?)[ .][(.](\d+|ENSG\d+)[).]")
"""`TP53 (7157)`, which R makes `TP53..7157.`"""
_VERSION = re.compile(r"(?<=\d{5})\.\d+(_PAR_Y)?$")
_NOT_CODING = re.compile(r"MIR(LET)?\d.*|Mir\d.*|(?i:SNOR[AD]|SCARNA|RNU|LINC|LOC)\d.*|Gm\d+|.+-(AS\d*|IT\d|DT)")


def without_version(name: str) -> str:
    """For plants this also takes off the isoform, so try a name as it is first."""
    return _VERSION.sub("", name)


def symbol_beside_id(name: str) -> str:
    return found[1] if (found := SYMBOL_WITH_ID.fullmatch(name)) else ""


def first_symbols(values: Iterable[Any]) -> list[str]:
    """One for each cell. Of `MIR4640 /// DDR1` or `A;B`, the first that codes for a protein."""
    if isinstance(values, pd.Series) and isinstance(values.dtype, pd.CategoricalDtype):
        distinct = np.array([*_of_categories(tuple(values.cat.categories.tolist())), ""], dtype=object)
        return distinct[values.cat.codes.to_numpy()].tolist()
    return [_one_symbol(text) for text in as_text(values)]


@lru_cache(maxsize=2)  # a report asks for the same ones in every table and figure
def _of_categories(categories: tuple[Any, ...]) -> list[str]:
    return first_symbols(categories)


def _one_symbol(cell: str) -> str:
    if "//" not in cell and ";" not in cell:
        return "" if cell == "0" else cell
    genes = cell.split("///") if "//" in cell else cell.split(";")
    fields = [gene.split("//") for gene in genes]  # Affymetrix writes `NM_001954 // DDR1 // …`
    symbols = [symbol for symbol in as_text(parts[min(1, len(parts) - 1)] for parts in fields) if symbol]
    return min(symbols, key=lambda symbol: bool(_NOT_CODING.fullmatch(symbol)), default="")
