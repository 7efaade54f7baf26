"""The figures of modules, their terms and their traits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pl.layout import assert_tidy, words
from planted import planted, with_modules

import genecluster as gcl

SETS = {"first ten": [f"g{number}" for number in range(10)]}


def test_the_traits_figure_has_each_correlation_under_the_modules_names():
    adata = with_modules()
    gcl.tl.enrich(adata, gene_sets=SETS)
    gcl.tl.traits(adata)
    ax = gcl.pl.traits(adata, show=False)
    table = gcl.get.traits(adata)
    signed, unsigned = (mesh.get_array().filled(0) for mesh in ax.collections[:2])
    assert_allclose((signed + unsigned).ravel(), table["effect"])
    assert {"M2: first ten", "treated: yes", "dose", "site"} <= set(words(ax))
    bold = [text.get_text() for text in ax.texts if text.get_weight() == "bold"]
    assert sum("(" in text and "adjusted" not in text for text in bold) == (table["p_adjusted"] <= 0.05).sum()
    assert_tidy(ax)
    with pytest.raises(KeyError, match="not tested against 'age'"):
        gcl.pl.traits(adata, against="age")


def test_the_enrichment_figure_has_the_significant_terms_or_says_that_there_are_none():
    adata = with_modules()
    gcl.tl.enrich(adata, gene_sets=SETS | {"weak": ["g30", "g200", "g201"]})
    ax = gcl.pl.enrichment(adata, show=False)
    assert {"M2", "first ten", "10 of 10"} <= set(words(ax))
    assert_allclose(
        ax.collections[1].get_offsets()[:, 0], -np.log10(gcl.get.enrichment(adata, cluster=2)["p_adjusted"])
    )
    assert_tidy(ax)
    assert any("No term" in text for text in words(gcl.pl.enrichment(adata, clusters=[0], show=False)))


@pytest.mark.slow
def test_of_many_modules_the_figures_name_the_strongest_and_the_named():
    adata = planted([8] * 40, 400, 60, 0.85)
    gcl.pp.annotate_genes(adata, {name: f"SYM{name}" for name in adata.var_names})
    gcl.tl.modules(adata)
    gcl.tl.enrich(adata, gene_sets={"last": adata.var_names[adata.var["modules"] == "39"]})
    heatmap = gcl.pl.heatmap(adata, show=False)
    hub = "SYM" + gcl.get.clusters(adata)["medoid"]
    first = gcl.get.clusters(adata).loc["0", "name"]
    assert {f"M0: {first} (n = 8)", "M39: last (n = 8)", hub["0"], hub["39"]} <= set(words(heatmap))
    assert hub["38"] not in words(heatmap)
    assert_tidy(heatmap)
    assert {"M39: last"} <= set(words(gcl.pl.profiles(adata, show=False)))


def test_with_no_modules_each_figure_says_so(tmp_path):
    gcl.tl.modules(adata := planted((), 60, 20))
    adata.obs["dose"] = adata.obsm["profiles"][:, 0]
    gcl.tl.traits(adata)
    gcl.tl.enrich(adata, gene_sets=SETS)
    names = "heatmap profiles dissimilarity embedding silhouette levels traits enrichment bootstrap"
    for name in names.split():
        ax = getattr(gcl.pl, name)(adata, "modules", show=False)
        assert words(ax) == ["Nothing to draw: 'modules' has no modules."], name
    gcl.pl.profiles(adata, figsize=(3, 2), save=tmp_path / "none.pdf")
    assert (tmp_path / "none.pdf").exists()
    assert not any("Nothing" in text for text in words(gcl.pl.heatmap(adata, show=False)))


def test_a_long_term_loses_its_last_words_and_effects_with_no_sign_have_their_own_scale(tmp_path, caplog):
    adata = with_modules()
    term = "regulation of leukocyte mediated immunity in the lining of the small intestine"
    gcl.tl.enrich(adata, gene_sets={term: adata.var_names[:10]})
    gcl.tl.traits(adata)
    ax = gcl.pl.traits(adata, show=False, save=tmp_path / "traits.png")
    assert "M2: regulation of leukocyte mediated immunity in the…" in words(ax)
    signed, unsigned = (mesh for mesh in ax.collections if mesh.get_array() is not None)
    assert (signed.norm.vmin, unsigned.norm.vmin) == (-1, 0)
    assert (signed.get_array().count(), unsigned.get_array().count()) == (6, 3)
    gcl.write(adata, tmp_path / "a.gmt")
    assert all(name in caplog.text for name in ("traits.png", "a.gmt"))
