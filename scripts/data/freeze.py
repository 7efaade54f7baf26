"""For a release: add a file of today's layout to tests/frozen, if that layout is new.

`freeze.py FILE.h5ad` only writes such a file, with every kind of result, for other releases of anndata to open.
"""

import sys
from pathlib import Path

from anndata import AnnData

import genecluster as gcl
from genecluster._core.choices import METHODS
from genecluster._results.registry import KINDS, kinds_at
from genecluster._store.entries import keys_of
from genecluster._store.layout import LAYOUT_VERSION

FROZEN = Path(__file__).parents[2] / "tests" / "frozen" / f"layout_{LAYOUT_VERSION}.h5ad"


def every_result() -> AnnData:
    adata = gcl.datasets.simulate_pamsil(12, sigma=0.1, cluster_size=4, n_null_genes=6)
    gcl.pp.design(adata, "truth")
    gcl.pp.screen(adata, n_top_genes=24)
    gcl.pp.scale(adata, key_added="scaled")
    for name in METHODS:
        getattr(gcl.tl, name)(adata, 3)
    gcl.tl.cluster(adata)
    gcl.tl.pam(adata, axis="genes", k_range=(1, 7))
    gcl.tl.dissimilarity(adata, metric="manhattan")
    gcl.tl.pam(adata, 3, dissimilarity_key="dissimilarity", key_added="given")
    gcl.tl.bootstrap(adata, "pamsil", n_resamples=5, consensus=True, alphas=[0, 1])
    gcl.tl.compare(adata, "pamsil", ["truth", "pam_silhouette"], n_markers=2)
    gcl.tl.choose_k(adata, criteria=["mss", "gap"], k_range=(1, 4))
    gcl.tl.silhouette(adata, "truth")
    gcl.tl.predict(adata, "pam_genes")
    gcl.tl.hopach(adata, 2, axis="genes")
    gcl.tl.two_way(adata, "hopach_genes", k=2, average=True)
    gcl.tl.mds(adata)
    gcl.tl.bicluster(adata, 2, n_init=20, min_score=0)
    gcl.tl.qc(adata, groupby="truth")
    gcl.tl.modules(adata, min_size=3)
    reference = gcl.datasets.simulate_pamsil(12, sigma=0.1, cluster_size=4, n_null_genes=6, rng=1)
    gcl.tl.pam(reference, 4, axis="genes")
    gcl.tl.preservation(adata, reference=reference, key_added="carried")
    gcl.tl.differential(adata)
    gcl.tl.patterns(adata)
    for key in ("pam_genes", "differential"):
        gcl.tl.enrich(adata, key, {"first": list(adata.var_names[:8]), "last": list(adata.var_names[-12:])})
    gcl.tl.eigengenes(adata, "pam_genes")
    gcl.tl.traits(adata, "pam_genes", "truth")
    gcl.tl.consensus(adata, k_range=(2, 4), n_resamples=20)
    adata.obs["months"] = range(1, 13)
    adata.obs["died"] = [True, True, False] * 4
    for groups in ("pam", "truth"):
        gcl.tl.survival(adata, groups, time="months", event="died")
    if absent := set(KINDS) - {type(kind) for key in keys_of(adata) for kind in kinds_at(adata, key)}:
        sys.exit(f"Add a call here that makes {', '.join(kind.__name__ for kind in absent)}.")
    return adata


if __name__ == "__main__":
    if len(sys.argv) > 1:
        gcl.write(every_result(), sys.argv[1])
    elif not FROZEN.exists():
        gcl.write(every_result(), FROZEN)
