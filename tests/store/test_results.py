"""A stored result through the life of its object: reruns, slices, renames and changed values."""

import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import sparse
from support import assert_refused, make_adata

import genecluster as gcl
from genecluster._results import kind
from genecluster._store import entries, pairwise


@pytest.fixture(params=[np.array, sparse.csr_matrix])
def adata(request):
    values = np.random.default_rng(0).normal(size=(20, 15))
    adata = make_adata(request.param(np.where(values < -1, 0, values)))
    gcl.pp.screen(adata, n_top_genes=10)
    gcl.tl.pam(adata, 3)
    return adata


def test_reordering_changes_nothing(adata):
    rng = np.random.default_rng(0)
    shuffled = adata[rng.permutation(20), rng.permutation(15)].copy()
    assert_frame_equal(gcl.get.members(shuffled), gcl.get.members(adata))
    assert_frame_equal(gcl.get.clusters(shuffled), gcl.get.clusters(adata))
    assert_frame_equal(gcl.get.dissimilarity(shuffled, ordered=True), gcl.get.dissimilarity(adata, ordered=True))


def test_labels_hold_after_slicing(adata):
    part = adata[(adata.obs["pam"] != "0").to_numpy(), adata.var["screened"].to_numpy()]
    members = gcl.get.members(adata)
    assert_frame_equal(gcl.get.members(part), members[members["cluster"] != "0"])
    assert_allclose(gcl.get.dissimilarity(part), gcl.get.dissimilarity(adata).loc[part.obs_names, part.obs_names])
    with pytest.warns(UserWarning, match="sliced"):
        gcl.get.clusters(part)
    assert_refused(part.copy(), ValueError, "medoids.*sliced off", gcl.tl.predict)


def test_another_screen_or_new_names_do_not_disturb_a_result(adata):
    before = gcl.get.dissimilarity(adata).to_numpy()
    renamed = adata.copy()
    renamed.var_names = "gene " + adata.var_names
    renamed.obs_names = "patient " + adata.obs_names
    gcl.pp.screen(adata, n_top_genes=5)
    assert_allclose(gcl.get.dissimilarity(adata), before)
    assert_allclose(gcl.get.dissimilarity(renamed), before)
    assert gcl.get.clusters(renamed)["medoid"].str.startswith("patient").all()


@pytest.mark.parametrize(
    "change", [lambda x: x * 2, lambda x: x[::-1], lambda x: x[:, ::-1]], ids=["values", "rows", "columns"]
)
def test_changed_values_are_noticed(adata, change):
    gcl.tl.pam(adata, 3, mask_var=np.ones(15, dtype=bool))
    adata.X = change(adata.X)
    assert_refused(adata, ValueError, "expression values have changed.*tl.pam", gcl.get.dissimilarity)
    assert len(gcl.get.members(adata)) == 20


def test_lost_features_are_noticed(adata):
    assert_refused(adata[:, :7].copy(), ValueError, "genes in use have changed", gcl.get.dissimilarity)


def test_a_changed_matrix_is_noticed(adata):
    gcl.tl.dissimilarity(adata)
    gcl.tl.pam(adata, 3, dissimilarity_key="dissimilarity")
    assert_allclose(gcl.get.dissimilarity(adata[::-1], "pam"), adata.obsp["dissimilarity"][::-1, ::-1])
    gcl.tl.dissimilarity(adata, metric="cosine")
    assert_refused(adata, ValueError, "'dissimilarity' has changed", gcl.get.dissimilarity, "pam")


def test_a_transposed_object_is_noticed(adata):
    with pytest.raises(KeyError, match="transposed"):
        gcl.get.members(adata.T)


def test_clusters_may_be_renamed_but_not_edited(adata):
    adata.obs["pam"] = adata.obs["pam"].cat.rename_categories(["B", "T", "NK"])
    assert gcl.get.clusters(adata).index.tolist() == ["B", "T", "NK"]
    assert set(gcl.get.members(adata, cluster="T").index) == set(adata.obs_names[adata.obs["pam"] == "T"])
    assert set(gcl.get.members(adata)["neighbor"]) <= {"B", "T", "NK"}
    adata.obs.loc[adata.obs["pam"].eq("B").idxmax(), "pam"] = "T"
    assert_refused(adata, ValueError, "changed one by one", gcl.get.members)


def test_a_second_run_replaces_all_of_the_first(adata):
    gcl.tl.pam(adata, "silhouette", k_range=[2, 3, 19])
    entries.extend_entry(adata, "pam", "tl.extra", {"extra": 1}, {"obsm/pam_x": np.eye(20)})
    adata.uns["pam_colors"] = ["red", "blue"]
    gcl.tl.pam(adata, 4)
    assert not {"k_scores", "extra"} & set(adata.uns["pam"])
    assert "pam_colors" not in adata.uns
    assert not adata.obsm
    assert [step["function"] for step in adata.uns["genecluster"]["steps"].values()] == ["pp.screen", "tl.pam"]


@pytest.mark.parametrize(("slot", "name"), [("obs", "mine"), ("obs", "mine_order"), ("uns", "mine")])
def test_the_users_keys_are_refused(adata, slot, name):
    getattr(adata, slot)[name] = 1
    assert_refused(adata, ValueError, f"'{name}'.*exists already.*key_added", gcl.tl.pam, 2, key_added="mine")


def test_an_interrupt_while_storing_leaves_the_earlier_result(adata, monkeypatch):
    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    monkeypatch.setattr(kind, "record_step", interrupt)
    assert_refused(adata, KeyboardInterrupt, None, gcl.tl.pam, 5)


def test_a_view_gets_its_result_and_its_parent_does_not(adata):
    view = adata[:12]
    gcl.tl.pam(view, 2)
    assert (view.uns["pam"]["k"], adata.uns["pam"]["k"], adata.obs["pam"].nunique()) == (2, 3, 3)


def test_backed_objects(adata, tmp_path):
    gcl.write(adata, tmp_path / "a.h5ad")
    backed = anndata.read_h5ad(tmp_path / "a.h5ad", backed="r")
    assert_frame_equal(gcl.get.dissimilarity(backed), gcl.get.dissimilarity(adata))
    gcl.tl.pam(backed, 3, key_added="again")
    assert backed.obs["again"].tolist() == adata.obs["pam"].tolist()
    backed.file.close()


def test_without_a_key_the_latest_result_is_taken(adata, caplog):
    gcl.tl.pam(adata, 2, axis="genes")
    assert gcl.get.members(adata).index.name == "gene"
    assert "Took 'pam_genes'. For another result, pass 'pam' as `key`." in caplog.text
    assert_refused(adata, KeyError, "Did you mean 'pam_genes'", gcl.get.clusters, "pam_gene")
    assert_refused(adata, KeyError, "choose_k", gcl.get.k_scores)


def test_a_newer_layout_is_refused(adata):
    adata.uns["pam"]["genecluster"]["version"] += 1
    assert_refused(adata, ValueError, "newer version", gcl.get.clusters)


def test_a_callable_is_kept_by_name(adata):
    def largest_gap(x, y, weight):
        return weight * np.abs(x - y).max()

    gcl.tl.pam(adata, 3, metric=largest_gap, metric_kwds={"weight": 2})
    assert adata.uns["pam"]["params"]["metric"] == "<largest_gap>"
    assert_refused(adata, ValueError, "by name only.*dissimilarity_key", gcl.get.dissimilarity)


@pytest.mark.parametrize("limit", [4000, 0], ids=["dense", "sparse"])
@pytest.mark.slow
def test_a_matrix_of_screened_genes(adata, limit, monkeypatch, tmp_path):
    monkeypatch.setattr(pairwise, "_ALWAYS_DENSE", limit)
    gcl.tl.dissimilarity(adata, axis="genes")
    assert sparse.issparse(adata.varp["dissimilarity_genes"]) == (limit == 0)
    gcl.write(adata[:, ::-1], tmp_path / "a.h5ad")
    back = anndata.read_h5ad(tmp_path / "a.h5ad")
    names = adata.var_names[adata.var["screened"]]
    expected = 1 - adata.to_df()[names].corr()
    assert_allclose(gcl.get.dissimilarity(back, "dissimilarity_genes").loc[names, names], expected, atol=1e-12)
    options = {"axis": "genes", "dissimilarity_key": "dissimilarity_genes"}
    gcl.tl.pam(back, 2, **options)
    assert pd.notna(back.var["pam_genes"]).sum() == 10
    assert_refused(back, ValueError, "without 5 genes", gcl.tl.pam, 2, mask_var=np.ones(15, dtype=bool), **options)
