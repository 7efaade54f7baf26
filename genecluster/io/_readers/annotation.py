"""Names and annotation columns in types that h5ad and zarr hold."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._files.cells import to_number
from .columns.headings import squash

# Narrower than for values: `None` is a treatment, and `-` a strand.
BLANK_LABELS = frozenset({"", "NA", "na", "N/A", "n/a", "NaN", "nan", "#N/A", "<NA>", "[Not Available]", "'--", "--"})
_MISSING_AMONG_NUMBERS = BLANK_LABELS | {"null", "NULL", "[Not Applicable]", "[Unknown]"}  # among words, labels
_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2007\u2009\u202f", " ") | dict.fromkeys("\u200b\ufeff\u00ad"))
_IDENTIFIER = re.compile(
    r".*(entrez|ensembl|accession|barcode|symbol).*|(gene|sample|patient|subject|donor|probe)?(id|name)?"
)
_TRUTH = {"true": True, "false": False}


def as_name(value: Any) -> str:
    """5527.0 is the name `5527`, and a missing name is empty."""
    if isinstance(value, str):
        return value.strip() if value.isascii() else unicodedata.normalize("NFC", value.translate(_SPACES).strip())
    if isinstance(value, tuple):
        return "_".join(map(as_name, value))
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return "" if pd.isna(value) is True else str(value)


def make_unique(names: Iterable[str]) -> list[str]:
    """Repeats become `name-1`, `name-2`, as in scanpy, skipping names that are taken."""
    names = list(names)
    taken = set(names)
    seen = Counter[str]()
    unique = []
    for name in names:
        new = name
        if seen[name]:
            while (new := f"{name}-{seen[name]}") in taken:
                seen[name] += 1
            taken.add(new)
        seen[name] += 1
        unique.append(new)
    return unique


def tidy(table: pd.DataFrame) -> pd.DataFrame:
    """With text names, column names that h5ad allows, and each column in its natural type."""
    labels = [as_name(name).replace("/", "_") for name in table.columns]
    labels = make_unique(
        f"column_{i}" if name in ("", ".", "..", "_index") else name for i, name in enumerate(labels, 1)
    )
    columns = {label: _typed(label, table.iloc[:, i]) for i, label in enumerate(labels)}
    index = pd.Index([as_name(name) for name in table.index], dtype=object)
    return pd.DataFrame(
        {label: pd.Series(column, dtype=column.dtype).set_axis(index) for label, column in columns.items()}, index=index
    )


def _typed(name: str, column: pd.Series) -> Any:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        labels = make_unique(as_name(level) for level in dtype.categories)
        return pd.Categorical.from_codes(column.cat.codes, pd.Index(labels, dtype=object), ordered=dtype.ordered)
    identifies = bool(_IDENTIFIER.fullmatch(squash(name)) or re.search(r"(?i:[\W_]id)$|[a-z]I[Dd]$", name))
    if dtype.kind in "iuf" and not identifies:
        return column.to_numpy(dtype=float, na_value=np.nan) if column.hasnans else np.array(column.tolist())
    codes, distinct = pd.factorize(np.array([as_name(value) for value in column.tolist()], dtype=object))
    present = [word for word in distinct if word not in _MISSING_AMONG_NUMBERS]
    complete = len(present) == len(distinct)
    if present and all(word.lower() in _TRUTH for word in present):
        truth = pd.array([_TRUTH.get(word.lower()) for word in distinct], dtype="boolean")[codes]
        return truth.to_numpy(dtype=bool) if complete else truth
    if present and not identifies and (numbers := _numbers(distinct, present)) is not None:
        whole = complete and all(number.is_integer() and abs(number) < 2**53 for number in numbers)
        return numbers[codes].astype(np.int64) if whole else numbers[codes]
    present = [word for word in distinct if word not in BLANK_LABELS]
    if len(present) == len(distinct) == len(codes):
        return distinct[codes]
    # Also for rare words with gaps between them: h5ad holds a missing category, but not a missing string.
    levels = pd.Index(sorted(present, key=natural_order), dtype=object)
    return pd.Categorical.from_codes(levels.get_indexer(distinct)[codes], levels)


def _numbers(distinct: np.ndarray, present: list[str]) -> np.ndarray | None:
    """None where a number would lose something: the zero of `007`, the digits of a long code, the sense of `1,234`."""
    if any(re.fullmatch(r"0\d+|\d{16,}|\d+[eE]\d+", word) for word in present):
        return None
    if _are_codes(present):
        return None
    commas = [word for word in present if "," in word]
    if commas and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", word) for word in commas):
        return None
    for decimal in ".,":
        if all(to_number(word, decimal, _MISSING_AMONG_NUMBERS) is not None for word in present) and any(
            map(_has_digit, present)
        ):
            return np.array([to_number(word, decimal, _MISSING_AMONG_NUMBERS) for word in distinct], dtype=float)
    return None


def _are_codes(present: list[str]) -> bool:
    """Whether a final zero tells them apart, as with the clones `1.1` and `1.10`."""
    if not all(re.fullmatch(r"\d+([.,]\d{1,3})?", word) for word in present):
        return False
    known = set(present)
    padded = [word for word in present if re.fullmatch(r"\d+[.,][1-9]\d?0", word)]
    is_series = all(re.fullmatch(r"[1-9]\d*\.([1-9]|1\d|20)", word) for word in present)
    has_twin = any(word[:-1] in known for word in padded)
    return has_twin or (is_series and bool(padded) and any(word[-2] == "." for word in present))


def key_value_pairs(cell: str) -> list[tuple[str, str]]:
    """GEO's `age: 4; sex: F`. A semicolon within a value stays there."""
    first, *rest = re.split(r"[;,|]\s*(?=[^\W\d][^:;,|]{0,40}: )|;\s*(?=[^\W\d][^:;,|]{0,40}:(?!//))", cell)
    parts = [part.partition(":") for part in (first, *rest)]
    return [(key.strip(), value.strip(" ;")) for key, _, value in parts] if ":" in first else []


def _has_digit(word: str) -> bool:
    return any(letter.isdigit() for letter in word)


def doubt_spellings(table: pd.DataFrame) -> list[str]:
    """`Control` and `control.` would be two groups."""
    doubts = []
    for name, column in table.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            first: dict[str, str] = {}
            for label in map(str, column.cat.categories):
                twin = first.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)
                if twin != label:
                    doubts.append(f"the column {name!r} has both {twin!r} and {label!r}, which count as two groups.")
                    break
    return doubts


def natural_order(name: str) -> list[Any]:
    """A sort key that puts S2 before S10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]{1,18})", name))]
