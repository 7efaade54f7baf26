"""A clustering in a few plain sentences, for the top of the report and for the command line."""

import re

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.validation.stability import STABLE
from .._messages import counted
from .._store.bootstrap import bootstrap_of
from .._store.compare import GROUPS, comparison_of, least_p, most_significant_first
from .._store.results import Result
from .._store.steps import read_steps

_SIGNIFICANT = 0.05
_GROUPS = {"distinct": "distinct clusters", "modules": "modules that shade into each other"}


def listed(items: list[str], limit: int = 12) -> str:
    """`a, b and c`."""
    items = items if len(items) <= limit else [*items[: limit - 1], f"{len(items) - limit + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def for_readers(summary: str) -> str:
    """A step's log line without the names of the arguments that override its guesses."""
    return re.sub(r" \(`[^`]*`\)", "", summary)


def summary_of(adata: AnnData, key: str) -> str:
    return next((step.summary for step in read_steps(adata) if step.key == key), "")


def associations(result: Result) -> pd.DataFrame:
    """The annotations that go with the clusters, the closest first."""
    if (comparison := comparison_of(result)) is None:
        return pd.DataFrame()
    return most_significant_first(comparison.tests[comparison.tests["p_adjusted"] < _SIGNIFICANT])


def adjusted_p(row: pd.Series) -> str:
    """A permutation test has a least p, which is then only a bound."""
    floor = least_p(row)
    if np.isnan(row["p_adjusted"]):
        return "–"
    return f"{'≤ ' if row['p_value'] <= floor else ''}{max(row['p_adjusted'], floor):.2g}"


def _association(name: str, row: pd.Series) -> str:
    p = adjusted_p(row)
    size = "Cramér's V" if row["type"] == GROUPS else "effect"
    return f"{name} ({size} {row['effect']:.2f}, adjusted p {p if p.startswith('≤') else f'= {p}'})"


def findings(result: Result) -> list[str]:
    sizes, noun = result.info["clusters"]["size"], result.axis.noun
    elements = counted(int(sizes.sum()), noun)
    if result.k == 1:
        asked = result.params.get("k") == 1
        return [f"The {elements} were left in one cluster{'' if asked else ': no division into more stood out'}."]
    # The usual reading of a silhouette is made for few features, and would contradict a test of distinctness.
    groups = _GROUPS.get(result.info.get("ground", ""))
    reading = "" if groups else f" ({result.info['structure']})"
    sentences = [
        f"The {elements} fall into {result.k} {groups or 'clusters'}, of {listed([f'{size:,}' for size in sizes])}.",
        f"The average silhouette is {result.info['silhouette']:.2f}{reading}.",
    ]
    if (resampled := bootstrap_of(result)) is not None:
        if "jaccard" in resampled.clusters:
            n_stable = int((resampled.clusters["jaccard"] >= STABLE).sum())
            share = {0: "none of the", result.k: "both" if result.k == 2 else "all"}.get(n_stable, f"{n_stable} of the")
            verb = "is" if n_stable <= 1 else "are"
            sentences.append(f"Under resampling, {share} clusters {verb} stable (Jaccard index ≥ {STABLE}).")
        else:
            kept = np.nansum(resampled.clusters["bootstrap_share"].to_numpy() * sizes.to_numpy()) / sizes.sum()
            sentences.append(f"Under resampling, a {noun} stays in its cluster {kept:.0%} of the time.")
    if (comparison := comparison_of(result)) is not None and len(comparison.tests):
        found = [_association(str(name), row) for name, row in associations(result).iterrows()]
        sentences.append(
            f"The clusters go with {listed(found, 4)}." if found else "No annotation goes significantly with them."
        )
    return sentences


def make_up(result: Result) -> tuple[str, list[str]] | None:
    """The annotation that agrees best with the clusters, and its commonest groups in each, such as `ALL 27, AML 1`."""
    comparison, found = comparison_of(result), associations(result)
    if comparison is None or found.empty or not (found["type"] == GROUPS).any():
        return None
    name = str(found.loc[found["type"] == GROUPS, "ari"].idxmax())
    texts = []
    for _, counts in comparison.tables[name].items():
        counts = counts[counts > 0].sort_values(ascending=False, kind="stable")
        parts = [f"{group} ({count:,})" for group, count in counts.head(3).items()]
        texts.append(", ".join(parts + ([f"other ({counts.iloc[3:].sum():,})"] if counts.size > 3 else [])))
    return name, texts
