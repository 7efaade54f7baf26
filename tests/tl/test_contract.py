"""What every clustering method promises. A method joins these tests by registering itself."""

import inspect
import pickle
import random

import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.cluster.hierarchy import leaves_list
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics import silhouette_samples
from support import assert_equal, assert_refused, make_adata, same_partition

import genecluster as gcl
from genecluster._core.choices import METHODS
from genecluster._core.dissimilarity import Metric
from genecluster._core.methods import find_method
from genecluster._core.partitions.problem import Problem
from genecluster._store.source import SOURCE_ARGUMENTS
from genecluster._store.stored import plain

TRUTH = np.repeat([0, 1, 2], [16, 12, 8])
NEED_VALUES = ("kmeans", "mixture")
COLUMNS = ("", "_silhouette", "_neighbor", "_is_medoid", "_order")


@pytest.fixture(params=sorted(METHODS))
def name(request):
    return request.param


@pytest.fixture
def adata():
    adata = make_adata(6 * np.eye(3).repeat(4, axis=1)[TRUTH] + np.random.default_rng(0).normal(size=(36, 12)))
    adata.obs["truth"] = pd.Categorical(np.array(["a", "b", "c"])[TRUTH])
    return adata


def run(name, adata, k=3, **options):
    getattr(gcl.tl, name)(adata, k, **options)
    return adata


def columns(table, key):
    return table[[key + suffix for suffix in COLUMNS]].set_axis(COLUMNS, axis=1)


def assert_same_result(first, second, name):
    pd.testing.assert_frame_equal(columns(first.obs, name), columns(second.obs, name))


def test_takes_the_shared_arguments(name):
    adata, k, *others = inspect.signature(getattr(gcl.tl, name)).parameters.values()
    assert (adata.name, k.name) == ("adata", "k")
    assert all(parameter.kind is parameter.KEYWORD_ONLY for parameter in others)
    assert {*SOURCE_ARGUMENTS, "k_range", "key_added", "rng", "n_jobs"} <= {parameter.name for parameter in others}


def test_stores_the_layout(name, adata):
    values = adata.X.copy()
    assert getattr(gcl.tl, name)(adata, 3) is None
    result = adata.uns[name]
    labels = adata.obs[name]
    assert same_partition(labels, TRUTH)
    assert (result["k"], labels.cat.categories.tolist()) == (3, ["0", "1", "2"])
    assert labels[result["medoids"]].tolist() == ["0", "1", "2"]
    assert set(adata.obs_names[adata.obs[f"{name}_is_medoid"]]) == set(result["medoids"])
    distances = pd.DataFrame(squareform(pdist(values, result["params"]["metric"])), adata.obs_names, adata.obs_names)
    widths = silhouette_samples(distances.to_numpy(), TRUTH, metric="precomputed")
    assert_allclose(adata.obs[f"{name}_silhouette"], widths)
    assert result["silhouette"] == pytest.approx(widths.mean())
    assert result["objective"] == pytest.approx(distances[result["medoids"]].min(axis=1).mean())
    assert (adata.obs[f"{name}_neighbor"] != labels).all()

    assert sorted(adata.obs[f"{name}_order"]) == list(range(36))
    ordered = adata.obs.sort_values(f"{name}_order")[name].cat.codes
    assert np.count_nonzero(np.diff(ordered)) == 2
    if "linkage" in result:
        assert ordered.is_monotonic_increasing
        assert_array_equal(leaves_list(result["linkage"]), np.arange(36))
    else:
        assert result["clusters"]["size"].tolist() == [16, 12, 8]
    if (shares := adata.obsm.get(f"{name}_membership")) is not None:
        assert_allclose(shares.sum(axis=1), 1)
        assert shares.idxmax(axis=1).tolist() == labels.tolist()
    assert_array_equal(adata.X, values)
    assert not adata.obsp


def test_genes_are_clustered_as_samples_are(name, adata):
    genes = run(name, adata.T.copy(), axis="genes")
    pd.testing.assert_frame_equal(columns(genes.var, f"{name}_genes"), columns(run(name, adata).obs, name))
    assert [key.replace("_genes", "") for key in genes.varm] == list(adata.obsm)


def test_masks_act_as_slices(name, adata):
    samples = np.arange(36) % 5 > 0
    adata.var["screened"] = np.arange(12) != 3
    sliced = run(name, adata[samples, adata.var["screened"]].copy())
    run(name, adata, mask_obs=samples)
    pd.testing.assert_frame_equal(columns(adata.obs[samples], name), columns(sliced.obs, name), check_dtype=False)
    assert columns(adata.obs[~samples], name).drop(columns="_is_medoid").isna().all(axis=None)


@pytest.mark.parametrize("source", ["layer", "use_rep", "sparse"])
@pytest.mark.slow
def test_values_may_come_from_anywhere(name, adata, source):
    other = adata.copy()
    options = {} if source == "sparse" else {source: "values"}
    other.layers["values"] = other.obsm["values"] = adata.X
    other.X = sparse.csc_matrix(adata.X) if source == "sparse" else None
    assert_same_result(run(name, other, metric="euclidean", **options), run(name, adata, metric="euclidean"), name)


def test_a_dissimilarity_without_values(name, adata):
    bare = anndata.AnnData(obs=adata.obs.copy(), obsp={"d": squareform(pdist(adata.X))})
    if name in NEED_VALUES:
        assert_refused(bare, ValueError, "Pass a `metric`", getattr(gcl.tl, name), 3, dissimilarity_key="d")
    else:
        assert_same_result(run(name, bare, dissimilarity_key="d"), run(name, adata, metric="euclidean"), name)


def test_missing_values(name, adata):
    adata.X[[0, 20], [1, 5]] = np.nan
    if name in NEED_VALUES:
        assert_refused(adata, ValueError, "gcl.pp.impute", getattr(gcl.tl, name), 3)
    else:
        assert same_partition(run(name, adata).obs[name], TRUTH)


@pytest.mark.filterwarnings("ignore::UserWarning")  # noise gives doubtful results, and ones that depend on the seed
def test_neither_threads_nor_global_random_state_matter(name):
    values = np.random.default_rng(1).normal(size=(60, 5))
    results = []
    for n_jobs in (1, 2):
        states = pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002
        results.append(run(name, make_adata(values), 4, n_jobs=n_jobs))
        assert pickle.dumps((np.random.get_state(), random.getstate())) == states  # noqa: NPY002
    assert_equal(*results, exact=True)


def test_the_method_pickles(name, adata):
    problem = Problem.from_values(adata.X, Metric("euclidean"))
    method, problem = pickle.loads(pickle.dumps((find_method(name).with_options(problem, {}), problem)))
    assert same_partition(method(problem, 3, np.random.default_rng(0)).labels, TRUTH)


def test_one_cluster_and_too_many(name, adata):
    assert_refused(adata, ValueError, "at most 36", getattr(gcl.tl, name), 37)
    assert (run(name, adata, 1).obs[name] == "0").all()
    assert adata.obs[f"{name}_silhouette"].isna().all()


@pytest.mark.filterwarnings("ignore::UserWarning")  # from the values of K that are too high
@pytest.mark.slow
def test_the_default_chooses_k_and_its_parameters_repeat_it(name, adata):
    again = adata.copy()
    getattr(gcl.tl, name)(adata)
    assert adata.obs.groupby(name, observed=True)["truth"].nunique().max() == 1
    getattr(gcl.tl, name)(again, **plain(adata.uns[name]["params"]))
    assert_same_result(adata, again, name)


@pytest.mark.parametrize("suffix", ["h5ad", "zarr"])
@pytest.mark.slow
def test_survives_saving(name, adata, suffix, tmp_path):
    gcl.write(run(name, adata), tmp_path / f"result.{suffix}")
    saved = getattr(anndata, f"read_{suffix}")(tmp_path / f"result.{suffix}")
    assert set(saved.uns[name]) == set(adata.uns[name])
    params = plain(adata.uns[name]["params"])
    assert plain(saved.uns[name]["params"]) == {option: value for option, value in params.items() if value is not None}
    for table in (gcl.get.clusters, gcl.get.members):
        assert table(saved, name).astype(str).to_numpy().tolist() == table(adata, name).astype(str).to_numpy().tolist()
    for key, table in adata.obsm.items():
        assert_array_equal(saved.obsm[key], table)


def test_choose_k(name, adata):
    gcl.tl.choose_k(adata, method=name, criteria="silhouette", k_range=range(2, 5))
    assert adata.uns["choose_k"]["k_choices"]["silhouette"] == 3
    assert gcl.get.k_scores(adata)["silhouette"][3] == pytest.approx(run(name, adata).uns[name]["silhouette"])


@pytest.mark.parametrize("recluster", [False, True])
@pytest.mark.slow
def test_bootstrap(name, adata, recluster):
    gcl.tl.bootstrap(run(name, adata), name, n_resamples=5, recluster=recluster)
    clusters = gcl.get.clusters(adata, name)
    assert (clusters["jaccard" if recluster else "bootstrap_share"] > 0.75).all()


def test_compare(name, adata):
    gcl.tl.compare(run(name, adata), name, "truth")
    assert adata.uns[name]["compare"]["tests"].loc["truth", "ari"] == pytest.approx(1)


@pytest.mark.slow
def test_figures(name, adata):
    figures = [gcl.pl.dissimilarity, gcl.pl.embedding, gcl.pl.silhouette]
    if "linkage" in run(name, adata).uns[name]:
        figures.append(gcl.pl.dendrogram)
    for figure in figures:
        assert figure(adata, name, show=False).has_data()
    assert gcl.pl.heatmap(adata, sample_key=name, show=False) is not None


@pytest.mark.slow
def test_exports(name, adata, tmp_path):
    for file in ("members.csv", "tree.cdt"):
        gcl.write(run(name, adata), tmp_path / file, name)
    members = pd.read_csv(tmp_path / "members.csv", index_col=0, dtype=str)
    assert members["cluster"].to_dict() == adata.obs[name].to_dict()
    header = (tmp_path / "tree.cdt").read_text().splitlines()[0].split("\t")
    assert header[-36:] == adata.obs.sort_values(f"{name}_order").index.tolist()
    assert (tmp_path / "tree.atr").exists() == ("linkage" in adata.uns[name])
