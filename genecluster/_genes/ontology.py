"""The Gene Ontology's terms, with their names and ancestors."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cache

from .shipped import shipped_lines

GO_ID = re.compile(r"GO:\d{7}")


class Ontology:
    def __init__(self) -> None:
        rows = [line.split("\t") for line in shipped_lines("go_terms.tsv.xz")[1:]]
        self.names = {term: name for term, name, _, _ in rows}
        self._parents = {term: parents.split() for term, _, parents, _ in rows}
        self._successors = {former: term for term, _, _, formers in rows for former in formers.split()}
        self._lineages: dict[str, frozenset[str]] = {}

    def lineage(self, term: str) -> frozenset[str]:
        """The term and all above it. A term that is newer than our table has only itself."""
        term = self._successors.get(term, term)
        if term not in self._lineages:
            self._lineages[term] = frozenset([term]).union(*map(self.lineage, self._parents.get(term, ())))
        return self._lineages[term]

    def with_ancestors(self, members: Mapping[str, list[str]]) -> dict[str, list[str]]:
        """Each term with the genes of the terms below it. The most special come first, and so win ties."""
        found: dict[str, set[str]] = defaultdict(set)
        for term, genes in members.items():
            for above in self.lineage(term):
                found[above].update(genes)
        order = sorted(found, key=lambda term: (-len(self.lineage(term)), term))
        return {term: sorted(found[term]) for term in order}


@cache
def ontology() -> Ontology:
    return Ontology()
