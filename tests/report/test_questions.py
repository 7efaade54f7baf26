"""The comparisons and single genes of a report, as a reader uses them."""

import numpy as np
import pytest
from browsing import Explorer
from designed import time_course
from numpy.testing import assert_allclose
from reports import address_of_report, downloaded

import genecluster as gcl

pytestmark = pytest.mark.slow

LATE = "ko against wt, at day 8"


@pytest.fixture(scope="module")
def adata(browser):
    adata = time_course(size=60, n_null=900)
    adata.X[:, -1] = np.where(adata.obs["genotype"] == "ko", 60, 3)
    sets = {"late in ko": list(adata.var_names[:60]), "others": list(adata.var_names[500:560])}
    gcl.run(adata, axis="genes", modules=False, gene_sets=sets)
    return adata


@pytest.fixture
def page(open_page, adata, tmp_path):
    return open_page(address_of_report(adata, tmp_path))


def pick(page, question):
    page.get_by_role("navigation").get_by_role("link", name="Genes that respond").click()
    section = page.locator(".questions")
    section.get_by_label("Show", exact=True).select_option(label=question)
    return section


def genes_of(page, section):
    return downloaded(page, section.get_by_role("button", name="Download CSV").first).set_index("Gene")


def test_a_reader_gets_the_fifty_most_induced_genes_and_what_they_do(page, adata):
    section = pick(page, LATE)
    expected = gcl.get.contrasts(adata).query("contrast == @LATE").set_index("gene")
    table = genes_of(page, section)
    assert len(table) == len(expected)
    for heading, name in (("log₂ fold change", "log_fold_change"), ("p", "p"), ("Adjusted p", "p_adjusted")):
        assert_allclose(table.loc[expected.index, heading].astype(float), expected[name], rtol=1e-4)

    section.get_by_label("First the").select_option(label="most induced")
    section.get_by_label("Only the first so many genes").fill("50")
    section.get_by_role("button", name="Copy names").first.click()
    induced = expected.query("p_adjusted <= 0.05")["log_fold_change"].nlargest(50)
    assert page.evaluate("window.copied").split("\n") == list(induced.index)
    assert "late in ko\tup" in section.locator(".members").last.inner_text().replace("\n", "")

    section.get_by_label("Least fold change").fill("4")
    changes = expected.query("p_adjusted <= 0.05")["log_fold_change"]
    assert f"{(changes >= 2).sum()} go up and {(changes <= -2).sum()} down" in section.inner_text()


def test_an_interaction_has_its_volcano_and_a_search_marks_a_gene(page, adata):
    section = pick(page, "The interaction of genotype and time")
    table = genes_of(page, section)
    expected = gcl.get.differential(adata).loc[table.index]
    assert_allclose(table["Adjusted p"].astype(float), expected["p_adjusted_genotype:time"], rtol=1e-4)
    means = expected.filter(like="mean_").to_numpy()
    largest = np.ptp(means[:, 4:] - means[:, :4], axis=1)
    assert_allclose(table["Largest log₂ change"].astype(float).abs(), largest, rtol=1e-4)

    section.get_by_label("Search the genes").fill("g1199")
    section.get_by_label("Show", exact=True).select_option(label=LATE)
    assert section.get_by_role("img").get_attribute("aria-label") == "Volcano. Marked: g1199."


def test_the_explorer_plots_a_gene_on_the_scale_of_the_table(page, adata):
    explorer = Explorer(page)
    explorer.find("g1199")
    titles = explorer.panel.locator(".gcx-gene circle title").all_text_contents()
    assert all(title.endswith("(log₂ counts per million)") for title in titles)
    values = {title.split(":")[0]: float(title.split()[1]) for title in titles}
    drawn = gcl.pl.genes(adata, "g1199", show=False).axes[0].collections[0].get_offsets()[:, 1]
    assert_allclose([values[name] for name in adata.obs_names], drawn, atol=0.01)

    means = [float(bar.get_attribute("data-mean")) for bar in explorer.panel.locator("[data-mean]").all()]
    assert_allclose(means, gcl.get.differential(adata).filter(like="mean_").loc["g1199"], atol=0.1)

    explorer.find("P0")
    assert not explorer.panel.locator(".gcx-gene").count()
    explorer.panel.locator("li button").first.click()
    assert explorer.panel.locator(".gcx-gene circle").count() == adata.n_obs
