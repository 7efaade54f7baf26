"""A bootstrap, stored as a follow-up of the clustering that it resampled. `read_bootstrap` gives it back.

`.uns[key]["bootstrap"]` has `params`, `summary`, the table `clusters`, and `alphas` with `best_alpha` if those were
compared. Memberships are in `.obsm`, and a consensus matrix in `.obsp` (`.varm` and `.varp` for genes).
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._core.resampling.resampler import SUBSAMPLE
from .._core.resampling.stability import DISSOLVED, STABLE
from .._core.runtime.arrays import Floats, Indices, Square
from .._messages import counted, first_few, listed
from .._store.entries import keys_of
from .._store.layout import OURS
from .._store.pairwise import padded
from .._store.selection import Selection
from .._store.stored import plain
from .blocks import Block, Figure, Parts, Table, Text
from .clustering.column import check_column, column_record, read_result_or_column
from .clustering.record import CLUSTERING, Clustering
from .clustering.writing import membership_table
from .kind import Kind, View


@dataclass(frozen=True, eq=False)
class Bootstrap:
    result: Clustering
    params: dict[str, Any]
    """`n_resamples`, `resample`, `recluster`, `consensus`, `alphas` and `rng`, as resolved."""
    clusters: pd.DataFrame
    """By cluster, under the current names: `bootstrap_share`, the members' mean share in it. After re-clustering also
    `jaccard`, its mean Jaccard index, and `dissolved`, the share of resamples in which that was 0.5 or less."""
    alphas: pd.DataFrame | None
    """By `alpha`: `jaccard`, `jaccard_se`, `silhouette`, `smallest_cluster`, and `chosen` for the most reproducible."""

    def shares(self) -> Floats:
        """`result.positions` × clusters."""
        return self._stored(membership_slot(self.result)).iloc[self.result.positions].to_numpy(dtype=float)

    def consensus(self, among: Indices | slice = slice(None)) -> Square | None:
        """Between `result.positions[among]`, if it was asked for. NaN for a pair that no subsample held."""
        if not self.params["consensus"]:
            return None
        matrix = self._stored(consensus_slot(self.result))
        positions = self.result.positions[among]
        if sparse.issparse(matrix):
            return matrix.tocsr()[positions][:, positions].toarray()
        return np.asarray(matrix)[np.ix_(positions, positions)]

    def _stored(self, slot: str) -> Any:
        place, name = slot.split("/", 1)
        if name not in (container := getattr(self.result.adata, place)):
            msg = f"`.{place}[{name!r}]` was deleted or renamed. Run `gcl.tl.bootstrap` again."
            raise KeyError(msg)
        return container[name]


def membership_slot(result: Clustering) -> str:
    """A method's own memberships, as of fanny or a mixture, keep the plain name."""
    ours = plain(result.fields.get(OURS, {"slots": []}))
    slot = f"{result.axis.name}m/{result.key}_membership"
    is_taken = slot in ours["slots"] and slot not in ours.get("follow_ups", {}).get(Stability.function, [])
    return f"{result.axis.name}m/{result.key}_bootstrap_membership" if is_taken else slot


def consensus_slot(result: Clustering) -> str:
    return f"{result.axis.name}p/{result.key}_consensus"


def write_bootstrap(
    result: Clustering,
    selection: Selection,
    *,
    params: Mapping[str, Any],
    shares: Floats,
    clusters: Mapping[str, Floats],
    consensus: Square | None,
    alphas: pd.DataFrame | None,
    n_subjects: int | None,
) -> None:
    slots = {membership_slot(result): membership_table(result.adata, selection, shares)}
    if consensus is not None:
        order = np.argsort(selection.positions)
        total = len(result.axis.table(result.adata))
        slots[consensus_slot(result)] = padded(consensus[np.ix_(order, order)], selection.positions[order], total)
    index = pd.Index([str(code) for code in range(result.k)], name="cluster")
    entry = {"clusters": pd.DataFrame(clusters, index), "rule": result.rule, **column_record(result)}
    if n_subjects is not None:
        entry["n_subjects"] = n_subjects
    if alphas is not None:
        entry |= {"alphas": alphas, "best_alpha": alphas["chosen"].idxmax()}
    inputs = selection.inputs(result.adata) if "groups" in entry else None
    Stability.store(result.adata, result.key, params, entry, slots, inputs=inputs)


def bootstrap_of(result: Clustering) -> Bootstrap | None:
    """This clustering's bootstrap, if it has one."""
    if (entry := result.fields.get(Stability.name)) is None:
        return None
    check_column(result, entry, Stability.function)
    clusters = entry["clusters"].set_axis(pd.Index(result.cluster_names, name="cluster"))
    return Bootstrap(result, plain(entry["params"]), clusters, entry.get("alphas"))


def read_bootstrap(adata: AnnData, key: str | None = None) -> Bootstrap:
    """The bootstrap of this clustering, or of the only one that has one."""
    if key in keys_of(adata, CLUSTERING):
        read_result_or_column(adata, key).need_clusters()
    return cast(Bootstrap, bootstrap_of(read_result_or_column(adata, Stability.find(adata, key))))


class Stability(Kind):
    name = "bootstrap"
    function = "tl.bootstrap"
    follows = True
    place = 40

    @cached_property
    def found(self) -> Bootstrap:
        return read_bootstrap(self.adata, self.key)

    def _stayed(self) -> float:
        sizes = self.found.result.sizes
        return np.nansum(self.found.clusters["bootstrap_share"].to_numpy() * sizes) / sizes.sum()

    def _elements(self) -> str:
        if "n_subjects" in self.fields:
            return counted(self.fields["n_subjects"], "subject")
        return f"{self.found.result.axis.noun}s"

    def _features(self) -> str:
        if "n_subjects" in self.fields:
            return self._elements()
        result = self.found.result
        return "features" if result.can_run_again and result.params["use_rep"] else f"{result.axis.other.noun}s"

    def cluster_columns(self) -> Mapping[str, Any]:
        return dict(self.fields["clusters"].items())

    def cluster_facts(self) -> Mapping[str, list[str]]:
        clusters = self.fields["clusters"]
        facts = {"Stability": [f"members stay in {share:.0%} of resamples" for share in clusters["bootstrap_share"]]}
        return facts | ({"Jaccard": [f"{value:.2f}" for value in clusters["jaccard"]]} if "jaccard" in clusters else {})

    def summary(self) -> str:
        found = self.found
        count = self.params["n_resamples"]
        noun = self.found.result.axis.noun
        drawn = {
            "features": f"{counted(count, 'resample')} of the {self._features()}",
            "parametric": counted(count, "parametric resample"),
            "elements": f"{counted(count, 'subsample')} of the {self._elements()}",
        }[self.params["resample"]]
        parts = [f"In {drawn}, a {noun} stayed in its cluster {self._stayed():.0%} of the time."]
        if (jaccards := found.clusters.get("jaccard")) is not None:
            stable = f"at {STABLE} or more: {(jaccards >= STABLE).sum()} of {jaccards.size}"
            parts.append(f"Jaccard stability {jaccards.min():.2f} to {jaccards.max():.2f}; {stable}.")
            if len(dissolved := jaccards.index[jaccards <= DISSOLVED]):
                parts.append(f"Dissolved: {first_few(dissolved)}.")
        if found.alphas is not None:
            parts.append(f"The most reproducible `alpha` is {self.fields['best_alpha']:g}.")
        return " ".join(parts)

    def findings(self) -> list[str]:
        if (jaccards := self.found.clusters.get("jaccard")) is None:
            return [
                f"Under resampling, a {self.found.result.axis.noun} stays in its cluster "
                f"{self._stayed():.0%} of the time."
            ]
        n_stable = int((jaccards >= STABLE).sum())
        k = jaccards.size
        share = {0: "none of the", k: "both" if k == 2 else "all"}.get(n_stable, f"{n_stable} of the")
        return [
            f"Under resampling, {share} clusters {'is' if n_stable <= 1 else 'are'} stable (Jaccard index ≥ {STABLE})."
        ]

    def methods(self) -> str:
        params = self.params
        noun = self.found.result.axis.noun
        drawn = {
            "features": f"bootstrap resamples of the {self._features()}",
            "parametric": "parametric bootstrap resamples (van der Laan and Bryan 2001)",
            "elements": f"subsamples of {SUBSAMPLE:.0%} of the {self._elements()}",
        }[params["resample"]]
        rule = "cluster centre" if self.fields["rule"] == "centre" else "fixed medoid"
        measures = {
            f"by assigning each {noun} to its nearest {rule}": params["resample"] != "elements",
            "by clustering anew and taking each cluster's mean Jaccard index (Hennig 2007)": params["recluster"],
            "by a consensus matrix (Monti et al. 2003)": params["consensus"],
        }
        text = f"The stability of the {noun} clusters was assessed on {params['n_resamples']:,} {drawn}, "
        text += f"{listed(measure for measure, is_used in measures.items() if is_used)}."
        if params["alphas"]:
            text += f" Of alpha = {listed(f'{alpha:g}' for alpha in params['alphas'])}, the most reproducible was "
            text += f"{self.fields['best_alpha']:g}."
        return text

    def parts(self, view: View) -> Parts:
        return {"Stability": self._blocks}

    def _blocks(self) -> Iterator[Block]:
        yield Text(self.summary())
        words = "In the table of clusters, membership is the share of resamples in which a member stayed."
        if "jaccard" in self.found.clusters:
            words += (
                " Jaccard is the cluster's overlap with its best match when the resample is clustered anew: from "
                f"{STABLE} it is stable, and at {DISSOLVED} or less it has dissolved."
            )
        yield Text(words, "aside")
        caption = "A bar for each member: the share of resamples in which it went to each cluster."
        yield Figure("bootstrap", self.key, "Memberships", caption)
        if self.found.alphas is not None:
            yield Table(self.found.alphas.reset_index())
