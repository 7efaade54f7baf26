"""A report of real data holds what it shows: every term can be found, and every download has the stored numbers."""

import numpy as np
import pandas as pd
import pytest
from browsing import Explorer
from designed import experiment, sheet_of
from numpy.testing import assert_allclose, assert_array_equal
from reports import address_of_report, downloaded

import genecluster as gcl
from genecluster._report import _questions, _scripts
from genecluster._results.kinds.term_words import readable

pytestmark = pytest.mark.slow

SEARCH_ALL = """(terms) => terms.map((term) => {
  const field = document.querySelector(".gcx input[type=search]");
  field.value = term;
  field.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
  const grouping = document.querySelector("[aria-label='Group samples by']").value;
  return [document.querySelector(".gcx-message").textContent, grouping];
})"""


@pytest.fixture(scope="module")
def adata(browser):
    adata = gcl.datasets.golub()
    adata.obs["age"] = np.random.default_rng(0).normal(50, 9, adata.n_obs)
    adata.var["expressed"] = adata.var["symbol"] != "ZYX"
    gcl.run(adata, resamples=5)
    return adata


@pytest.fixture(scope="module")
def address(adata, tmp_path_factory):
    return address_of_report(adata, tmp_path_factory.mktemp("whole"))


@pytest.fixture
def page(open_page, address):
    return open_page(address)


def significant(adata, key):
    return gcl.get.enrichment(adata, key).query("p_adjusted <= 0.05")


def unfold(page):
    for summary in page.locator("summary").all():
        summary.click()


def test_every_significant_term_is_found_and_named_and_the_samples_stay_as_they_are(page, adata):
    keys = ("gene_clusters", "gene_modules", "sample_clusters", "differential")
    tables = pd.concat([significant(adata, key) for key in keys])
    terms = sorted(
        {readable(term) for row in tables.itertuples() for term in [row.term, *row.similar.split("; ")]} - {""}
    )
    assert len(terms) > 300
    assert any("," in term for term in terms)
    for term, (message, grouping) in zip(terms, page.evaluate(SEARCH_ALL, terms), strict=True):
        assert term.lower() in message.lower()
        assert "Not found" not in message
        assert grouping == "conditions"


def test_part_of_a_word_finds_the_best_cluster_and_links_to_the_others(page, adata):
    explorer = Explorer(page)
    rows = pd.concat([significant(adata, key) for key in ("gene_clusters", "gene_modules")])
    best = rows[rows["term"].str.contains("macrophage")].nsmallest(1, "p_adjusted").iloc[0]
    for text in ("macrophage", "MACROPHAGES, monocytes", "acrophag"):
        found = explorer.find(text).partition("See also")[0]
        assert f" {best['label']} " in found
        assert f"“{best['term']}”" in found
    page.locator(".gcx-message").get_by_role("button", name="sample cluster").click()
    assert page.get_by_label("Group samples by").input_value() == "sample clusters"
    assert explorer.find("zyx, zyxx, cst3") == (
        "Found 1 gene. In the data, but left out as not expressed: zyx. Not found: zyxx."
    )


def stored_tables(adata):
    """For each download: its name, the stored table, and the headings of the columns to compare."""
    test = gcl.get.contrasts(adata)
    terms = {"term_id": "Id", "p": "p", "p_adjusted": "Adjusted p"}
    yield "genes-aml-against-all", test, {"gene": "Gene", "log_fold_change": "log₂ fold change", **terms}
    yield "terms-aml-against-all", significant(adata, "differential"), terms | {"term_size": "Genes"}
    numbers = {"silhouette": "Silhouette", "strength": "Strength", "confidence": "Confidence"}
    numbers |= {"correlation": "Correlation (kME)", "membership": "Membership"}
    for key, name in (("gene_clusters", "patterns-of-response"), ("gene_modules", "modules")):
        yield f"{name}-members", gcl.get.members(adata, key).reset_index(), {"gene": "Gene", **numbers}
    yield (
        "sample-clusters-members",
        gcl.get.members(adata, "sample_clusters").reset_index(),
        {"sample": "Sample", **numbers},
    )
    of_clusters = {"silhouette": "Silhouette", "mean_distance": "Mean distance", "jaccard": "Jaccard"}
    of_clusters |= {"confidence": "Confidence", "stability": "Stability", "correlation": "Mean r"}
    for key, name in (
        ("gene_clusters", "patterns-of-response"),
        ("gene_modules", "modules"),
        ("sample_clusters", "sample-clusters"),
    ):
        yield name, gcl.get.clusters(adata, key), of_clusters
        yield f"{name}-functions", significant(adata, key), terms | {"fold": "Fold", "overlap": "Count"}
    markers = gcl.get.markers(adata).reset_index()
    yield "sample-clusters-marker-genes", markers, {"gene": "Gene", "t": "t", "difference": "Difference"}
    compared = {"against": "Annotation", "ari": "ARI", "effect": "Effect", "p_value": "p", "p_adjusted": "Adjusted p"}
    yield "sample-clusters-comparison-with-annotations", gcl.get.compare(adata).reset_index(), compared
    traits = {"annotation": "Annotation", "effect": "r", "p": "p", "p_adjusted": "Adjusted p"}
    yield "modules-annotations-that-they-go-with", gcl.get.traits(adata), traits


def all_downloads(page):
    unfold(page)
    files = {}
    for button in page.get_by_role("button", name="Download CSV").all():
        with page.expect_download() as download:
            button.click()
        name = download.value.suggested_filename.removesuffix(".csv")
        files[name] = pd.read_csv(download.value.path(), encoding="utf-8-sig", dtype=str)
        page.wait_for_timeout(110)  # Chromium drops the downloads beyond ten a second
    return files


def test_every_download_has_all_rows_and_the_stored_numbers(page, adata):
    files = all_downloads(page)
    assert files["sample-clusters-comparison-with-annotations"]["Only a bound"][0].startswith("≤")
    for name, stored, headings in stored_tables(adata):
        saved = files.pop(name)
        shared = {column: heading for column, heading in headings.items() if column in stored and heading in saved}
        assert any(stored[column].dtype == float for column in shared), name
        assert ("term_id" in shared) == ("term_id" in stored)
        expected = stored[list(shared)].rename(columns=shared)
        for heading in expected.select_dtypes("number"):
            saved[heading] = saved[heading].map(float)
            expected[heading] = expected[heading].astype(float)
        expected = expected.mask(expected == "")
        rows = [
            sorted(map(str, table.astype(object).to_numpy().tolist())) for table in (saved[list(expected)], expected)
        ]
        assert rows[0] == rows[1], name
    assert not files


def test_a_large_page_is_compressed_and_its_downloads_keep_ten_digits(adata, open_page, tmp_path, monkeypatch):
    monkeypatch.setattr(_scripts, "_MOST_PLAIN", 0)
    monkeypatch.setattr(_questions, "_MOST_EXACT_ANSWERS", 0)
    some = adata[:, 5:].copy()  # so that the page can't adjust the p-values itself
    page = open_page(address_of_report(some, tmp_path, key="differential"))
    assert '<script type="application/json">' not in (tmp_path / "report.html").read_text(encoding="utf-8")
    unfold(page)
    saved = downloaded(page, page.locator(".questions").get_by_role("button", name="Download CSV").first)
    stored = gcl.get.contrasts(some).set_index("gene").loc[saved["Gene"]]
    assert_allclose(saved["Adjusted p"].astype(float), stored["p_adjusted"], rtol=1e-10)
    assert_allclose(saved["log₂ fold change"].astype(float), stored["log_fold_change"], rtol=1e-10)
    assert_array_equal(saved["Rank"].astype(int), np.arange(len(stored)) + 1)


@pytest.mark.parametrize("size", [(1300, 800), (375, 667)])
def test_the_first_screen_has_every_finding_and_back_goes_back(open_page, address, adata, size):
    page = open_page(address, viewport={"width": size[0], "height": size[1]})
    lines = page.locator(".lines .line")
    assert lines.all_inner_texts() == [finding.line for finding in gcl.summary(adata).findings]
    box = lines.last.bounding_box()
    assert box["y"] + box["height"] < size[1]

    link = page.locator(".card").last.get_by_role("link", name="Members")
    link.scroll_into_view_if_needed()
    before = page.evaluate("scrollY")
    link.click()
    page.wait_for_function(f"() => scrollY > {before + 500}")
    page.go_back()
    page.wait_for_function(f"() => Math.abs(scrollY - {before}) < 2", timeout=5000)


def test_paper_breaks_no_word_and_has_room_for_every_table(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.set_viewport_size({"width": 740, "height": 1000})
    page.emulate_media(media="print")
    faults = """() => [...document.querySelectorAll("td")].flatMap((cell) => {
      const text = (cell.querySelector("div") ?? cell).lastChild, range = new Range();
      const isCut = cell.getBoundingClientRect().right > innerWidth || cell.scrollHeight > cell.clientHeight + 1;
      const broken = [...(text?.data ?? "").matchAll(/\\w+/g)].filter((word) => {
        range.setStart(text, word.index);
        range.setEnd(text, word.index + word[0].length);
        return range.getClientRects().length > 1;
      });
      return isCut || broken.length ? [cell.textContent] : [];
    })"""
    assert page.locator("td").count() > 1000
    assert page.evaluate(faults) == []


def test_a_found_gene_stays_in_view_and_a_new_selection_ends_the_old(page, adata):
    explorer = Explorer(page)
    symbols = adata.var["symbol"].dropna().drop_duplicates(keep=False)
    in_patterns = adata.var.loc[symbols.index].dropna(subset="gene_clusters").sort_values("gene_clusters_order")
    for gene in (in_patterns["symbol"].iloc[0], in_patterns[in_patterns["gene_modules"].isna()]["symbol"].iloc[0]):
        explorer.find(gene)
        for change in (*[explorer.button("Zoom in").click] * 3, explorer.button("Larger rows").click):
            change()
            assert gene in explorer.drawn()
        for choice in ("modules", "patterns"):
            explorer.choose("Group genes by", choice)
            assert gene in explorer.drawn()
            assert np.diff(explorer.view()[:2])[0] < 60

    explorer.find("S01, S02")
    explorer.drag((1.03, 0.2), (1.03, 0.4))
    assert "samples selected" not in explorer.panel.inner_text()
    assert page.locator(".gcx-message").inner_text() == ""


def test_a_list_of_members_is_whole_from_the_strongest_and_described(page, adata):
    explorer = Explorer(page)
    explorer.find("P0")
    members = adata.var[adata.var["gene_clusters"] == "0"].sort_values("gene_clusters_strength", ascending=False)
    items = explorer.panel.locator("li")
    assert items.count() == len(members) > 200
    assert items.first.inner_text().split("\n") == members[["symbol", "description"]].iloc[0].tolist()


def test_the_levels_and_the_distances_of_the_samples_are_one_choice_away(page, adata):
    explorer = Explorer(page)
    explorer.choose("Show", "distances between samples")
    assert explorer.view() == [1, 38, 38, 1, 38, 38]
    page.reload()
    finest = gcl.get.levels(adata, "sample_clusters").iloc[:, -1].nunique()
    explorer.choose("Sample level", f"{finest} sample clusters")
    assert f"{finest} sample clusters" in explorer.panel.inner_text()


@pytest.mark.parametrize("width", [1300, 700])
def test_twelve_conditions_have_their_whole_labels_and_can_be_found(browser, open_page, tmp_path, width):
    sheet = sheet_of(
        2, stage=["embryo", "first larva", "third larva"], fraction=["cells", "intestine", "rest", "whole"]
    )
    adata = experiment(sheet, {"early": [1] * 4 + [0] * 8, "gut": [0, 1, 0, 0] * 3}, n_null=100)
    gcl.run(adata, axis="genes", modules=False, groupby=["stage", "fraction"])
    explorer = Explorer(open_page(address_of_report(adata, tmp_path), viewport={"width": width, "height": 900}))
    assert set(sheet["stage"] + ", " + sheet["fraction"]) <= set(explorer.drawn())
    for text in ("embryo, intestine", "intestine embryo"):
        assert explorer.find(text) == "Found condition embryo, intestine."
    assert explorer.find("third larva") == "Found 8 samples of third larva."
