"""The report's size, and how fast its explorer opens and zooms. Needs Chromium on the PATH."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Row, main, seconds
from modules import genome
from playwright.sync_api import sync_playwright

import genecluster as gcl

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
ZOOM = """async () => {
  const canvas = document.querySelector(".gcx-stage canvas"), times = [], ask = window.requestAnimationFrame;
  for (const key of "++++++++++++------------") {
    await new Promise(ask);
    window.requestAnimationFrame = (draw) => draw();  // no waiting for the screen
    const start = performance.now();
    canvas.dispatchEvent(new KeyboardEvent("keydown", { key }));
    await createImageBitmap(canvas);  // the drawing is done
    times.push(performance.now() - start);
    window.requestAnimationFrame = ask;
  }
  return times;
}"""


def rows(quick: bool) -> Iterator[Row]:
    adata = genome(2000 if quick else 20_000)
    gcl.tl.modules(adata)
    gcl.tl.cluster(adata, axis="genes")
    gcl.tl.pam(adata, 4)
    work = f"the explorer on {adata.n_vars:,} genes × {adata.n_obs}"
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        gcl.report(adata, path := Path(folder, "report.html"))
        yield Row(f"{work}: the report", f"{path.stat().st_size / 1e6:.1f} MB", "15 MB", path.stat().st_size < 15e6)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(offline=True, viewport={"width": 1400, "height": 1000})
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.get_by_text("In view:").wait_for()
        opening = time.perf_counter() - start
        steps = np.array(page.evaluate(ZOOM)) / 1000
        browser.close()
    yield Row(f"{work}: opening", seconds(opening), "2 s", opening < 2)
    measured = f"{seconds(np.median(steps))}, the slowest of {steps.size} {seconds(steps.max())}"
    yield Row(f"{work}: a zoom step", measured, "30 ms", steps.max() < 0.03)


if __name__ == "__main__":
    main(rows)
