"""How the figures treat the object, matplotlib, files, odd text and bad input."""

import io
import xml.etree.ElementTree as ElementTree

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from pl.cases import clustered, planted
from pl.layout import assert_tidy, words
from support import assert_equal, assert_refused, make_adata

import genecluster as gcl
from genecluster.pl._drawing.colors import palette


@pytest.mark.parametrize(
    "name", ["dissimilarity", "heatmap", "silhouette", "profiles", "dendrogram", "network", "screen"]
)
@pytest.mark.slow
def test_a_figure_changes_neither_the_object_nor_matplotlib(name):
    adata = clustered(9, 12, 2, "agnes").copy()
    gcl.pp.screen(adata)
    before = adata.copy()
    options = dict(mpl.rcParams)
    getattr(gcl.pl, name)(adata, *(() if name == "screen" else ("genes",)))
    assert_equal(adata, before, exact=True)
    assert dict(mpl.rcParams) == options


def test_saved_text_is_editable_and_two_runs_give_one_file(tmp_path):
    for name in ("a.pdf", "b.pdf", "new/c.svg"):
        assert gcl.pl.silhouette(clustered(), "samples", save=tmp_path / name) is None
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert pdf == (tmp_path / "b.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert ">Silhouette width</text>" in (tmp_path / "new/c.svg").read_text()
    assert not plt.get_fignums()


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def fail(figure, file, **options):
        file.write(b"half")
        raise OSError("disk full")

    (tmp_path / "a.png").write_text("old")
    monkeypatch.setattr(Figure, "savefig", fail)
    with pytest.raises(OSError, match="disk full"):
        gcl.pl.silhouette(clustered(), "samples", save=tmp_path / "a.png")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    assert not plt.get_fignums()


def test_any_text_draws_as_typed(tmp_path):
    odd = ["$5 to $10", r"$\bad{$", "_hidden", "<b>&amp;", "TNF-α"]
    adata = make_adata(planted(5, 7).X, odd, [*odd, "twice", "twice"])
    adata.obs["$x^$"] = [f"{name}." for name in odd]
    gcl.tl.agnes(adata, k=2)
    adata.obs["agnes"] = adata.obs["agnes"].cat.rename_categories(["_a", "$b$"])
    gcl.pl.heatmap(adata, annotate="$x^$", title="$t^$", save=tmp_path / "a.svg")
    texts = [element.text for element in ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")]
    assert [texts.count(name) for name in (*odd, "twice")] == [2] * 6
    assert {"$x^$", "$t^$", *adata.obs["$x^$"]} <= set(texts)
    assert {"_a", "$b$"} <= {text.split()[0] for text in texts}


def test_characters_without_a_glyph_draw_without_a_warning():
    adata = make_adata(planted(3, 4).X, ["基因\t1", "a\nb", "\U0010fffd"])
    assert {"a b", "\\U0010fffd"} <= set(words(gcl.pl.heatmap(adata, show=False)))


@pytest.mark.parametrize("own_axes", [False, True])
@pytest.mark.parametrize("fault", [{"weight": 400}, {"weight": 500}, {"fname": "uninstalled.ttf"}])
@pytest.mark.slow
def test_no_installed_font_is_complained_of_when_the_figure_is_drawn_again(fault, own_axes, monkeypatch, caplog):
    fonts = [font for font in font_manager.fontManager.ttflist if font.name != "Droid Sans Fallback"]
    only_face = {"name": "Droid Sans Fallback", "fname": font_manager.findfont("DejaVu Serif"), "size": "scalable"}
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*fonts, font_manager.FontEntry(**only_face | fault)])
    font_manager.fontManager._findfont_cached.cache_clear()
    ax = gcl.pl.dissimilarity(clustered(), "samples", show=False, ax=plt.subplots()[1] if own_axes else None)
    ax.figure.savefig(io.BytesIO())
    font_manager.fontManager._findfont_cached.cache_clear()
    assert [record.getMessage() for record in caplog.records if record.name.startswith("matplotlib")] == []


def test_annotations_of_every_kind_get_a_key():
    adata = planted(80, 5)
    columns = {
        "nothing": np.nan,
        "no text": pd.Series([None] * 80, adata.obs_names, object),
        "constant": 2.5,
        "batch": np.arange(80) % 2 + 1,
        "reads": pd.array([None, *range(10**7, 10**7 + 79)], "Int64"),
        "relapse": pd.array([None, True, False, True] * 20, "boolean"),
        "mixed": [1, "x"] * 40,
    }
    adata.obs = adata.obs.assign(**columns)
    figure = gcl.pl.heatmap(adata, annotate=["patient", *columns], show=False)
    assert_tidy(figure)
    assert {"31 others", "1", "2", "True", "False", "x"} <= set(words(figure))
    assert words(figure).count("missing") == 4


def test_many_clusters_get_distinct_colours():
    assert len(set(palette(64))) == 64
    assert palette(30)[:5] == palette(5)


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("dissimilarity", {"key": "gene"}, KeyError, "Did you mean 'genes'"),
        ("dissimilarity", {"key": "genes", "annotate": "age"}, KeyError, "describes samples"),
        ("dissimilarity", {"key": "genes", "ax": [1]}, TypeError, "one matplotlib Axes"),
        ("heatmap", {"save": "figure"}, ValueError, "format of 'figure'"),
        ("heatmap", {"save": True}, TypeError, "name of a file"),
        ("heatmap", {"gene_key": "samples"}, ValueError, "Pass it as `sample_key`"),
        ("heatmap", {"key": "genes", "gene_key": "genes"}, ValueError, "only one"),
        ("heatmap", {"annotate": "grup"}, KeyError, "Did you mean 'group'"),
        ("heatmap", {"genes": ["SYM1x"]}, KeyError, "Did you mean 'SYM1'"),
        ("heatmap", {"genes": []}, ValueError, "empty"),
        ("heatmap", {"scale": "row"}, ValueError, "`scale` must be"),
        ("heatmap", {"size": 4}, ValueError, "width and a height"),
        ("heatmap", {"vmin": 2, "vmax": 1}, ValueError, "`vmin` must be below"),
        ("profiles", {"hue": "group"}, ValueError, "`hue` needs `x`"),
        ("profiles", {"key": "samples", "x": "age"}, ValueError, "clusters of genes"),
        ("profiles", {"clusters": [7]}, KeyError, "no cluster '7'"),
        ("network", {"cluster": 7}, KeyError, "no cluster '7'"),
        ("network", {"cluster": [0, 1]}, TypeError, "label of one cluster"),
        ("network", {"key": "samples"}, ValueError, "needs groups of genes"),
        ("network", {"n_genes": 500}, ValueError, "graphml"),
        ("preservation", {}, KeyError, "gcl.tl.preservation"),
        ("dendrogram", {}, KeyError, "no tree"),
        ("choose_k", {}, KeyError, "gcl.tl.choose_k"),
        ("screen", {}, KeyError, "gcl.pp.screen"),
    ],
)
def test_bad_input_is_named_and_leaves_no_figure(name, options, error, message):
    assert_refused(clustered(), error, message, getattr(gcl.pl, name), **options)
    assert not plt.get_fignums()


def test_stale_or_unsuitable_results_are_refused():
    adata = clustered(24, 40, 3, "agnes").copy()
    assert_refused(adata[:9].copy(), ValueError, "lost leaves", gcl.pl.dendrogram, "samples")
    with pytest.raises(ValueError, match="needs two"):
        gcl.pl.silhouette(clustered(12, 20, 1, "agnes"), "samples")
    gcl.tl.silhouette(adata, "treated")
    adata.obs["treated"] = np.arange(24) < 2
    assert_refused(adata, ValueError, "have changed", gcl.pl.silhouette, "treated")
    adata.X = adata.X**2
    assert_refused(adata, ValueError, "have changed", gcl.pl.dissimilarity, "samples")
