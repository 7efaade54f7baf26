"""All significant terms, for the explorer's search: those of the clusters, and those of the comparisons."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from anndata import AnnData

from ..._messages import counted
from ..._results.kinds.enrichment import EnrichmentKind
from ..._results.kinds.ranked_terms import RankedTermsKind
from ..._results.kinds.term_words import readable


def terms_of_clusters(enrichment: EnrichmentKind) -> list[list[dict[str, Any]]]:
    """Each cluster's `Term`s of js/types.js."""
    terms: dict[str, list[dict[str, Any]]] = {name: [] for name in enrichment.groups.cluster_names}
    for row in enrichment.significant.itertuples():
        if row.cluster in terms:
            terms[row.cluster].append(_term([row]))
    return [terms[name] for name in enrichment.groups.cluster_names]


def ranked_terms(adata: AnnData, keys: Sequence[str]) -> Iterator[dict[str, Any]]:
    """The `RankedTerm`s under these keys: each term once, by the comparison in which it is clearest."""
    for key in keys:
        if not RankedTermsKind.is_at(adata, key):
            continue
        rows_by_term: dict[str, list[Any]] = {}
        for row in RankedTermsKind(adata, key).significant.sort_values("p_adjusted", kind="stable").itertuples():
            rows_by_term.setdefault(row.term, []).append(row)
        for rows in rows_by_term.values():
            best, *others = rows
            where = f"{best.direction} in {best.contrast}"
            if others:
                where += f", and significant in {counted(len(others), 'other comparison')}"
            yield _term(rows) | {"where": where, "genes": _parts(best.genes, ", ")}


def _term(rows: list[Any]) -> dict[str, Any]:
    """A term from its rows, the best first. It is also found by its stored name, and by those folded into it."""
    names = [rows[0].term, *(name for row in rows for name in _parts(row.similar, "; "))]
    return {"names": list(dict.fromkeys([*map(readable, names), *names])), "p": float(f"{rows[0].p_adjusted:.3g}")}


def _parts(text: Any, between: str) -> list[str]:
    return [] if pd.isna(text) or not text else str(text).split(between)
