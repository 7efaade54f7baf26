"""The report of a whole run on Golub's data, as a reader uses it."""

import json
import re
import shutil
import subprocess
import time

import numpy as np
import pytest
from browsing import Explorer, unavailable
from reports import address_of_report, downloaded

import genecluster as gcl
from genecluster.pl._explorer import payload

pytestmark = pytest.mark.slow

PHONE = {"has_touch": True, "is_mobile": True, "viewport": {"width": 390, "height": 844}}


@pytest.fixture(scope="module")
def adata(browser):
    adata = gcl.datasets.golub()
    adata.obs["age"] = adata[:, "M19507_at"].X[:, 0] * 10 + 50
    gcl.run(adata, resamples=0)
    adata.obs.loc["S05", "qc"] = "mislabelled"
    adata.obs.loc["S05", "qc_better_group"] = "AML"
    return adata


@pytest.fixture(scope="module")
def address(adata, tmp_path_factory):
    return address_of_report(adata, tmp_path_factory.mktemp("golub"))


@pytest.fixture
def page(open_page, address):
    return open_page(address)


def follow(page, card, link):
    page.locator(".card", has=page.get_by_role("heading", name=card)).get_by_role("link", name=link).click()
    return page.locator(f".members[data-name='{card.lower().replace(' ', '-')}-{link.lower().replace(' ', '-')}']")


def test_terms_are_a_table_to_filter_and_download_under_its_own_name(page, adata):
    terms = follow(page, "Modules", "Functions")
    terms.get_by_role("combobox").select_option("M4")
    with page.expect_download() as download:
        terms.get_by_role("button", name="Download CSV").click()
    assert download.value.suggested_filename == "modules-functions-module-m4.csv"
    found = downloaded(page, terms.get_by_role("button", name="Download CSV"))
    expected = gcl.get.enrichment(adata, "gene_modules", "M4").query("p_adjusted <= 0.05")
    assert found["Genes"].tolist() == expected["genes"].tolist()
    np.testing.assert_allclose(found["Adjusted p"].astype(float), expected["p_adjusted"], rtol=0.005)
    np.testing.assert_allclose(found["Fold"].astype(float), expected["fold"], atol=0.05)


def test_what_modules_go_with_is_in_view_complete_and_sorts_by_strength(page, adata):
    follow(page, "Modules", "Details")
    table = page.locator(".folded .table[data-name='modules']")
    assert table.locator(".scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
    assert table.locator(".controls").bounding_box()["y"] < table.locator("table").bounding_box()["y"]
    table.get_by_role("button", name="Goes with").click()
    tests = gcl.get.traits(adata, "gene_modules").query("p_adjusted <= 0.05")
    strongest = tests["effect"].abs().groupby(tests["cluster"]).max().sort_values(ascending=False)
    assert table.locator("td:first-child").all_text_contents()[: len(strongest)] == list("M" + strongest.index)
    assert table.inner_text().count("r = ") == len(tests) > len(strongest)
    table.get_by_role("searchbox").fill("T cells")
    assert table.get_by_role("status").text_content() == "1 of 9 rows, filtered by “T cells”."


def test_members_copy_as_symbols_and_a_gene_of_another_module_is_pointed_to(page):
    members = follow(page, "Modules", "Members")
    assert not re.search(r"\d\.\d{4}", members.inner_text())
    members.get_by_role("searchbox").fill("SLC4A1")
    members.get_by_role("button", name="Copy names").click()
    assert page.evaluate("window.copied") == "SLC4A1"
    members.get_by_role("combobox").select_option("M4")
    assert "The search finds 1 gene under module M3." in members.get_by_role("status").text_content()


def test_links_unfold_their_place_and_a_flagged_sample_stands_out(page, open_page, address):
    markers = follow(page, "Sample clusters", "Marker genes")
    assert 0 < markers.bounding_box()["y"] < 400
    border = "card => getComputedStyle(card).borderColor"
    assert page.locator(".card").first.evaluate(border) != page.locator(".card").last.evaluate(border)
    assert "look at this first" in page.locator(".card h3").first.inner_text()
    page.evaluate("location.hash = '#methods'")
    page.locator("#methods-text").wait_for(state="visible")


def test_paper_has_all_markers_with_headings_that_repeat_and_names_a_filter(page):
    markers = follow(page, "Sample clusters", "Marker genes")
    members = follow(page, "Modules", "Members")
    members.get_by_role("combobox").select_option("M3")
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert (markers.locator("tbody tr").count(), members.locator("tbody tr").count()) == (30, 54)
    assert "filtered by module M3" in members.inner_text()
    assert members.locator("thead").inner_text().split()[:2] == ["Gene", "Symbol"]
    assert members.locator("thead button:visible").count() == 0  # with one, Chromium would not repeat it


def test_a_phone_shows_every_column_of_the_summary(open_page, address):
    page = open_page(address, **PHONE)
    assert (
        page.evaluate(
            "Math.max(...[...document.querySelectorAll('.card td')].map(c => c.getBoundingClientRect().right))"
        )
        < 390
    )


def test_a_search_shows_all_samples_and_zooming_in_never_zooms_out(page):
    explorer = Explorer(page)
    explorer.button("Larger columns").click()
    assert explorer.view()[:3] == [1, 687, 687]
    assert explorer.view()[3] > 1
    explorer.find("CD3G")
    first, last, _, *samples = explorer.view()
    assert samples == [1, 38, 38]
    assert "in no pattern, but in module M4" in explorer.panel.inner_text()
    explorer.button("Zoom in").click()
    assert np.diff(explorer.view()[:2])[0] < last - first


def test_found_genes_keep_their_names_and_a_key_reads_values(page, adata):
    explorer = Explorer(page)
    assert explorer.find('c("CD19", "CD79B", "TCL1A", "CST3", "ZYX", "CFD")').startswith("Found 6 genes")
    assert {"CD19", "CD79B", "TCL1A", "CST3", "ZYX", "CFD"} <= set(explorer.drawn())
    explorer.find("CST3")
    explorer.canvas.focus()
    for key in ("Enter", "ArrowRight"):
        page.keyboard.press(key)
    sample, value = re.search(
        r"(?s)^CST3.*\n(S\d\d).*value (\S+) \(log\)", page.locator(".gcx-tooltip").inner_text()
    ).groups()
    assert float(value) == pytest.approx(adata[sample, "M27891_at"].X.item(), abs=0.006)


def test_search_takes_labels_terms_and_descriptions_and_a_failure_changes_nothing(page):
    explorer = Explorer(page)
    for text in ("m3", "module 3", "red blood cells", "gas transport"):
        assert "module M3 (red blood cells)" in explorer.find(text)
    assert "Module M3" in explorer.panel.inner_text()
    assert "MPO" in explorer.find("myeloperoxidase")
    assert re.search("No gene or sample is called CST.*CST3", explorer.find("CST"))
    before = explorer.panel.inner_text()
    assert explorer.find("nothing12") == "Not found: nothing12."
    assert explorer.panel.inner_text() == before
    explorer.find("sample cluster 2")
    assert re.search(r"Markers\s.*CD3G", explorer.panel.inner_text())


def test_saved_genes_say_which_values_they_have(adata, open_page, tmp_path, monkeypatch):
    monkeypatch.setattr(payload, "_MOST_FINE_VALUES", 10)
    explorer = Explorer(open_page(address_of_report(adata, tmp_path)))
    explorer.find("CST3, S01, S38")
    assert re.search("only the 2 selected samples, to 0.2% of each", explorer.panel.inner_text())
    table = downloaded(explorer.page, explorer.button("Save genes as CSV"))
    np.testing.assert_allclose(table[["S01", "S38"]].astype(float).T, adata[["S01", "S38"], "M27891_at"].X, atol=0.015)


def test_the_wheel_scrolls_the_page_until_it_is_meant(page):
    explorer = Explorer(page)
    page.mouse.move(*explorer.at(0.5, 0.5))
    turn = "(canvas, init) => canvas.dispatchEvent(new WheelEvent('wheel', {deltaY: -99, cancelable: true, ...init}))"
    place = dict(zip(("clientX", "clientY"), explorer.at(0.5, 0.5), strict=True))
    assert explorer.canvas.evaluate(turn, place)
    assert not explorer.canvas.evaluate(turn, place | {"ctrlKey": True})
    page.mouse.click(*explorer.at(0.5, 0.5))
    assert not explorer.canvas.evaluate(turn, place)


def test_on_a_phone_a_swipe_selects_nothing_and_a_search_clears_the_tooltip(open_page, address):
    explorer = Explorer(open_page(address, **PHONE))
    explorer.touch(*([(across, -0.03)] for across in (0.2, 0.4, 0.6, 0.8)))
    assert "selected" not in explorer.panel.inner_text()
    explorer.page.touchscreen.tap(*explorer.at(0.5, 0.5))
    assert explorer.page.locator(".gcx-tooltip").is_visible()
    explorer.find("M4")
    assert not explorer.page.locator(".gcx-tooltip").is_visible()
    assert "M4" in explorer.drawn()


IN_FIREFOX = """(async () => {
  const field = document.querySelector(".gcx input[type=search]");
  field.value = "CST3";
  field.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
  await new Promise((done) => setTimeout(done, 300));
  const canvas = document.querySelector(".gcx-stage canvas");
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  const rows = document.querySelectorAll("[data-name=sample-clusters-marker-genes] tbody tr").length;
  const message = document.querySelector(".gcx-message").textContent;
  return JSON.stringify([message, rows, new Set(new Uint32Array(pixels.buffer)).size]);
})()"""


def test_it_works_from_a_file_in_firefox(address, page, tmp_path):
    """Playwright drives only its own build, so this speaks WebDriver BiDi."""
    import websocket

    program = shutil.which("firefox-esr") or shutil.which("firefox") or unavailable("Firefox is not on the PATH.")
    place = page.get_by_role("link", name="Marker genes").first.get_attribute("href")
    command = [
        program,
        "--headless",
        "--no-remote",
        "--profile",
        tmp_path,
        "--remote-debugging-port",
        "0",
        "about:blank",
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as firefox:
        try:
            ready = tmp_path / "WebDriverBiDiServer.json"
            for _ in range(600):
                time.sleep(0.1 * (not ready.exists() or not ready.stat().st_size))
            server = f"ws://127.0.0.1:{json.loads(ready.read_text())['ws_port']}/session"
            line = websocket.create_connection(server, 60, suppress_origin=True, http_no_proxy=["127.0.0.1"])

            def ask(method, **params):
                line.send(json.dumps({"id": 1, "method": method, "params": params}))
                return json.loads(line.recv())["result"]

            ask("session.new", capabilities={})
            tab = ask("browsingContext.create", type="tab")["context"]
            ask("browsingContext.navigate", context=tab, url=address + place, wait="complete")
            found = ask("script.evaluate", expression=IN_FIREFOX, target={"context": tab}, awaitPromise=True)
            line.close()
        finally:
            firefox.terminate()
    message, n_rows, n_colors = json.loads(found["result"]["value"])
    assert (message, n_rows) == ("Found 1 gene.", 20)
    assert n_colors > 100
