"""Each `pp` function gives one result however the values are held, and that result can be saved."""

from functools import partial

import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from support import assert_equal, assert_refused, make_adata

import genecluster as gcl
from genecluster._store.steps import read_steps

pytestmark = pytest.mark.filterwarnings("ignore:.* names are not unique")

CALLS = [
    *[("screen", {"by": by, "n_top_genes": 5}) for by in ("variance", "mad", "iqr", "cv")],
    ("screen", {"k_over_a": (2, 3), "p_over_a": (0.5, -1), "max_missing": 0.1, "fold_change": 2}),
    ("screen", {"groupby": "group", "max_p": 0.9, "adjust": False, "mask_obs": np.arange(9) > 0}),
    *[("normalize", {"method": method, "log": True}) for method in ("log2", "cpm", "median_of_ratios", "quantile")],
    ("normalize", {"pseudocount": 0.5}),
    ("normalize", {"method": "median_depth", "log": True}),
    ("normalize", {"method": "glog"}),
    ("filter_counts", {"groupby": "group"}),
    ("scale", {}),
    ("scale", {"axis": "samples", "mask_var": np.arange(12) > 2}),
    ("scale", {"method": "mean_abs_dev", "center": False, "max_value": 2}),
    ("scale", {"axis": "samples", "center": False}),
    *[("impute", {"method": method}) for method in ("knn", "mean", "median")],
    *[("collapse_duplicates", {"method": method}) for method in ("mean", "median", "sum", "max_variance")],
    ("collapse_duplicates", {"axis": "samples", "by": "group"}),
]
each_call = pytest.mark.parametrize(
    ("name", "options"), CALLS, ids=[f"{name}-{next(iter(options.values()), '')}" for name, options in CALLS]
)


def split_cells(values):
    """A legal CSR matrix that stores each cell as two halves."""
    half = sparse.csr_matrix(values / 2)
    return sparse.csr_matrix((half.data.repeat(2), half.indices.repeat(2), half.indptr * 2), shape=half.shape)


def read_only(values):
    values = np.asfortranarray(values)
    values.flags.writeable = False
    return values


def masked(values):
    return np.ma.masked_equal(np.nan_to_num(values, nan=-999), -999)


FLOATS = [sparse.csr_matrix, sparse.csc_array, masked, split_cells, read_only, np.float32]
INTEGERS = [np.uint8, lambda values: sparse.csr_matrix(values.astype(np.int8))]


def example(convert=np.array, *, gaps=True):
    rng = np.random.default_rng(0)
    values = rng.integers(1, 50, size=(9, 12)).astype(float)
    values[:, 3:][rng.random((9, 9)) < 0.3] = 0
    values[:, 11] = 0
    if gaps:
        values[[0, 4], [4, 5]] = np.nan
    adata = make_adata(convert(values), var_names="abcabadefghi")
    adata.obs["group"] = pd.Categorical(list("xyz") * 3)
    return adata


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else np.array(np.ma.filled(matrix, np.nan))


def run(adata, name, options, **more):
    assert getattr(gcl.pp, name)(adata, **options, **more) is None
    return adata


def assert_same_result(adata, expected, layer=None):
    assert_allclose(dense(adata.X if layer is None else adata.layers[layer]), expected.X, rtol=1e-5, atol=1e-6)
    pd.testing.assert_frame_equal(adata.var, expected.var, check_index_type=False)
    pd.testing.assert_frame_equal(adata.obs, expected.obs, check_index_type=False, check_categorical=False)


@each_call
@pytest.mark.slow
def test_sparse_integer_and_single_precision(name, options):
    for gaps, converters in ((True, FLOATS), (False, INTEGERS)):
        expected = run(example(gaps=gaps), name, options)
        for convert in converters:
            adata = example(convert, gaps=gaps)
            given = adata.X
            before = dense(given)
            assert_same_result(run(adata, name, options), expected)
            assert_array_equal(dense(given), before)
            assert type(adata.X) in (type(given), np.ndarray)
            assert adata.X.dtype == np.float32 or given.dtype != np.float32


@each_call
@pytest.mark.parametrize("convert", [np.array, sparse.csr_matrix])
@pytest.mark.slow
def test_a_slice_gets_the_result_and_its_parent_does_not(name, options, convert):
    parent = example(convert)
    gcl.pp.impute(parent, "mean", key_added="filled")
    before = parent.copy()
    expected = run(example()[::-1].copy(), name, options)
    assert_same_result(run(parent[::-1], name, options), expected)
    assert_equal(parent, before, exact=True)


@pytest.mark.parametrize("name", ["screen", "normalize", "scale", "impute"])
@pytest.mark.parametrize("convert", [np.array, sparse.csr_matrix, sparse.csc_matrix])
def test_a_backed_file_is_read_and_never_changed(name, convert, tmp_path):
    path = tmp_path / "backed.h5ad"
    gcl.write(example(convert), path)
    before = path.read_bytes()
    adata = anndata.read_h5ad(path, backed="r")
    try:
        expected = run(example(), name, {})
        options = {} if name == "screen" else {"key_added": "new"}
        refused = [(adata[:5], name, options), (adata, "collapse_duplicates", {})]
        for call in refused if name == "screen" else [*refused, (adata, name, {})]:
            with pytest.raises(ValueError, match="to_memory"):
                run(*call)
        run(adata, name, options)
        if name == "screen":
            assert_allclose(adata.var["screen_variance"], expected.var["screen_variance"])
        else:
            assert_same_result(adata, expected, "new")
    finally:
        adata.file.close()
    assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["normalize", "scale", "impute"])
def test_layers_in_and_out(name):
    adata = example()
    expected = run(example(), name, {})
    adata.layers["given"] = adata.X
    adata.X = None
    assert_same_result(run(adata, name, {"layer": "given", "key_added": "new"}), expected, "new")
    assert_array_equal(adata.layers["given"], example().X)
    assert_same_result(run(adata, name, {"layer": "given"}), expected, "given")
    assert adata.X is None


@pytest.mark.parametrize("name", [name for name in gcl.pp.__all__ if name not in ("annotate_genes", "design")])
def test_what_holds_no_values_is_refused(name):
    required = {
        "drop_samples": {"names": "s0"},
        "remove_batch": {"batch": "group"},
        "sum_transcripts": {"table": {"a": "A"}},
    }
    function = partial(getattr(gcl.pp, name), **required.get(name, {}))
    with pytest.raises(TypeError, match=r"gcl\.read"):
        function(pd.DataFrame([[1.0]]))
    assert_refused(make_adata(np.empty((3, 0))), ValueError, "empty", function)
    assert_refused(anndata.AnnData(obs=example().obs), ValueError, "no expression values", function)


@pytest.mark.parametrize(("suffix", "read"), [("h5ad", anndata.read_h5ad), ("zarr", anndata.read_zarr)])
@pytest.mark.slow
def test_results_and_history_survive_a_file(suffix, read, tmp_path):
    adata = example(sparse.csr_matrix)
    adata.var["symbol"] = [None, *"bcabadefghi"]
    gcl.pp.collapse_duplicates(adata, "max_mean", by="symbol")
    gcl.pp.impute(adata, "median")
    gcl.pp.normalize(adata, "cpm", log=True)
    gcl.pp.screen(adata, k_over_a=(2, 1.5), groupby="group", max_p=None, mask_obs=np.arange(9) > 0)
    gcl.pp.scale(adata, axis="samples", mask_var=adata.var["screened"], key_added="scaled")
    gcl.write(adata, tmp_path / f"saved.{suffix}")
    saved = read(tmp_path / f"saved.{suffix}")

    assert read_steps(gcl.read(tmp_path / f"saved.{suffix}")) == read_steps(adata)
    assert saved.uns["screen"]["removed"].to_dict() == adata.uns["screen"]["removed"].to_dict()
    assert_array_equal(saved.var["screened"], adata.var["screened"])
    with pytest.warns(UserWarning, match="has taken logs"):
        gcl.pp.normalize(saved)
    gcl.pp.screen(saved)
    gcl.write(saved, tmp_path / f"again.{suffix}")
