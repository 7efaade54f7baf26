"""A write that finds no room ends in an error that says so, and changes no file."""

import errno
import os
import subprocess
import sys

import pytest

from genecluster._files.atomic import atomic_path
from genecluster.cli._console import describe_error

pytestmark = pytest.mark.slow

# In a process of its own, which a limit holds for good and a fault crashes.
UNDER_LIMITS = """
import gc, resource, sys
from pathlib import Path
import anndata, matplotlib, numpy as np, pandas as pd
import genecluster as gcl

matplotlib.use("agg")
gcl.settings.verbose = False
small = anndata.AnnData(np.random.default_rng(0).normal(size=(8, 40)))
gcl.tl.pam(small, k=2, axis="genes")
# HDF5 reads back only what is larger than its buffers.
names = [f"ENSG{i:011}" for i in range(33_000)]
many_names = anndata.AnnData(np.ones((2, len(names))), var=pd.DataFrame({"symbol": names}, index=names))

def save(name):
    if name.endswith(("pdf", "jpg")):
        gcl.pl.silhouette(small, save=name)
    else:
        gcl.write(many_names if name.endswith("h5ad") else small, name)

def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

for extension, n_limits in dict(h5ad=6, zarr=1, xlsx=2, csv=1, cdt=1, pdf=1, jpg=1).items():
    name, others = f"a.{extension}", files()
    save(name)
    before = files()
    size = max(len(data) for path, data in before.items() if path not in others)
    for limit in np.linspace(size * 0.9, 100, n_limits).astype(int).tolist():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, -1))
        try:
            save(name)
        except OSError as error:
            assert repr(name) in str(error) and f"`ulimit -f` limits each file to {limit:,} bytes" in str(error), error
        else:
            sys.exit(f"{name} was written under a limit of {limit}")
        gc.collect(1)
        resource.setrlimit(resource.RLIMIT_FSIZE, (-1, -1))
        assert files() == before, name
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_a_limit_on_the_size_of_files_gives_an_error_and_no_crash(tmp_path):
    done = subprocess.run([sys.executable, "-c", UNDER_LIMITS], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(("number", "cause"), [(errno.ENOSPC, "disk is full"), (errno.EDQUOT, "quota")])
def test_the_cause_is_named_once_with_a_way_out(number, cause, tmp_path):
    with pytest.raises(OSError, match=cause) as caught, atomic_path(tmp_path / "a.txt") as outer, atomic_path(outer):
        raise OSError(number, os.strerror(number))
    assert caught.value.errno == number
    assert describe_error(caught.value).count("'a.txt'") == describe_error(caught.value).count("Free some space") == 1
