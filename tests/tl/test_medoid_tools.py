"""What the medoid methods find, and the tools around them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score, silhouette_samples
from support import assert_refused, case_adata, make_adata, reference_cases, same_partition

import genecluster as gcl
from genecluster._core.runtime import progress


@pytest.fixture
def golub():
    return gcl.datasets.golub()


@pytest.mark.slow
def test_the_2003_simulation_gives_the_papers_silhouettes():
    found = {"pam": [], "pammedsil": [], "pamsil": []}
    for seed in range(10):
        adata = gcl.datasets.simulate_pamsil(rng=seed)
        for name, values in found.items():
            getattr(gcl.tl, name)(adata, 7, axis="genes", metric="euclidean")
            values.append(adata.uns[f"{name}_genes"]["silhouette"])
    means = pd.DataFrame(found).mean()
    assert_allclose(means[["pamsil", "pammedsil", "pam"]], [0.24, 0.20, 0.09], atol=0.03)


def test_pamsil_separates_all_from_aml(golub):
    gcl.pp.screen(golub)
    gcl.tl.pamsil(golub, 2)
    assert same_partition(golub.obs["pamsil"], golub.obs["diagnosis"])


def test_pamsil_warns_of_outliers_and_its_advice_works(golub):
    with pytest.warns(UserWarning, match="only split off outliers.*37, 1.*min_cluster_size=5"):
        gcl.tl.pamsil(golub, 2)
    gcl.tl.pamsil(golub, 2, min_cluster_size=5)
    assert gcl.get.clusters(golub)["size"].min() >= 5


def test_a_scan_skips_each_k_that_breaks_the_size_limit(golub):
    gcl.tl.pamsil(golub, min_cluster_size=9)
    assert gcl.get.k_scores(golub).index.max() <= 4
    assert gcl.get.clusters(golub)["size"].min() >= 9


def test_alpha_zero_is_pam(golub):
    gcl.tl.pam(golub, 4)
    gcl.tl.pamsil(golub, 4, alpha=0, medoids="build")
    assert set(golub.uns["pamsil"]["medoids"]) == set(golub.uns["pam"]["medoids"])


@pytest.mark.parametrize(("name", "sign"), [("pam", -1), ("pamsil", 1), ("pammedsil", 1)])
@pytest.mark.slow
def test_restarts_help(golub, name, sign):
    gcl.pp.screen(golub, n_top_genes=150)
    gains = []
    for k in (6, 9, 14):
        values = []
        for n_init in (1, 20):
            getattr(gcl.tl, name)(golub, k, axis="genes", n_init=n_init, key_added="result")
            values.append(sign * golub.uns["result"]["trace"]["criterion"].iloc[-1])
        gains.append(values[1] - values[0])
    assert min(gains) >= 0
    assert max(gains) > 0


def test_max_iter_stops_the_search_and_says_so(golub):
    with pytest.warns(UserWarning, match="max_iter=1"):
        gcl.tl.pam(golub, 5, medoids=golub.obs_names[:5], max_iter=1)
    assert golub.uns["pam"]["n_swaps"] == 1


def test_a_chosen_k_is_the_same_as_that_k_and_the_top_gets_a_warning(golub):
    gcl.pp.screen(golub)
    with pytest.warns(UserWarning, match="K = 9 is the top of the range"):
        gcl.tl.pam(golub, key_added="chosen")
    gcl.tl.pam(golub, 9)
    assert golub.obs["chosen"].tolist() == golub.obs["pam"].tolist()


def test_a_pair_as_k_range_means_its_bounds(golub):
    gcl.tl.choose_k(golub, k_range=(2, 5))
    assert gcl.get.k_scores(golub).index.tolist() == [2, 3, 4, 5]
    assert "choose_k" not in golub.obs


def test_a_generator_is_stored_as_a_seed_that_repeats_the_run(golub):
    gcl.tl.pam(golub, 5, medoids="random", max_iter=0, rng=np.random.default_rng(5), key_added="first")
    gcl.tl.pam(golub, 5, medoids="random", max_iter=0, rng=golub.uns["first"]["params"]["rng"])
    assert golub.uns["pam"]["medoids"].tolist() == golub.uns["first"]["medoids"].tolist()


def test_one_cluster_has_no_silhouette(golub):
    gcl.tl.pamsil(golub, 1)
    assert golub.obs[["pamsil_silhouette", "pamsil_neighbor"]].isna().all(axis=None)
    assert golub.obs["pamsil_is_medoid"].sum() == 1


@pytest.mark.filterwarnings("ignore:The values look like raw counts")
@pytest.mark.parametrize("case", reference_cases("others", "clara"))
@pytest.mark.slow
def test_clara_falls_in_the_range_of_rs_runs(case):
    adata = case_adata(case)
    found = []
    for seed in range(5):
        options = {"n_subsamples": case["samples"], "sample_size": case["sampsize"], "rng": seed}
        gcl.tl.clara(adata, case["k"], metric=case["metric"], **options)
        found.append(adata.uns["clara"]["objective"])
    assert case["objective_min"] - 1e-9 <= np.median(found) <= case["objective_max"]


@pytest.fixture(scope="module")
def cells():
    rng = np.random.default_rng(0)
    truth = rng.choice(4, 31_000, p=[0.5, 0.3, 0.19, 0.01])
    return (10 * np.eye(6)[truth] + rng.normal(size=(truth.size, 6))).astype(np.float32), truth


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("pam", {}),
        ("pammedsil", {}),
        ("pamsil", {}),
        ("clara", {"method": "pamsil", "method_kwds": {"min_cluster_size": 50}}),
    ],
)
@pytest.mark.slow
def test_large_data_need_no_matrix_and_keep_a_rare_cluster(cells, name, options):
    adata = make_adata(cells[0])
    with gcl.settings.override(max_memory=0.2):
        getattr(gcl.tl, name)(adata, 4, metric="euclidean", **options)
    result = adata.uns[name]
    assert adjusted_rand_score(cells[1], adata.obs[name]) > 0.999
    assert result["params"].get("search", "sampled") == "sampled"
    assert "silhouette" in result["estimated"]
    assert 0 < result["silhouette_se"] < 0.01


@pytest.mark.slow
def test_sampled_pamsil_leaves_a_low_peak_unless_its_start_is_given():
    gcl.pp.screen(golub := gcl.datasets.golub(), n_top_genes=150)
    copies = np.tile(golub.X[:, golub.var["screened"].to_numpy()], 6)
    adata = make_adata(copies + 0.7 * copies.std(axis=0) * np.random.default_rng(0).normal(size=copies.shape))

    def silhouette(k, search, **options):
        gcl.tl.pamsil(adata, k, axis="genes", search=search, **options)
        return adata.uns["pamsil_genes"]["silhouette"]

    shares = [silhouette(k, "sampled") / silhouette(k, "exact") for k in range(7, 13)]
    assert min(shares) > 0.98
    assert max(shares) > 1.01
    silhouette(8, "sampled", medoids=(start := list(adata.var_names[:8])))
    assert list(adata.uns["pamsil_genes"]["start_medoids"]) == start


def test_sampled_searches_come_close_to_the_exact_ones(golub, monkeypatch):
    monkeypatch.setattr("genecluster._core.medoids.pamsil_sampled._SCOUTED_ELEMENTS", 300)
    gcl.pp.screen(golub, n_top_genes=600)
    gcl.tl.pam(golub, 6, axis="genes")
    gcl.tl.pamsil(golub, 6, axis="genes", key_added="exact")
    gcl.tl.pamsil(golub, 6, axis="genes", search="sampled", key_added="sampled")
    assert golub.uns["exact"]["params"]["search"] == "exact"
    assert golub.uns["sampled"]["silhouette"] > golub.uns["pam_genes"]["silhouette"]
    assert golub.uns["sampled"]["silhouette"] > 0.98 * golub.uns["exact"]["silhouette"]


def test_silhouette_of_any_labels_agrees_with_scikit_learn(golub):
    golub.obs["group"] = pd.Series(np.arange(38) % 3 + 10, golub.obs_names, dtype="Int64").mask(np.arange(38) == 4)
    gcl.tl.silhouette(golub, "group", metric="cosine")
    has_label = golub.obs["group"].notna().to_numpy()
    expected = silhouette_samples(golub.X[has_label], golub.obs["group"].dropna().astype(int), metric="cosine")
    assert_allclose(golub.obs["group_silhouette"][has_label], expected, atol=1e-10)
    assert np.isnan(golub.obs["group_silhouette"].iloc[4])


def test_silhouette_refuses_what_is_no_grouping(golub):
    golub.obs["same"], golub.obs["age"] = "a", np.linspace(1, 60, 38)
    for column in ("same", "age"):
        assert_refused(golub, ValueError, "at least 2 groups", gcl.tl.silhouette, column)


def test_silhouette_leaves_a_results_own_column_alone(golub):
    gcl.tl.pam(golub, 2)
    gcl.tl.silhouette(golub, "pam")
    assert_refused(golub, ValueError, "belongs to the result 'pam'", gcl.tl.silhouette, "pam", metric="cosine")


def test_predict_labels_the_screened_out_genes(golub):
    golub.X[:, 0] = 1
    gcl.pp.screen(golub, n_top_genes=200)
    gcl.tl.pam(golub, 4, axis="genes")
    with pytest.warns(UserWarning, match="No label for 1 gene"):
        gcl.tl.predict(golub)
    medoids = golub.var_names.get_indexer(golub.uns["pam_genes"]["medoids"]) - 1
    distances = 1 - np.corrcoef(golub.X[:, 1:].T)[medoids]
    assert golub.var["pam_genes_predicted"].cat.codes.tolist() == [-1, *distances.argmin(axis=0)]
    assert_allclose(golub.var["pam_genes_predicted_distance"].iloc[1:], distances.min(axis=0), atol=1e-11)


@pytest.mark.parametrize("metric", ["correlation", "seuclidean", "spearman"])
def test_predict_finds_the_features_of_new_samples_by_name(golub, metric):
    gcl.pp.screen(golub, n_top_genes=200)
    gcl.tl.pam(golub, 3, metric=metric)
    new = make_adata(golub.X[30:, ::-1].copy(), var_names=golub.var_names[::-1])
    new.X[0, np.argmax(golub.var["screened"].to_numpy()[::-1])] = np.nan
    gcl.tl.predict(new, reference=golub)
    assert new.obs["pam_predicted"].tolist() == golub.obs["pam"].iloc[30:].tolist()
    to_medoids = gcl.get.dissimilarity(golub)[golub.uns["pam"]["medoids"]].min(axis=1)
    assert_allclose(new.obs["pam_predicted_distance"].iloc[1:], to_medoids.iloc[31:], atol=1e-10)
    assert_refused(new[:, :90].copy(), KeyError, "lacks .* of the 200 genes", gcl.tl.predict, reference=golub)


def test_long_work_shows_one_progress_bar(golub, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_DELAY", 0)
    with gcl.settings.override(progress=False):
        gcl.tl.choose_k(golub, method="pammedsil")
    assert "each K" not in capsys.readouterr().err
    gcl.tl.choose_k(golub, method="pammedsil")
    shown = capsys.readouterr().err
    assert "Clustering at each K" in shown
    assert "swaps" not in shown
