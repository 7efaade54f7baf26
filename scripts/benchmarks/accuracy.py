"""How often `tl.cluster` and its peers find the true clusters: the table of docs/validation/clusters.md.

A run is right if K is the true one and the adjusted Rand index is above 0.7. Planted outliers count towards neither:
a method may put them anywhere, or in clusters of their own. The rule of `tl.cluster` was made with seeds below 2000.
"""

import argparse
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from accuracy_designs import DESIGNS, Design
from anndata import AnnData
from harness import quiet, threads
from sklearn.metrics import adjusted_rand_score

import genecluster as gcl

MOST_CLUSTERS = 12


def _labels(function: Callable[..., None], adata: AnnData, design: Design, **options: object) -> np.ndarray:
    k_range = None if function is gcl.tl.cluster else (1, MOST_CLUSTERS)  # it sets its own
    function(adata, axis=design.axis, metric=design.metric, k_range=k_range, key_added="found", **options)
    return (adata.obs if design.axis == "samples" else adata.var)["found"].cat.codes.to_numpy()


def _dynmsc(adata: AnnData, design: Design) -> np.ndarray:
    import kmedoids

    gcl.tl.dissimilarity(adata, axis=design.axis, metric=design.metric, key_added="d")
    matrix = np.asarray((adata.obsp if design.axis == "samples" else adata.varp)["d"])
    return kmedoids.dynmsc(matrix, min(MOST_CLUSTERS, len(matrix) - 1), random_state=0).labels


METHODS: dict[str, Callable[[AnnData, Design], np.ndarray]] = {
    "cluster": partial(_labels, gcl.tl.cluster),
    "mss": partial(_labels, gcl.tl.pam, k="mss"),
    "silhouette": partial(_labels, gcl.tl.pam, k="silhouette"),
    "gap": partial(_labels, gcl.tl.pam, k="gap", criterion_kwds={"n_references": 20}),
    "dynmsc": _dynmsc,
}


def outcome(method: str, design: Design, seed: int) -> tuple[int, float]:
    """K and the adjusted Rand index. K is 0 where the method refuses the data."""
    adata, truth = design.data(seed)
    try:
        labels = METHODS[method](adata, design)[truth >= 0]
    except ValueError:
        if method == "cluster":
            raise
        return 0, 0.0
    return np.unique(labels).size, adjusted_rand_score(truth[truth >= 0], labels)


def outcomes(method: str, seeds: range, folder: Path | None) -> np.ndarray:
    """Designs × seeds × (K, index)."""
    by_seed = []
    for seed in seeds:
        file = None if folder is None else folder / f"{method}-{seed}.json"
        if file is not None and file.exists():
            by_seed.append(json.loads(file.read_text()))
            continue
        by_seed.append([outcome(method, design, seed) for design in DESIGNS])
        if file is not None:
            file.write_text(json.dumps(by_seed[-1]))
    return np.array(by_seed).transpose(1, 0, 2)


def print_table(found: dict[str, np.ndarray]) -> None:
    true_ks = np.array([design.data(0)[1].max() + 1 for design in DESIGNS])
    shares = np.array([((runs[..., 0] == true_ks[:, None]) & (runs[..., 1] > 0.7)).mean(1) for runs in found.values()])

    def row(*cells: object) -> None:
        print("|", " | ".join(map(str, cells)), "|")

    row("design", "clustered", "K", *found)
    row(*["---"] * (3 + len(found)))
    for number, design in enumerate(DESIGNS):
        cells = (
            f"{share:.0%}" if runs[number, :, 0].any() else "refused"
            for share, runs in zip(shares[:, number], found.values(), strict=True)
        )
        row(design.name, f"{design.axis}, {design.metric}", true_ks[number], *cells)
    for title, chosen in (("with clusters", true_ks > 1), ("noise", true_ks == 1), ("all runs", true_ks > 0)):
        row(f"**{title}**", "", "", *(f"**{share:.1%}**" for share in shares[:, chosen].mean(axis=1)))
    row("**designs under 70%**", "", "", *(f"**{count}**" for count in (shares < 0.7).sum(axis=1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--first-seed", type=int, default=2000)
    parser.add_argument("--runs", type=int, default=30, help="data sets for each design")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the outcomes, so that a run can be resumed")
    arguments = parser.parse_args()
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    quiet()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    with threads(1):
        print_table({method: outcomes(method, seeds, arguments.keep) for method in arguments.methods})


if __name__ == "__main__":
    main()
