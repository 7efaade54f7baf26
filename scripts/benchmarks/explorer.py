"""The report's size, and how fast its explorer opens and zooms. Needs Chromium on the PATH."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from comparisons import GENOTYPES, TIMES, experiment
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


def cohort(n_genes: int) -> tuple[str, AnnData]:
    adata = genome(n_genes)
    gcl.tl.modules(adata)
    gcl.tl.cluster(adata, axis="genes")
    gcl.tl.pam(adata, 4)
    return f"{n_genes:,} genes × {adata.n_obs}", adata


def twelve_conditions(n_genes: int) -> tuple[str, AnnData]:
    """Without references, as among tissues, which makes the most comparisons."""
    adata, _ = experiment(n_genes)
    tissues = adata.obs["genotype"].map(dict(zip(GENOTYPES, ["liver", "lung", "skin"], strict=True)))
    strains = adata.obs["time"].map(dict(zip(TIMES, ["AKR", "CBA", "DBA", "FVB"], strict=True)))
    adata.obs = pd.DataFrame({"tissue": tissues, "strain": strains})
    adata.X += 20  # so that all genes are tested
    gcl.run(adata, groupby=["tissue", "strain"])
    n_comparisons = gcl.get.contrasts(adata)["contrast"].nunique()
    return f"{len(gcl.get.differential(adata)):,} genes in 12 conditions, with {n_comparisons} comparisons", adata


def rows(quick: bool) -> Iterator[Row]:
    for study in (cohort, twelve_conditions):
        yield from rows_of(*study(2000 if quick else 20_000))


def rows_of(work: str, adata: AnnData) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        gcl.report(adata, path := Path(folder, "report.html"))
        yield Row(f"{work}: the report", f"{path.stat().st_size / 1e6:.1f} MB", "15 MB", path.stat().st_size < 15e6)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(offline=True, viewport={"width": 1400, "height": 1000})
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.get_by_text("In view:").wait_for()
        opening = time.perf_counter() - start
        assert not page.get_by_text("The menu has the").count(), "some comparisons are left out"
        steps = np.array(page.evaluate(ZOOM)) / 1000
        browser.close()
    yield Row(f"{work}: opening", seconds(opening), "2 s", opening < 2)
    measured = f"{seconds(np.median(steps))}, the slowest of {steps.size} {seconds(steps.max())}"
    yield Row(f"{work}: a zoom step", measured, "30 ms", steps.max() < 0.03)


if __name__ == "__main__":
    main(rows)
