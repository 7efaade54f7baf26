"""What a release stored must open, and what it accepted must still be accepted. Never rewrite the files here."""

import json
from pathlib import Path

import numpy as np
import pytest
from freeze import signatures
from matplotlib.axes import Axes
from reports import Page, skip_figures
from support import assert_equal, same_partition

import genecluster as gcl

HERE = Path(__file__).parent
OF_SAMPLES = ("agnes", "clara", "cluster", "diana", "fanny", "given", "hopach", "kmeans", "mixture")
OF_SAMPLES += ("pam", "pammedsil", "pamsil")


@pytest.fixture(params=sorted(HERE.glob("layout_*.h5ad")), ids=lambda path: path.stem)
def adata(request):
    return gcl.read(request.param)


@pytest.mark.parametrize("name", json.loads((HERE / "signatures.json").read_text()))
def test_released_arguments_keep_their_names_defaults_and_places(name):
    released, now = json.loads((HERE / "signatures.json").read_text())[name], signatures()[name]
    assert set(released) <= set(now)
    if name != "run":
        by_position = [argument for argument in released if not argument.startswith("*")]
        assert now[: len(by_position)] == by_position


def test_every_clustering_gives_its_tables(adata):
    for key in OF_SAMPLES:
        assert gcl.get.clusters(adata, key)["size"].tolist() == [4, 4, 4]
        assert same_partition(gcl.get.members(adata, key)["cluster"][adata.obs_names], adata.obs["truth"])
    assert gcl.get.clusters(adata, "pam_genes")["size"].sum() == 24
    assert gcl.get.k_scores(adata, "pam_genes").attrs["choices"] == {"mss": 7}
    assert gcl.get.clusters(adata, "pamsil")["jaccard"].tolist() == [1, 1, 1]
    assert gcl.get.compare(adata).loc["truth", "ari"] == 1
    assert len(gcl.get.markers(adata)) == 6
    assert adata.var["pam_genes_predicted"].notna().all()


def test_the_fingerprints_still_match(adata):
    screened = adata.X[:, adata.var["screened"].to_numpy()]
    np.testing.assert_allclose(gcl.get.dissimilarity(adata, "pam"), 1 - np.corrcoef(screened), atol=1e-10)
    np.testing.assert_array_equal(gcl.get.dissimilarity(adata, "given"), adata.obsp["dissimilarity"])
    for key in OF_SAMPLES:
        gcl.tl.bootstrap(adata, key, n_resamples=2, resample="elements")
        assert "jaccard" in gcl.get.clusters(adata, key)


@pytest.mark.parametrize(
    ("figure", "key"),
    [
        ("dissimilarity", "cluster"),
        ("heatmap", "two_way"),
        ("silhouette", "truth_silhouette"),
        ("choose_k", "choose_k"),
        ("profiles", "pam_genes"),
        ("bootstrap", "pamsil"),
        ("dendrogram", "hopach"),
        ("embedding", "kmeans"),
        ("compare", "pamsil"),
        ("bicluster", "bicluster"),
    ],
)
def test_every_kind_of_result_draws(adata, figure, key):
    drawn = getattr(gcl.pl, figure)(adata, key, show=False).figure
    assert any(ax.has_data() for ax in drawn.findobj(Axes))


def test_it_is_reported_and_saved_whole(adata, tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    gcl.report(adata, tmp_path / "report.html")
    assert "can't be shown" not in Page(tmp_path / "report.html")["note"]
    gcl.write(adata, tmp_path / "again.h5ad")
    assert_equal(gcl.read(tmp_path / "again.h5ad"), adata, exact=True)
