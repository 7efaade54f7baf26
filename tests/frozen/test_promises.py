"""What a release stored must open, and what its docs show must run. Never rewrite the stored files here."""

import inspect
import json
from functools import cache
from operator import attrgetter
from pathlib import Path

import anndata
import numpy as np
import pytest
from matplotlib.axes import Axes
from reports import Page, skip_figures
from support import assert_equal, same_partition

import genecluster as gcl
from genecluster.cli import run as command

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
OF_SAMPLES = ("agnes", "clara", "cluster", "diana", "fanny", "given", "hopach", "kmeans", "mixture")
OF_SAMPLES += ("pam", "pammedsil", "pamsil")


@pytest.fixture(params=[gcl.read, anndata.read_h5ad], ids=["ours", "anndata"])
def read(request):
    return request.param


@cache
def opened(read, path):
    return read(path)


@pytest.fixture(params=sorted(HERE.glob("layout_*.h5ad")), ids=lambda path: path.stem)
def adata(request, read):
    return opened(read, request.param).copy()


@pytest.mark.parametrize("file", sorted(HERE.glob("signatures*.json")), ids=lambda path: path.stem)
def test_the_documented_calls_are_still_accepted(file):
    """A call that is broken on purpose, with its upgrade step in the changelog, is excepted here."""
    documented = json.loads(file.read_text())
    assert set(documented.pop("run")) <= {flag for one in command.params for flag in (*one.opts, *one.secondary_opts)}
    for name, arguments in documented.items():
        names = [argument.partition("=")[0] for argument in arguments]
        by_position = [name for name in names if not name.startswith("*")]
        by_keyword = {name[1:]: None for name in names if name.startswith("*")}
        bound = inspect.signature(attrgetter(name)(gcl)).bind(*by_position, **by_keyword)
        assert [bound.arguments[name] for name in by_position] == by_position, name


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
@pytest.mark.parametrize("read", [gcl.read], indirect=True)
def test_every_kind_of_result_draws(adata, figure, key):
    drawn = getattr(gcl.pl, figure)(adata, key, show=False).figure
    assert any(ax.has_data() for ax in drawn.findobj(Axes))


@pytest.mark.parametrize("read", [gcl.read], indirect=True)
def test_it_is_reported_and_saved_whole(adata, tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    gcl.report(adata, tmp_path / "report.html")
    assert "can't be shown" not in Page(tmp_path / "report.html")["note"]
    gcl.write(adata, tmp_path / "again.h5ad")
    assert_equal(gcl.read(tmp_path / "again.h5ad"), adata, exact=True)


def test_stored_patterns_give_their_tables_and_figures(read):
    adata = read(HERE / "patterns_3.h5ad")
    assert gcl.get.differential(adata)["p_adjusted"].le(0.05).sum() == adata.var["patterns"].count() > 0
    assert set(gcl.get.clusters(adata, "patterns")["description"]) == set(adata.var["truth"].dropna())
    assert gcl.get.dissimilarity(adata, "patterns").shape == (adata.var["patterns"].count(),) * 2
    assert any(ax.has_data() for ax in gcl.pl.profiles(adata, "patterns", show=False).axes)


def test_the_kinds_of_layout_2_give_their_tables_and_figures(read):
    adata = opened(read, HERE / "layout_2.h5ad").copy()
    assert (adata.obs["qc"] == "ok").all()
    assert gcl.get.clusters(adata, "modules")["size"].sum() == adata.var["modules"].count() > 0
    assert gcl.get.consensus(adata, k=3).to_numpy().sum() == 3 * 4 * 4
    assert gcl.get.survival(adata, "pam")["events"].sum() == 8
    assert len(gcl.get.traits(adata, "pam_genes")) == adata.uns["pam_genes"]["k"]
    assert len(gcl.get.enrichment(adata, "pam_genes")) > 0
    for figure, key in (("qc", "qc"), ("consensus", "consensus"), ("survival", "pam"), ("traits", "pam_genes")):
        drawn = getattr(gcl.pl, figure)(adata, key, show=False).figure
        assert any(ax.has_data() for ax in drawn.findobj(Axes))
