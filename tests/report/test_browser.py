"""The report in a real browser: the system's Chromium, driven by Playwright, on a local file."""

import os
import shutil

import numpy as np
import pytest
from support import make_adata

import genecluster as gcl

MARKUP = ["</script><b id=injected>", "<img src=x id=injected>", "<!-- {{ 7 * 7 }} &amp;"]
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
N_GENES = 20_000


def unavailable(reason):
    if os.environ.get("GENECLUSTER_REQUIRE_BROWSER") == "1":
        pytest.fail(f"GENECLUSTER_REQUIRE_BROWSER=1, but {reason}")
    pytest.skip(f"The report is not tested in a browser: {reason}")


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        unavailable("neither chromium nor google-chrome is on the PATH.")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("Playwright is not installed.")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def adata(browser):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(9, N_GENES)) + 4 * (np.arange(9)[:, None] % 3 == np.arange(N_GENES) % 3)
    adata = make_adata(values, var_names=[*MARKUP, *(f"g{i}" for i in range(3, N_GENES))])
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
def page(browser, address):
    page, faults, requests = browser.new_page(offline=True), [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    yield page
    page.close()
    assert faults == []
    assert [url for url in requests if not url.startswith("data:")] == [address]


def column(page, number):
    return page.locator(f".members td:nth-child({number})").all_text_contents()


def test_pictures_load_and_a_phone_needs_no_sideways_scrolling(page):
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 4
    assert min(widths) > 300
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_search_by_name_symbol_and_description(page):
    assert page.get_by_role("status").text_content() == "1–20 of 20,000"
    for query, expected in [("G19999", ["g19999"]), ("Paired Box", ["g12345"]), ("cd7777, cd8888", ["g7777", "g8888"])]:
        page.get_by_role("searchbox").fill(query)
        assert sorted(column(page, 1)) == expected
    page.get_by_role("searchbox").fill("cd3")
    assert column(page, 2)[0] == "CD3"
    page.get_by_role("searchbox").fill("(nothing")
    assert page.get_by_role("status").text_content() == "No gene matches."


def test_sort_filter_and_turn_pages(page, adata):
    widths = np.sort(adata.var["kmeans_genes_silhouette"])
    page.get_by_role("button", name="Silhouette").click()
    assert [float(text) for text in column(page, 5)] == pytest.approx(widths[:20], abs=6e-4)
    page.get_by_role("button", name="Silhouette").click()
    page.get_by_role("button", name="Next", exact=True).click()
    assert [float(text) for text in column(page, 5)] == pytest.approx(widths[::-1][20:40], abs=6e-4)
    page.get_by_role("button", name="symbol").click()
    assert column(page, 2) == [f"CD{i}" for i in range(20)]
    page.get_by_role("combobox").select_option(MARKUP[1])
    assert set(column(page, 3)) == {MARKUP[1]}
    assert page.get_by_role("status").text_content() == f"1–20 of {(adata.var['kmeans_genes'] == MARKUP[1]).sum():,}"


def test_users_text_stays_text(page):
    page.get_by_role("button", name="symbol").click()
    assert column(page, 1)[:3] == MARKUP
    assert page.title() == page.locator("h1").text_content() == MARKUP[0]
    assert page.locator("#injected").count() == 0
