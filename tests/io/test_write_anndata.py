import copy

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import zarr
from scipy import sparse
from support import assert_equal, assert_refused, make_adata

import genecluster as gcl
from genecluster._files.atomic import atomic_path

both_formats = pytest.mark.parametrize("name", ["a.h5ad", "a.zarr"])


def load(path):
    return anndata.read_zarr(path) if path.suffix == ".zarr" else anndata.read_h5ad(path)


@pytest.fixture
def adata():
    adata = make_adata(np.arange(12.0).reshape(4, 3))
    adata.obs["text"] = ["a", "a", "b", "b"]
    adata.obs["nullable"] = pd.array(["a", None, "b", "b"], dtype="string")
    adata.obs["holes"] = pd.Series(["a", None, "b", "b"], dtype=object, index=adata.obs_names)
    adata.obs["dose"] = pd.array([1.5, None, 2, 3], dtype="Float64")
    adata.layers["counts"] = sparse.csr_matrix(adata.X)
    adata.varp["d"] = np.eye(3)
    adata.uns["result"] = {"k": 2, "none": None, "names": ["a", "b"], "table": pd.DataFrame({"size": [1, 3]})}
    return adata


@both_formats
@pytest.mark.slow
def test_everything_comes_back_and_the_object_is_unchanged(adata, tmp_path, name):
    adata.raw = adata
    before = copy.deepcopy(adata)
    gcl.write(adata, tmp_path / name)
    assert_equal(adata, before, exact=True)
    assert adata.obs.dtypes.equals(before.obs.dtypes)

    back = load(tmp_path / name)
    for matrix in (back.X, back.raw.X, back.layers["counts"].toarray()):
        np.testing.assert_array_equal(matrix, adata.X)
    for column in ("nullable", "holes", "dose"):
        assert back.obs[column].isna().tolist() == [False, True, False, False]
    assert list(back.uns["result"]["names"]) == ["a", "b"]
    gcl.write(back[:2], tmp_path / name)
    assert load(tmp_path / name).shape == (2, 3)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_matrix])
def test_backed_objects_and_their_slices(adata, tmp_path, convert):
    values = adata.X
    adata.X = convert(values)
    gcl.write(adata, tmp_path / "a.h5ad")
    backed = anndata.read_h5ad(tmp_path / "a.h5ad", backed="r")
    gcl.write(backed[1:3], tmp_path / "slice.h5ad")
    with pytest.raises(ValueError, match="slice of"):
        gcl.write(backed[1:3], tmp_path / "a.h5ad")
    backed.obs["new"] = 1
    gcl.write(backed, tmp_path / "a.h5ad")
    np.testing.assert_array_equal(backed.to_memory().to_df(), values)
    backed.file.close()
    np.testing.assert_array_equal(sparse.csr_matrix(load(tmp_path / "slice.h5ad").X).toarray(), values[1:3])
    assert "new" in load(tmp_path / "a.h5ad").obs


@both_formats
@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        ("mixed", [1, "a", 2, 3], r"obs\['mixed'\].*astype\(str\)"),
        ("day", pd.date_range("2020-01-01", periods=4), r"obs\['day'\].*datetime"),
        ("CD4/CD8", 1, "'CD4/CD8'"),
        (7, 1, "7 is not text"),
    ],
)
def test_a_column_that_cannot_be_held_is_named(adata, tmp_path, name, column, values, message):
    adata.obs[column] = values
    with pytest.raises(ValueError, match=message):
        gcl.write(adata, tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("value", [[{"a": 1}], [1, None], {1, 2}, len])
def test_zarr_does_not_turn_objects_into_text(adata, tmp_path, value):
    adata.uns["mine"] = value
    with pytest.raises(ValueError, match=r"uns\['mine'\]"):
        gcl.write(adata, tmp_path / "a.zarr")


@both_formats
def test_a_folder_of_other_files_is_never_replaced(adata, tmp_path, name):
    (tmp_path / name).mkdir()
    (tmp_path / name / "thesis.txt").write_text("mine")
    assert_refused(adata, OSError, "is a folder", gcl.write, tmp_path / name)
    assert (tmp_path / name / "thesis.txt").read_text() == "mine"


def test_an_unknown_extension_lists_the_known_ones(adata, tmp_path):
    assert_refused(adata, ValueError, r"'\.h5ad'", gcl.write, tmp_path / "a.doc")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def interrupted():
        with atomic_path(tmp_path / "a.txt") as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@both_formats
@pytest.mark.slow
def test_files_hold_nothing_that_older_releases_of_anndata_refuse(adata, tmp_path, name):
    text = pd.array(list("abcd"), dtype="string")
    adata.obs["levels"], adata.obs["nothing"] = pd.Categorical(text), pd.array([None] * 4, dtype="string")
    adata.obs_names = pd.Index(text)
    adata.obsm["table"] = adata.obs[["nullable", "text"]]
    adata.uns |= {"log1p": {"base": None}, "top": None, "words": text, "table": adata.obs.set_index("levels")}
    adata.raw = adata
    gcl.write(adata, tmp_path / name)

    def encodings(node):
        inside = [] if hasattr(node, "dtype") else [encodings(node[key]) for key in node]
        return {node.attrs.get("encoding-type")}.union(*inside)

    found = encodings(zarr.open_group(tmp_path / name, mode="r") if "zarr" in name else h5py.File(tmp_path / name))
    assert "string-array" in found
    assert not found & {"null", "nullable-string-array"}
    assert load(tmp_path / name).uns["log1p"] == {}
    back = gcl.read(tmp_path / name)
    assert (back.uns["log1p"], back.uns["top"], back.uns["result"]["none"]) == ({"base": None}, None, None)
    assert list(back.uns["words"]) == list(back.obs_names) == list(back.obs["levels"]) == list("abcd")
