"""The Gene Ontology's terms, with their names and ancestors."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cache

from .shipped import shipped_lines

GO_ID = re.compile(r"GO:\d{7}")


class Ontology:
    """The shipped table of terms. `names` has the name of each id."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        self._parents: dict[str, list[str]] = {}
        self._successors: dict[str, str] = {}
        for line in shipped_lines("go_terms.tsv.xz")[1:]:
            term, name, parents, former_ids = line.split("\t")
            self.names[term] = name
            self._parents[term] = parents.split()
            self._successors |= dict.fromkeys(former_ids.split(), term)
        self._lineages: dict[str, frozenset[str]] = {}

    def lineage(self, term: str) -> frozenset[str]:
        """The term and all above it. A term that is newer than our table has only itself."""
        term = self._successors.get(term, term)
        if term not in self._lineages:
            self._lineages[term] = frozenset([term]).union(*map(self.lineage, self._parents.get(term, ())))
        return self._lineages[term]

    def with_ancestors(self, members: Mapping[str, list[str]]) -> dict[str, list[str]]:
        """Give each term the genes of all terms below it. The most specific terms come first, and so win ties."""
        genes_below: dict[str, set[str]] = defaultdict(set)
        for term, genes in members.items():
            for ancestor in self.lineage(term):
                genes_below[ancestor].update(genes)
        order = sorted(genes_below, key=lambda term: (-len(self.lineage(term)), term))
        return {term: sorted(genes_below[term]) for term in order}


@cache
def ontology() -> Ontology:
    return Ontology()
