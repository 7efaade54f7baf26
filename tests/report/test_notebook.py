"""`pl.explore` and the figures in a real JupyterLab, served on this machine's loopback."""

import base64
import json
import os
import re
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

import nbformat
import pytest
from browsing import Explorer
from designed import time_course
from pl.cases import clustered, in_order

import genecluster as gcl

pytestmark = pytest.mark.slow

CELLS = [
    """import genecluster as gcl
adata = gcl.read("data.h5ad")
explorer = gcl.pl.explore(adata)
explorer.selected_samples = ["s3"]
explorer""",
    "import matplotlib.pyplot as plt; plt.plot([1, 2]); plt.title('mine');",
    "gcl.pl.heatmap(adata, show=False)",
    "print('chosen:', *explorer.selected_genes, end='.'); explorer.selected_genes = ['SYM5', 'g6']",
]


@pytest.fixture
def lab(browser, tmp_path, request):
    """JupyterLab, with a notebook of the cells that the test names."""
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python"}}
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(cell) for cell in request.param], metadata=kernel
    )
    nbformat.write(notebook, tmp_path / "try.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = [f"--port={port}", "--ip=127.0.0.1", "--no-browser", "--allow-root", "--IdentityProvider.token=test"]
    options += ["--LabApp.news_url=", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    options += ["--LabApp.extension_manager=readonly", "--LabApp.expose_app_in_browser=True"]
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"} | folders
    command = [sys.executable, "-m", "jupyterlab", *options]
    address = f"http://127.0.0.1:{port}"
    with (
        (tmp_path / "log").open("w") as log,
        subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=log) as server,
    ):
        try:
            for _ in range(600):
                with (
                    suppress(OSError),
                    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{address}/api"),
                ):
                    break
                time.sleep(0.2)
            page = browser.new_page(viewport={"width": 1400, "height": 5000})
            page.set_default_timeout(60_000)
            page.goto(f"{address}/lab/tree/try.ipynb?token=test")
            yield page
            page.close()
        finally:
            server.terminate()


def run_cell(page, number):
    page.locator(".jp-CodeCell .cm-content").nth(number).click()
    page.keyboard.press("Control+Enter")


def enter(page, code):
    """Type into the last cell and run it, as with Shift+Enter. Returns its outputs."""
    cells = page.locator(".jp-CodeCell")
    cell = cells.nth(cells.count() - 1)
    cell.locator(".cm-content").click()
    page.keyboard.insert_text(code)
    page.keyboard.press("Shift+Enter")
    cell.locator(".jp-InputPrompt").get_by_text(re.compile(r"\d")).wait_for()
    return cell.locator(".jp-OutputArea")


def save(page):
    with page.expect_response(lambda response: response.request.method == "PUT" and "try.ipynb" in response.url):
        page.keyboard.press("Control+s")


@pytest.mark.parametrize("lab", [CELLS], indirect=True)
def test_the_explorer_lives_with_jupyterlab_and_outlives_its_kernel(lab, tmp_path):
    gcl.write(clustered(), tmp_path / "data.h5ad")
    lab.get_by_text("| Idle").wait_for()
    run_cell(lab, 0)
    lab.get_by_text("1 sample selected").wait_for()
    assert not lab.locator(".gcx-still img").is_visible()
    run_cell(lab, 1)
    run_cell(lab, 2)
    canvas = lab.locator(".gcx-stage canvas")
    lab.locator(".jp-RenderedImage img").nth(1).wait_for()
    canvas.scroll_into_view_if_needed()
    (x, y, width, height), box = map(float, canvas.get_attribute("data-matrix").split()), canvas.bounding_box()
    lab.mouse.move(box["x"] + x + width + 20, box["y"] + y + height * 2.5 / 40)
    lab.keyboard.down("Shift")
    lab.mouse.down()
    lab.mouse.move(box["x"] + x + width + 20, box["y"] + y + height * 6.5 / 40, steps=3)
    lab.mouse.up()
    lab.keyboard.up("Shift")
    assert lab.locator(".jp-mod-multiSelected").count() == 0
    run_cell(lab, 3)
    lab.get_by_text(f"chosen: {' '.join(in_order(clustered().var, 'genes')[2:7])}.").wait_for()
    lab.get_by_text("2 genes selected").wait_for()
    assert lab.locator(".jp-RenderedImage img").count() == 2  # `show=False` does not show it twice
    assert "Read 24 samples" in lab.locator("[data-mime-type$='stdout']").first.inner_text()
    assert lab.locator("[data-mime-type$='stderr']").count() == 0

    lab.evaluate("jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})")
    lab.locator("body[data-jp-theme-light=false]").wait_for(state="attached")
    hint = lab.get_by_label("Find genes or samples").evaluate("field => getComputedStyle(field, '::placeholder').color")
    assert hint == "rgb(89, 99, 110)"
    canvas.click()
    assert max(label.bounding_box()["height"] for label in lab.locator(".gcx-panel dt").all()[:2]) < 60
    assert lab.locator(".gcx-panel dt").first.bounding_box()["width"] > 40
    for key in "ab":  # each would add a cell
        lab.keyboard.press(key)
    save(lab)
    assert len(nbformat.read(tmp_path / "try.ipynb", 4).cells) == len(CELLS)

    lab.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    lab.reload()
    lab.locator(".gcx-still img").wait_for(state="visible")
    lab.get_by_text("model not found").wait_for(state="attached")
    assert not lab.get_by_text("model not found").is_visible()


@pytest.mark.parametrize("lab", [[""]], indirect=True)
def test_a_newcomer_gets_from_the_files_to_the_figures_by_the_calls_that_are_shown(lab, tmp_path):
    study = time_course(size=60, n_null=900)
    study.X[5] //= 20
    study.to_df().T.to_csv(tmp_path / "counts.csv")
    study.obs.to_csv(tmp_path / "sheet.csv")
    lab.get_by_text("| Idle").wait_for()
    enter(lab, "import genecluster as gcl; mine = gcl.read('counts.csv', samples='sheet.csv')")
    enter(lab, "from genecluster._core.runtime import progress; progress._DELAY = 0")  # so that bars show

    output = enter(lab, "gcl.run(mine)")
    log = "".join(output.locator("[data-mime-type$='stdout']").all_inner_texts())
    assert 2 <= len([line for line in log.splitlines() if line.strip()]) <= 4
    assert "['qc'" not in output.inner_text()
    assert "Sample quality: look at this first" in output.inner_text()
    (drop,) = re.findall(r"drop='\w+'", output.inner_text())
    for _ in range(2):
        output = enter(lab, f"keys = gcl.run(mine, {drop})")
        assert "look at this first" not in output.inner_text()
    assert "['qc', 'differential'" in enter(lab, "keys").inner_text()

    calls = "\n".join(output.locator(".gcl-summary pre").all_inner_texts()).splitlines()
    shown = {call.partition("(")[0]: call for call in reversed(calls)}
    for name in ("profiles", "volcano", "genes"):
        enter(lab, shown[f"gcl.pl.{name}"]).locator("img").wait_for()
    assert "P0" in enter(lab, shown["gcl.get.members"]).inner_text()
    p_value = enter(lab, shown["gcl.get.contrasts"]).locator("td", has_text="e-").first
    assert p_value.evaluate("cell => getComputedStyle(cell).whiteSpace") == "nowrap"

    save(lab)
    lab.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    lab.reload()
    lab.locator(".jp-RenderedImage img").nth(2).wait_for()
    assert lab.locator(".gcl-summary").count() == 3
    assert not re.search("(?i)error|traceback|warning|model not found", lab.locator(".jp-Notebook").inner_text())
    assert "widget" not in (tmp_path / "try.ipynb").read_text()


@pytest.mark.parametrize("lab", [[""]], indirect=True)
def test_a_mistake_is_two_lines_and_shift_enter_goes_on_from_a_selection(lab, tmp_path):
    gcl.write(clustered(), tmp_path / "data.h5ad")
    lab.get_by_text("| Idle").wait_for()
    enter(lab, "import genecluster as gcl; adata = gcl.read('data.h5ad')")
    code = "gcl.pl.heatmap(adata, annotate='grup')"
    shown = enter(lab, code).inner_text().strip().splitlines()
    assert shown == [f"----> 1 {code}", "KeyError: `.obs` has no column 'grup'. Did you mean 'group'?"]

    canvas = enter(lab, "explorer = gcl.pl.explore(adata, 'genes'); explorer").locator(".gcx-stage canvas")
    lab.keyboard.insert_text("print('chosen:', len(explorer.selected_genes))")
    canvas.wait_for()
    lab.keyboard.down("Shift")
    Explorer(lab).drag((0.1, 2.5 / 40), (0.5, 6.5 / 40))
    lab.keyboard.up("Shift")
    lab.get_by_text("5 genes selected").wait_for()
    lab.keyboard.press("Shift+Enter")
    lab.get_by_text("chosen: 5").wait_for(timeout=8000)

    lab.keyboard.insert_text("print('along the edge:', len(explorer.selected_genes), explorer.selected_samples)")
    Explorer(lab).drag((1.03, 2.5 / 40), (1.03, 4.5 / 40))
    lab.get_by_text("3 genes selected").wait_for()
    lab.keyboard.press("Shift+Enter")
    lab.get_by_text("along the edge: 3 []").wait_for(timeout=8000)


def test_without_widgets_the_fixed_heatmap_shows():
    explorer = gcl.pl.explore(clustered(), sample_key="group", annotate="age")
    shown, _ = explorer._repr_mimebundle_()
    assert base64.b64decode(shown["image/png"]).startswith(b"\x89PNG")
    assert "application/vnd.jupyter.widget-view+json" in shown
    assert json.loads(explorer._payload)["samples"]["clusterings"][0]["levels"][0]["labels"] == ["a", "b", "c"]
    with pytest.raises(KeyError, match="no gene 'SYM100'"):
        explorer.selected_genes = ["SYM1", "SYM100"]
    assert explorer.selected_genes == []
    explorer.selected_genes = "sym1"
    assert explorer.selected_genes == ["g1"]
    explorer.selected_genes = None
    assert explorer.selected_genes == []
