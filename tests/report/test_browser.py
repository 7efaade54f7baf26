"""The report's pictures and tables in a real browser."""

import numpy as np
import pytest
from reports import downloaded
from support import make_adata

import genecluster as gcl

pytestmark = pytest.mark.slow

MARKUP = ["</script><b id=injected>", "<img src=x id=injected>", "<!-- {{ 7 * 7 }} &amp;"]
N_GENES = 20_000


@pytest.fixture(scope="module")
def adata(browser):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(9, N_GENES)) + 4 * (np.arange(9)[:, None] % 3 == np.arange(N_GENES) % 3)
    adata = make_adata(values, var_names=[*MARKUP, "=1+1", *(f"g{i}" for i in range(4, N_GENES))])
    adata.var["symbol"] = [f"CD{i}" for i in range(N_GENES)]
    adata.var["description"] = ["paired box 5" if i == 12_345 else "a protein" for i in range(N_GENES)]
    adata.var[MARKUP[1]] = "x"
    gcl.tl.kmeans(adata, k=3, axis="genes", n_init=1)
    adata.var["kmeans_genes"] = adata.var["kmeans_genes"].cat.rename_categories(MARKUP)
    return adata


@pytest.fixture(scope="module")
def address(adata, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    gcl.report(adata, path, title=MARKUP[0])
    assert path.stat().st_size < 5e6
    return path.as_uri()


@pytest.fixture
def page(open_page, address):
    page = open_page(address)
    page.get_by_role("link", name="Gene clusters").click()
    page.locator(".members table").wait_for()
    return page


def members(page):
    return page.locator(".members")


def status(page):
    return members(page).get_by_role("status").text_content()


def column(page, number):
    return page.locator(f".members td:nth-child({number})").all_text_contents()


def test_pictures_load_and_a_phone_needs_no_sideways_scrolling(page):
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 4
    assert min(widths) > 300
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_search_by_name_symbol_and_description(page):
    assert status(page) == "20,000 genes. Shown: 1–20."
    for query, expected in [("G19999", ["g19999"]), ("Paired Box", ["g12345"]), ("cd7777, cd8888", ["g7777", "g8888"])]:
        members(page).get_by_role("searchbox").fill(query)
        assert sorted(column(page, 1)) == expected
    members(page).get_by_role("searchbox").fill("cd3")
    assert column(page, 2)[0] == "CD3"
    members(page).get_by_role("searchbox").fill("(nothing")
    assert status(page).startswith("0 of 20,000 genes, filtered by “(nothing”")


def test_sort_filter_and_turn_pages(page, adata):
    widths = np.sort(adata.var["kmeans_genes_silhouette"])
    members(page).get_by_role("button", name="Silhouette").click()
    assert [float(text) for text in column(page, 6)] == pytest.approx(widths[:20], abs=6e-4)
    members(page).get_by_role("button", name="Silhouette").click()
    members(page).get_by_role("button", name="Next", exact=True).click()
    assert [float(text) for text in column(page, 6)] == pytest.approx(widths[::-1][20:40], abs=6e-4)
    members(page).get_by_role("button", name="Symbol").click()
    assert column(page, 2) == [f"CD{i}" for i in range(20)]
    members(page).get_by_role("combobox").select_option(MARKUP[1])
    assert set(column(page, 3)) == {MARKUP[1]}
    assert status(page).startswith(f"{(adata.var['kmeans_genes'] == MARKUP[1]).sum():,} of 20,000 genes")


def test_users_text_stays_text(page):
    members(page).get_by_role("button", name="Symbol").click()
    assert column(page, 1)[:3] == MARKUP
    assert page.title() == page.locator("h1").text_content() == MARKUP[0]
    assert page.locator("#injected").count() == 0


def test_tables_sort_and_download_with_formulas_as_text(page, adata, tmp_path):
    table = page.locator(".folded .table").first
    table.get_by_role("button", name="Size").click()
    sizes = sorted(adata.var["kmeans_genes"].value_counts())
    assert [int(text.replace(",", "")) for text in table.locator("td:nth-child(2)").all_text_contents()] == sizes
    assert downloaded(page, table.get_by_role("button", name="Download CSV"))["Size"].astype(int).tolist() == sizes
    members(page).get_by_role("searchbox").fill("=1+1, g19999")
    found = downloaded(page, members(page).get_by_role("button", name="Download CSV"))
    assert sorted(found["Gene"]) == ["'=1+1", "g19999"]


def test_findings_show_with_scripts_off_and_details_on_paper(open_page, address):
    page = open_page(address, java_script_enabled=False)
    assert "20,000 genes fall into 3 clusters" in page.locator(".lead").inner_text()
    assert page.get_by_alt_text("Expression").is_visible()
    page = open_page(address)
    assert not page.get_by_alt_text("Expression").is_visible()
    assert not page.locator("#methods-text").is_visible()
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.get_by_alt_text("Expression").is_visible()
    assert page.locator("#methods-text").is_visible()
