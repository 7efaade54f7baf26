"""The network of a module, as GraphML and as a figure."""

from xml.etree import ElementTree

import igraph
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pl.layout import assert_tidy, words
from planted import planted
from scipy import sparse
from support import make_adata

import genecluster as gcl
from genecluster._core.networks import links


@pytest.fixture(scope="module")
def adata():
    adata = planted((30, 12), 120, 80)
    adata.var["symbol"] = [f"SYM{number}" for number in range(120)]
    gcl.tl.modules(adata)
    return adata


def written(adata, folder, **options):
    """The nodes by their ids, and each edge's correlation, as igraph reads them."""
    gcl.write(adata, folder / "network.graphml", **options)
    graph = igraph.Graph.Read_GraphML(str(folder / "network.graphml"))
    assert graph.is_simple()
    assert not graph.is_directed()
    edges = {frozenset(graph.vs[edge.tuple]["id"]): edge["correlation"] for edge in graph.es}
    return graph.get_vertex_dataframe().set_index("id"), edges


def strongest(values, count):
    """Of a table of samples × genes, by the size of the correlation."""
    matrix = values.corr()
    partners = {gene: matrix[gene].drop(gene).abs().nlargest(count).index for gene in matrix}
    return {frozenset((gene, other)): matrix.loc[gene, other] for gene in matrix for other in partners[gene]}


def test_the_file_has_the_members_and_the_strongest_links_of_each(adata, tmp_path, monkeypatch):
    monkeypatch.setattr(links, "_BLOCK_ENTRIES", 200)
    nodes, edges = written(adata, tmp_path)
    members = adata.var.dropna(subset="modules")
    assert sorted(nodes.index) == sorted(members.index)
    nodes = nodes.loc[members.index]
    assert nodes[["symbol", "module"]].to_numpy().tolist() == members[["symbol", "modules"]].to_numpy().tolist()
    assert_allclose(nodes["kME"], members["modules_correlation"], atol=1e-6)
    assert set(nodes.index[nodes["hub"]]) == set(nodes.groupby("module")["kME"].idxmax())
    expected = {}
    for _, genes in nodes.groupby("module"):
        expected |= strongest(adata.to_df()[genes.index], 5)
    assert edges == pytest.approx(expected, abs=1e-6)


def test_any_groups_of_genes_have_a_network_on_the_samples_that_were_clustered(tmp_path):
    adata = planted((10,), 10, 60)
    adata.X[:, :4] *= -1
    frame = adata.to_df()[:40]
    adata.X = sparse.csr_array(adata.X)
    gcl.tl.pam(adata, 1, axis="genes", metric="abs_correlation", mask_obs=np.arange(60) < 40)
    nodes, edges = written(adata, tmp_path)
    assert edges == pytest.approx(strongest(frame, 5), abs=1e-6)
    eigengene = np.linalg.svd((frame - frame.mean()) / frame.std())[0][:, 0]
    assert_allclose(nodes["kME"].abs(), frame.corrwith(pd.Series(eigengene, frame.index)).abs()[nodes.index], atol=1e-6)
    assert sorted(nodes.index[nodes["kME"] < 0]) == ["g0", "g1", "g2", "g3"]


def test_any_text_stays_text_and_odd_genes_stay_nodes(tmp_path):
    names = ['<a href="x">&amp;', "TNF-α", "007", "twice", "twice", "bell\x07", "]]>"]
    adata = make_adata(planted((7,), 7, 20).X, None, names)
    adata.X[:, 1] = 1
    adata.X[:5, 2] = np.nan
    adata.var["sets"] = ["<b>&"] * 6 + ["alone"]
    gcl.write(adata, tmp_path / "a.graphml", key="sets")
    root = ElementTree.parse(tmp_path / "a.graphml")
    nodes = {node.get("id"): {data.get("key"): data.text for data in node} for node in root.iterfind(".//{*}node")}
    assert sorted(node["symbol"] for node in nodes.values()) == sorted(name.replace("\x07", " ") for name in names)
    assert {node["module"] for node in nodes.values()} == {"<b>&", "alone"}
    assert "kME" not in nodes["TNF-α"]
    linked = {edge.get(end) for edge in root.iterfind(".//{*}edge") for end in ("source", "target")}
    assert linked == set(nodes) - {"TNF-α", "]]>"}


def test_no_modules_give_an_empty_network(tmp_path):
    adata = planted((), 40, 60)
    gcl.tl.modules(adata)
    with pytest.warns(UserWarning, match="has no modules, so the network in 'a.graphml' is empty"):
        gcl.write(adata, tmp_path / "a.graphml")
    assert igraph.Graph.Read_GraphML(str(tmp_path / "a.graphml")).vcount() == 0
    assert "has no modules" in gcl.pl.network(adata, show=False).texts[0].get_text()


def test_a_failed_write_keeps_the_old_file(adata, tmp_path, monkeypatch):
    def fail(tree, path, **options):
        path.write_text("half")
        raise OSError("disk full")

    (tmp_path / "a.graphml").write_text("old")
    monkeypatch.setattr(ElementTree.ElementTree, "write", fail)
    with pytest.raises(OSError, match="disk full"):
        gcl.write(adata, tmp_path / "a.graphml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("options", [{}, {"n_genes": 27, "figsize": (3.5, 2.5)}])
def test_the_figure_names_the_hubs_and_draws_their_links(adata, options):
    label = adata.var["modules"].iloc[0]
    hubs = adata.var[adata.var["modules"] == label].nlargest(options.get("n_genes", 20), "modules_correlation")
    ax = gcl.pl.network(adata, cluster=label, show=False, **options)
    assert [text.get_text() for text in ax.texts] == hubs["symbol"].tolist()
    assert f"Module M{label}" in words(ax)
    lines, dots = ax.collections
    assert (np.diff(dots.get_sizes()) <= 0).all()
    gene_at = {tuple(point.round(6)): gene for point, gene in zip(dots.get_offsets().data, hubs.index, strict=True)}
    drawn = {frozenset(gene_at[tuple(end.round(6))] for end in curve[[0, -1]]) for curve in lines.get_segments()}
    assert drawn == set(strongest(adata.to_df()[hubs.index], 3))
    assert_tidy(ax)
