"""Each action of the explorer, in a report that is opened from a file."""

import re
from urllib.request import urlopen

import numpy as np
import pytest
from browsing import Explorer
from PIL import Image
from pl.cases import in_order, planted
from reports import address_of_report, downloaded

import genecluster as gcl
from genecluster.pl._explorer import payload

pytestmark = pytest.mark.slow

HOSTILE = ["</script><b>", "=1+1"]


def report_of(adata, folder):
    return address_of_report(adata, folder, annotate=["group", "age", HOSTILE[0]])


@pytest.fixture(scope="module")
def adata(browser):
    adata = planted(24, 330)
    adata.var_names = [*HOSTILE, *adata.var_names[2:]]
    adata.var.iloc[:2, adata.var.columns.get_loc("symbol")] = HOSTILE
    adata.obs[HOSTILE[0]] = HOSTILE * 12
    adata.var["screened"] = np.arange(330) < 300
    adata.X[5, 320] = np.nan
    gcl.tl.agnes(adata, 3, key_added="samples")
    gcl.tl.compare(adata, against="group")
    gcl.tl.hopach(adata, 3, axis="genes", key_added="genes")
    gcl.tl.bootstrap(adata, "genes", n_resamples=3)
    return adata


@pytest.fixture(scope="module")
def address(adata, tmp_path_factory):
    return report_of(adata, tmp_path_factory.mktemp("explorer"))


@pytest.fixture
def explorer(open_page, address):
    return Explorer(open_page(address))


def test_wheel_drag_and_keys_zoom_and_pan_and_names_appear(explorer, adata):
    symbols = adata.var["symbol"][in_order(adata.var, "genes")].tolist()
    page = explorer.page
    assert explorer.view() == [1, 300, 300, 1, 24, 24]
    assert sum(text.startswith("SYM") for text in explorer.drawn()) <= 3  # the hubs
    page.mouse.click(*explorer.at(0.5, 0.5))
    page.mouse.wheel(0, -600)
    page.locator(".gcx-status", has_not_text="genes 1–").wait_for()
    first, last = explorer.view()[:2]
    assert 100 < first < 150 < last < 200
    assert set(symbols[first : last - 1]) <= set(explorer.drawn())
    explorer.drag((0.5, 0.8), (0.5, 0.3))
    assert explorer.view()[0] - first == pytest.approx((last - first) / 2, abs=2)
    first, last = explorer.view()[:2]
    page.keyboard.press("ArrowUp")
    assert explorer.view()[0] < first
    page.keyboard.press("+")
    assert np.diff(explorer.view()[:2])[0] < 0.8 * (last - first)
    page.keyboard.press("0")
    assert explorer.view() == [1, 300, 300, 1, 24, 24]


def test_fingers_pinch_and_pan_on_a_phone(open_page, address):
    explorer = Explorer(open_page(address, has_touch=True, viewport={"width": 390, "height": 844}))
    explorer.touch(*([(0.5 - gap, 0.5), (0.5 + gap, 0.5)] for gap in (0.1, 0.2, 0.3, 0.45)))
    first, last = explorer.view()[:2]
    assert last - first < 150
    explorer.touch(*([(0.5, down)] for down in (0.8, 0.7, 0.5, 0.3)))
    assert explorer.view()[0] > first
    assert explorer.page.evaluate("document.documentElement.scrollWidth") <= 390


def test_hovering_and_colours_show_the_values(explorer, adata):
    genes = in_order(adata.var, "genes")
    samples = in_order(adata.obs, "samples")
    text = explorer.hover(4.5 / 24, 100.5 / 300)
    value = adata[samples[4], genes[100]].X.item()
    assert f"({genes[100]}) gene cluster G{adata.var['genes'][genes[100]]}" in text
    assert f"{samples[4]} sample cluster {adata.obs['samples'][samples[4]]}" in text
    assert float(re.search(r"value (\S+) ", text)[1]) == pytest.approx(value, abs=0.0051)
    column = adata[samples[4], genes].X[0]
    high, low = ((4.5 / 24, (place + 0.5) / 300) for place in (column.argmax(), column.argmin()))
    assert np.argmax(explorer.color(*high)) == 0 < np.argmax(explorer.color(*low))  # red, and blue
    explorer.choose("Colours", "viridis")
    assert min(explorer.color(*high)[:2]) > 150
    explorer.choose("Values", "log")
    assert "Expression (log):" in explorer.drawn()


@pytest.mark.parametrize(("noun", "table"), [("sample", "obs"), ("gene", "var")])
def test_the_distances_of_either_axis(explorer, adata, noun, table):
    explorer.choose("Show", f"distances between {noun}s")
    distances = gcl.get.dissimilarity(adata, f"{noun}s", ordered=True).to_numpy()
    n = len(distances)
    assert explorer.view() == [1, n, n] * 2
    shown = re.search(r"about (\S+)", explorer.hover(20.5 / n, 3.5 / n))[1]
    assert float(shown) == pytest.approx(distances[3, 20], abs=0.011)


def test_search_by_symbol_id_or_a_pasted_list(explorer, adata):
    assert explorer.find("sym250") == "Found 1 gene."
    assert f"cluster G{adata.var['genes']['g250']}" in explorer.panel.inner_text()
    assert "SYM250" in explorer.drawn()
    assert explorer.find("g320") == "Found 1 gene."  # screened out
    assert "in no gene cluster" in explorer.panel.inner_text()
    paste = "(field, text) => { const data = new DataTransfer(); data.setData('text', text);"
    paste += "field.dispatchEvent(new ClipboardEvent('paste', {clipboardData: data, cancelable: true})); }"
    explorer.page.get_by_label("Find genes or samples").evaluate(paste, "SYM7\r\ng8\nnothing\ns3\n")
    assert explorer.page.locator(".gcx-message").inner_text() == "Found 2 genes and 1 sample. Not found: nothing."


def test_a_click_opens_a_cluster_and_menus_change_the_order(explorer, adata):
    explorer.page.mouse.click(*explorer.at(0.5, 0.01))
    row = gcl.get.clusters(adata, "genes").iloc[0]
    text = explorer.panel.inner_text()
    for words in (f"{row['size']} genes", f"({row['medoid']})", f"{row['silhouette']:.2f}", "Stability", "Profile"):
        assert words in text
    assert explorer.panel.locator("li").count() == row["size"]
    explorer.page.mouse.click(*explorer.at(0.01, -0.02))
    assert re.search(r"Sample cluster 0.*group\s+[abc] \(", explorer.panel.inner_text(), re.DOTALL)

    finer = next(level for _, level in adata.varm["genes_levels"].items() if level.nunique() > 3)
    explorer.choose("Gene level", f"{finer.nunique()} gene clusters")
    assert f"cluster G{finer[in_order(adata.var, 'genes')[-1]]}" in explorer.hover(0.5, 299.5 / 300)
    explorer.choose("Order samples by", "age")
    assert [name for name in explorer.drawn() if name in adata.obs_names] == adata.obs[
        "age"
    ].sort_values().index.tolist()


def test_a_dragged_selection_is_copied_and_saved(explorer, adata):
    genes = in_order(adata.var, "genes")[30:61]
    samples = in_order(adata.obs, "samples")[2:5]
    explorer.page.keyboard.down("Shift")
    explorer.drag((2.5 / 24, 30.5 / 300), (4.5 / 24, 60.5 / 300))
    explorer.page.keyboard.up("Shift")
    explorer.button("Copy gene names").click()
    assert explorer.page.evaluate("window.copied").split("\n") == adata.var["symbol"][genes].tolist()
    table = downloaded(explorer.page, explorer.button("Save genes as CSV"))
    assert table["gene"].str.lstrip("'").tolist() == genes.tolist()
    np.testing.assert_allclose(table[samples].astype(float), adata[samples, genes].X.T, atol=1e-3)
    explorer.button("Drag selects").click()
    explorer.drag((0.001, 0.001), (0.999, 0.499))
    assert "150 genes selected" in explorer.panel.inner_text()
    with explorer.page.expect_download() as download:
        explorer.button("Save picture").click()
    with Image.open(download.value.path()) as picture:
        assert picture.width == 3 * explorer.canvas.bounding_box()["width"]
        assert len(picture.getcolors(2**24)) > 200


def test_users_text_stays_text(explorer, adata):
    assert explorer.find(", ".join([*HOSTILE, "s1"])) == "Found 2 genes and 1 sample."
    assert sorted(downloaded(explorer.page, explorer.button("Save genes as CSV"))["gene"]) == ["'=1+1", HOSTILE[0]]
    assert downloaded(explorer.page, explorer.button("Save samples as CSV"))[HOSTILE[0]].tolist() == ["'=1+1"]
    explorer.button("Show all").click()
    text = explorer.hover(0.5, (adata.var["genes_order"][HOSTILE[0]] + 0.5) / 300)
    assert text.startswith(HOSTILE[0])
    assert f"{HOSTILE[0]}: " in text
    assert explorer.page.locator(".gcx b:not(.gcx-tooltip b), .gcx b b").count() == 0


def test_annotations_that_were_not_named_stay_out_of_the_file(address):
    with urlopen(address) as file:
        assert b"p11" not in re.sub(rb'"(data|perGene)":"[^"]*"', b"", file.read())  # a patient


def test_large_data_are_averaged_and_it_says_so(adata, open_page, tmp_path, monkeypatch):
    monkeypatch.setattr(payload, "MOST_VALUES", 100 * 24)
    explorer = Explorer(open_page(report_of(adata, tmp_path)))
    genes = in_order(adata.var, "genes")
    assert "300 genes are averaged, with their neighbours, into 100 rows" in explorer.page.locator(".gcx").inner_text()
    values = adata[in_order(adata.obs, "samples"), genes[30:33]].X
    z = ((values - values.mean(axis=0)) / values.std(axis=0, ddof=1))[0].mean()
    assert float(re.search(r"z-score (\S+), a mean", explorer.hover(0.01, 31.5 / 300))[1]) == pytest.approx(
        z, abs=0.0051
    )
    assert "left out as in no cluster" in explorer.find("g320")
