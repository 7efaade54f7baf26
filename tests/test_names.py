"""One word has one meaning."""

import ast
from collections import defaultdict
from pathlib import Path

import genecluster as gcl

PACKAGE = Path(gcl.__file__).parent


def test_no_two_modules_offer_a_class_or_function_of_the_same_name():
    public = {*gcl.__all__, *(name for space in (gcl.pp, gcl.tl, gcl.pl, gcl.get) for name in space.__all__)}
    homes = defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name[0] != "_" and node.name not in public:
                homes[node.name].append(str(path.relative_to(PACKAGE)))
    assert len(homes) > 500
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
