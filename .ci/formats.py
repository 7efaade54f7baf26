"""Read and write one file of each format that the manual lists, in the present folder.

`.ci/run` runs this where only the README's install is, as the tests' environment has more libraries than a user's.
"""

import bz2
import lzma
import pkgutil
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

import genecluster as gcl

INPUTS = Path(__file__).parents[1] / "tests" / "inputs"
READABLE = """expected.csv utf16.txt packed.tsv.zst excel_title.xlsx workbook.xls workbook.xlsb workbook.ods
GSE0_series_matrix.txt.gz GDS0.soft v12.gct v13.gct eisen.pcl eisen.cdt featurecounts.txt htseq star salmon cbioportal
tenx tenx.h5 expressionset.rds summarizedexperiment.rds r/sparse.rds r/workspace.RData""".split()  # noqa: SIM905
WRITABLE = ("h5ad", "zarr", "xlsx", "csv", "tsv", "gmt", "gct", "cls", "cdt", "graphml")
NEEDS_AN_EXTRA = "genecluster._core.runtime.distributed"


def import_every_module() -> None:
    for module in pkgutil.walk_packages(gcl.__path__, "genecluster."):
        if module.name != NEEDS_AN_EXTRA:
            import_module(module.name)


def packed_copies() -> list[Path]:
    text = (INPUTS / "expected.csv").read_bytes()
    Path("table.bz2").write_bytes(bz2.compress(text))
    Path("table.xz").write_bytes(lzma.compress(text))
    archives = [shutil.make_archive("study", packing, INPUTS, "salmon") for packing in ("zip", "gztar")]
    return [Path(name) for name in ("table.bz2", "table.xz", *archives)]


def read_every_format() -> None:
    expected = pd.read_csv(INPUTS / "expected.csv", index_col=0).T.to_numpy()
    for path in [*(INPUTS / name for name in READABLE), *packed_copies()]:
        found = gcl.read(path).to_df().to_numpy()
        # Some formats rename or reorder the samples and genes.
        np.testing.assert_array_equal(np.sort(found, axis=None), np.sort(expected, axis=None), err_msg=path.name)


def write_every_format() -> None:
    adata = gcl.datasets.golub()
    gcl.pp.screen(adata, n_top_genes=50)
    gcl.tl.pam(adata, k=2, axis="genes")
    for extension in WRITABLE:
        path = Path(f"written.{extension}")
        gcl.write(adata, path, "diagnosis" if extension == "cls" else None)
        assert path.stat().st_size, path
    for name in ("written.h5ad", "written.zarr"):
        np.testing.assert_array_equal(gcl.read(name).X, adata.X, err_msg=name)
    for extension in ("png", "pdf", "svg"):
        gcl.pl.heatmap(adata, save=f"heatmap.{extension}", show=False)
    gcl.pl.explore(adata)


if __name__ == "__main__":
    gcl.settings.verbose = False
    import_every_module()
    read_every_format()
    write_every_format()
