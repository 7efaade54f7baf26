"""Which rows of a sample sheet are about which sample."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from ..programs.known import RUN_ENDING

_BARCODE = re.compile(r"(?i)(TCGA|TARGET)[-._]\w\w[-._][A-Z0-9]{4,6}([-._].*)?")
_FILE = re.compile(rf"(?i)(?:.*[/\\])?(.+?)(?:{RUN_ENDING}|\.bam|\.cel|\.rcc)(?:\.gz)?")
_MEASURE_WORD = "tpm|[fr]pkm|cpm|counts?|signal|intensity|abundance|ibaq|(max)?lfq|razor|spectral|expected"
_MEASURE = re.compile(rf"(?i)^(({_MEASURE_WORD})[\s._:]+)+|([\s._]+\(?({_MEASURE_WORD})\)?)+$")
_SEPARATING = "-._ /:,()[]"


def pair_names(ours: Sequence[str], theirs: Sequence[str]) -> dict[str, list[str]]:
    """For each of our names that the sheet has, the sheet's spellings of it."""
    known = set(theirs) - {""}
    pairs = {name: [name] for name in ours if name in known}
    free = [name for name in dict.fromkeys(theirs) if name and name not in pairs]

    by_key = _grouped(free, _loosely)
    loose = {name: [t for t in by_key[_loosely(name)] if _signs_agree(name, t)] for name in ours if name not in pairs}
    pairs |= _unrivalled(loose)

    taken = {found[0] for found in pairs.values()}
    by_bare_name = _grouped([name for name in free if name not in taken], bare_name)
    # Bare numbers would match a column of replicates, or of row numbers.
    rest = [name for name in ours if name not in pairs and not bare_name(name).isdecimal()]
    pairs |= _unrivalled({name: by_bare_name[bare_name(name)] for name in rest})

    by_patient = _grouped(list(filter(is_barcode, free)), _patient)
    for name in ours:
        if name not in pairs and is_barcode(name):
            key = _loosely(name)
            related = by_patient[_patient(name)]
            shorter = [other for other in related if key.startswith(_loosely(other))]
            if found := sorted(shorter, key=len)[-1:] or [
                other for other in related if _loosely(other).startswith(key)
            ]:
                pairs[name] = found
    return pairs


def _unrivalled(candidates: dict[str, list[str]]) -> dict[str, list[str]]:
    claims = Counter(other for found in candidates.values() for other in found)
    return {name: found for name, found in candidates.items() if len(found) == 1 and claims[found[0]] == 1}


def bare_name(name: str) -> str:
    """Without the folder and the ending of a file, and without a measure."""
    if found := _FILE.fullmatch(name):
        return found[1]
    return _MEASURE.sub("", name) or name


def is_barcode(name: str) -> bool:
    """TCGA's, in which each further field narrows a patient down to a sample and an aliquot."""
    return bool(_BARCODE.fullmatch(name))


def _patient(barcode: str) -> str:
    return ".".join(_loosely(barcode).split(".")[:3])


def _grouped(names: Sequence[str], key: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    return groups


def _loosely(name: str) -> str:
    """What is left of a name after R (`X01005`, `a.b` for `a-b`) or a spreadsheet (`1005`) has had it."""
    return re.sub(r"^x?0*(?=\d)", "", re.sub(r"[\W_]", ".", name.lower()))


def _signs_agree(first: str, second: str) -> bool:
    """`Dox+` is never `Dox-`, though R makes `Dox.` of both."""
    marks = (re.findall(r"[\W_]", unicodedata.normalize("NFKC", name)) for name in (first, second))
    return all(a == b or "." in (a, b) or {a, b} <= {*_SEPARATING} for a, b in zip(*marks, strict=False))
