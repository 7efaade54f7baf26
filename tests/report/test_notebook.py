"""`pl.explore` and the figures in a real JupyterLab, served on this machine's loopback."""

import base64
import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

import nbformat
import pytest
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
def lab(browser, tmp_path):
    gcl.write(clustered(), tmp_path / "data.h5ad")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS], metadata=kernel)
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
            page = browser.new_page(viewport={"width": 1400, "height": 2200})
            page.set_default_timeout(60_000)
            page.goto(f"{address}/lab/tree/try.ipynb?token=test")
            yield page
            page.close()
        finally:
            server.terminate()


def run_cell(page, number):
    page.locator(".jp-CodeCell .cm-content").nth(number).click()
    page.keyboard.press("Control+Enter")


def test_the_explorer_lives_with_jupyterlab_and_outlives_its_kernel(lab, tmp_path):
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
    with lab.expect_response(lambda response: response.request.method == "PUT" and "try.ipynb" in response.url):
        lab.keyboard.press("Control+s")
    assert len(nbformat.read(tmp_path / "try.ipynb", 4).cells) == len(CELLS)

    lab.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    lab.reload()
    lab.locator(".gcx-still img").wait_for(state="visible")
    lab.get_by_text("model not found").wait_for(state="attached")
    assert not lab.get_by_text("model not found").is_visible()


def test_without_widgets_the_fixed_heatmap_shows():
    explorer = gcl.pl.explore(clustered(), sample_key="group", annotate="age")
    shown, _ = explorer._repr_mimebundle_()
    assert base64.b64decode(shown["image/png"]).startswith(b"\x89PNG")
    assert "application/vnd.jupyter.widget-view+json" in shown
    assert json.loads(explorer._payload)["samples"]["clusterings"][0]["levels"][0]["labels"] == ["a", "b", "c"]
    with pytest.raises(KeyError, match="no gene 'SYM100'"):
        explorer.selected_genes = ["SYM1", "SYM100"]
    assert explorer.selected_genes == []
    explorer.selected_genes = "SYM1"
    explorer.selected_genes = None
    assert explorer.selected_genes == []
