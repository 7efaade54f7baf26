"""The JavaScript as one module. Its files use only `import { ... } from "./..."` and `export` before a declaration."""

import re
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent
_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[^"]+)";\n', re.MULTILINE)


@cache
def bundle(entry: Path) -> str:
    """Join this file and all that it imports into one script. The files share one scope, so no name may repeat."""
    sources: dict[Path, str] = {}

    def add(path: Path) -> None:
        text = path.read_text(encoding="utf-8")
        for name in _IMPORT.findall(text):
            needed = (path.parent / name).resolve()
            if needed not in sources:
                add(needed)
        sources[path] = re.sub(r"^export (?!default)", "", _IMPORT.sub("", text), flags=re.MULTILINE)

    add(entry)
    return "\n".join(sources.values())


def stylesheet() -> str:
    return (FOLDER / "explorer.css").read_text(encoding="utf-8")
