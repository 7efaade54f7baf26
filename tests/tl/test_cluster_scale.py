"""`tl.cluster` on replicates, on many clusters and on continua, and what it takes to be strong."""

import numpy as np
import pytest
from reports import skip_figures
from scipy.spatial.distance import pdist, squareform
from support import make_adata, same_partition

import genecluster as gcl
from genecluster._core.auto.distinctness import have_gaps
from genecluster._core.auto.evidence import stability_in_halves
from genecluster._results.registry import kinds_at

N_GENES = 200


def told(adata, key="cluster"):
    return kinds_at(adata, key)[0].summary()


def around(centres, truth, rng, noise=1.0):
    return make_adata(rng.normal(8, 2, N_GENES) + centres[truth] + rng.normal(0, noise, (truth.size, N_GENES)))


def experiment(rng):
    """Eight conditions in two tissues. The triplicates also differ along a few programmes, as real ones do."""
    truth = np.repeat(np.arange(8), 3)
    centres = rng.normal(size=(8, N_GENES)) + np.repeat(rng.normal(size=(2, N_GENES)), 4, axis=0)
    adata = around(centres, truth, rng, noise=0.3)
    adata.X += rng.normal(size=(truth.size, 2)) @ rng.normal(0, 0.25, (2, N_GENES))
    return adata, truth


def test_each_condition_gets_a_cluster_and_the_tissues_a_level():
    adata, truth = experiment(np.random.default_rng(0))
    gcl.tl.cluster(adata)
    assert adata.uns["cluster"]["basis"] == "replicates"
    assert same_partition(adata.obs["cluster"], truth)
    assert same_partition(gcl.get.levels(adata)["level_1"], truth // 4)
    assert gcl.get.k_scores(adata).attrs["choices"]["replicate_score"] == 8
    gcl.tl.cluster(adata, 8, key_added="given")
    assert adata.obs["given"].equals(adata.obs["cluster"])


def test_the_samples_of_one_subject_are_no_replicates():
    adata, subjects = experiment(np.random.default_rng(0))
    adata.obs["patient"] = [f"p{subject}" for subject in subjects]
    gcl.pp.design(adata, subject="patient")
    gcl.tl.cluster(adata)
    assert adata.uns["cluster"]["k"] <= 2


@pytest.mark.parametrize("axis", ["samples", "genes"])
@pytest.mark.slow
def test_the_range_grows_to_many_clusters(axis):
    rng = np.random.default_rng(0)
    truth = np.repeat(np.arange(17), 5)
    adata = around(rng.normal(size=(17, N_GENES)), truth, rng)
    adata = adata if axis == "samples" else make_adata(adata.X.T)
    gcl.tl.cluster(adata, axis=axis, key_added="found")
    assert same_partition((adata.obs if axis == "samples" else adata.var)["found"], truth)
    assert gcl.get.k_scores(adata).index.max() > 17


def course(angle, times, rng):
    signal = np.cos(angle * times[:, None] + rng.uniform(0, 2 * np.pi, N_GENES))
    return around(signal, np.arange(times.size), rng, noise=0.3)


@pytest.mark.parametrize("angle", [np.pi, 2 * np.pi], ids=["arc", "cycle"])
@pytest.mark.slow
def test_a_curved_course_is_a_continuum_and_its_time_points_are_not(angle):
    rng = np.random.default_rng(0)
    for times in (np.arange(60) / 60, rng.random(60)):
        gcl.tl.cluster(smooth := course(angle, times, rng))
        assert [smooth.uns["cluster"][name] for name in ("k", "evidence", "is_gradient")] == [2, "weak", True]
        assert "continuum" in told(smooth)
        assert "clearly apart" not in told(smooth)
    gcl.tl.cluster(steps := course(angle, np.arange(60) % 6 / 6, rng))
    assert [steps.uns["cluster"][name] for name in ("k", "evidence", "is_gradient")] == [6, "strong", False]


def test_the_halves_of_a_ring_have_no_gap_until_one_is_cut():
    angles = (np.arange(200) + 0.5) * np.pi / 100
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    for kept, expected in ((np.abs(points[:, 1]) > 0, False), (np.abs(points[:, 1]) > 0.4, True)):
        halves = (points[kept, 1] > 0).astype(np.intp)
        assert have_gaps(squareform(pdist(points[kept], "sqeuclidean")), halves).tolist() == [expected] * 2


def test_an_arbitrary_merge_of_groups_does_not_come_back_in_halves():
    rng = np.random.default_rng(0)
    truth = np.repeat(np.arange(6), 10)
    squares = squareform(pdist(20 * np.eye(6)[truth] + rng.normal(size=(60, 6)), "sqeuclidean"))
    assert stability_in_halves(squares, truth).tolist() == [1] * 6
    assert stability_in_halves(squares, truth // 3).max() < 0.75


def test_clear_groups_with_low_silhouettes_get_one_verdict(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    truth = np.repeat([0, 1], 20)
    adata = around(rng.normal(0, 0.5, (2, N_GENES)), truth, rng)
    gcl.tl.cluster(adata)
    gcl.tl.consensus(adata, k_range=(2, 3), n_resamples=50)
    for entry in (adata.uns["cluster"], adata.uns["consensus"]):
        assert entry["silhouette"] < 0.25
        assert (entry["evidence"], entry["structure"]) == ("strong", "strong structure")
    assert "no more stable" not in told(adata, "consensus")
    skip_figures(monkeypatch)
    gcl.report(adata, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The evidence is strong" in text
    assert not any(words in text for words in ("weak structure", "no substantial structure", "evidence is weak"))


def test_skewed_noise_in_a_few_features_is_one_cluster():
    adata = make_adata(np.random.default_rng(0).lognormal(0, 0.7, (200, 5)))
    gcl.tl.cluster(adata, metric="euclidean")
    assert adata.uns["cluster"]["k"] == 1
