"""`tl.predict` across platforms."""

from functools import cache

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score
from support import all_cohort, assert_refused, make_adata

import genecluster as gcl
from genecluster._results.registry import kinds_at


@cache
def _halves(method):
    adata = all_cohort()
    reference = adata[::2].copy()
    new = adata[1::2].copy()
    getattr(gcl.tl, method)(reference, k=3, key_added="type")
    gcl.tl.predict(new, reference=reference, key_added="plain")
    return reference, new


def halves(method="cluster"):
    return (half.copy() for half in _halves(method))


@pytest.mark.parametrize("method", ["cluster", "pam"])
def test_labels_survive_another_platform(method):
    (reference, new), rng = halves(method), np.random.default_rng(0)
    other = new[:, rng.permutation(1000)[:700]].copy()
    other.X = other.X * rng.uniform(0.5, 1.5, 700) + rng.normal(0, 2, 700)
    gcl.tl.predict(other, reference=reference, center=True)
    assert adjusted_rand_score(new.obs["plain"], other.obs["type_predicted"]) > 0.85
    assert min(other.obs["type_predicted_fits"].mean(), new.obs["plain_fits"].mean()) > 0.85
    assert "on 700 of its 1,000 genes" in kinds_at(other, "type_predicted")[0].summary()


@pytest.mark.parametrize("center", [False, True])
@pytest.mark.parametrize("axis", [0, 1])
def test_shuffled_samples_fit_no_cluster(axis, center):
    reference, new = halves()
    new.X = np.random.default_rng(0).permuted(new.X, axis=axis)
    gcl.tl.predict(new, reference=reference, center=center)
    assert new.obs["type_predicted_fits"].mean() < 0.1


def test_confidence_falls_to_zero_halfway():
    truth = np.repeat([0, 1], 30)
    rng = np.random.default_rng(0)
    reference = make_adata(rng.normal(size=(60, 3)) + np.outer(truth, [20, 0, 0]))
    gcl.tl.kmeans(reference, 2)
    first, second = (reference.X[truth == code].mean(axis=0) for code in (0, 1))
    new = make_adata(first + np.outer([0, 0.25, 0.5, 5], second - first))
    gcl.tl.predict(new, reference=reference, key_added="p")
    np.testing.assert_allclose(new.obs["p_confidence"], [1, 0.5, 0, 1], atol=0.03)
    assert new.obs["p_fits"].tolist() == [True, False, False, False]


def test_genes_are_found_by_symbol_and_probes_are_averaged():
    reference, new = halves()
    reference.var["symbol"] = [f"G{i}" for i in range(1000)]
    noise = np.random.default_rng(0).normal(size=new.shape)
    probes = make_adata(np.c_[new.X + noise, new.X - noise])
    probes.var["Gene Symbol"] = [*reference.var["symbol"]] * 2
    by_name = make_adata(new.X[:, ::-1].copy(), var_names=reference.var["symbol"][::-1])
    for other in (probes, by_name):
        gcl.tl.predict(other, reference=reference, key_added="p")
        np.testing.assert_allclose(other.obs["p_distance"], new.obs["plain_distance"], rtol=1e-5)
        assert other.uns["p"]["n_by_symbol"] == 1000


def test_the_version_of_an_id_does_not_matter():
    values = np.random.default_rng(0).normal(size=(8, 6))
    reference, new = (make_adata(values, var_names=[f"ENSG{i:011}{end}" for i in range(6)]) for end in (".3", ".12"))
    gcl.tl.pam(reference, 2)
    gcl.tl.predict(new, reference=reference)
    assert new.obs["pam_predicted"].tolist() == reference.obs["pam"].tolist()


def test_too_little_to_go_on():
    reference, new = halves()
    with pytest.warns(UserWarning, match="Only 300 of the 1,000 genes"):
        gcl.tl.predict(new[:, :300].copy(), reference=reference)
    assert_refused(new[:, :50].copy(), KeyError, "lacks 950 .*annotate_genes", gcl.tl.predict, reference=reference)
    assert_refused(new[:1].copy(), ValueError, "Centring one sample", gcl.tl.predict, reference=reference, center=True)


@pytest.mark.parametrize("center", [False, True])
def test_logs_and_unlogged_values_are_not_compared(center):
    reference, new = halves()
    unlogged = make_adata(2**new.X)
    unlogged.var_names = new.var_names
    for refused in (unlogged, unlogged[:1].copy()):
        assert_refused(refused, ValueError, "not on a log scale", gcl.tl.predict, reference=reference, center=center)

    with pytest.warns(UserWarning, match="raw counts"):
        gcl.tl.pam(unlogged, 2)
    assert_refused(new, ValueError, "logs of the reference", gcl.tl.predict, reference=unlogged, center=center)

    gcl.pp.prepare(unlogged)
    gcl.tl.predict(unlogged, reference=reference, center=center)
    assert adjusted_rand_score(new.obs["plain"], unlogged.obs["type_predicted"]) > 0.85


def test_it_says_if_the_platform_is_why_no_sample_fits(caplog):
    reference, new = halves()
    noise = new.copy()
    noise.X = np.random.default_rng(0).permuted(noise.X, axis=1)
    gcl.tl.predict(noise, reference=reference)
    assert "No sample fits" in caplog.text
    assert "other baselines" not in caplog.text

    new.X = new.X + np.random.default_rng(0).normal(0, 2, new.n_vars)
    with pytest.warns(UserWarning, match="another platform.*`center=True`"):
        gcl.tl.predict(new, reference=reference)
    finding = kinds_at(new, "type_predicted")[0].findings()[0]
    gcl.tl.predict(new, reference=reference, center=True)
    assert f"With `center=True`, {new.obs['type_predicted_fits'].sum()} of the 64 samples fit" in finding
