"""Scans, restarts and resamples on a real cluster of worker processes, on this machine's loopback."""

import os
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from support import assert_equal

import genecluster as gcl
from genecluster._advice import addressing, argument
from genecluster._core.dissimilarity import resolve_metric
from genecluster._core.partitions.problem import Problem
from genecluster._core.runtime.jobs import map_jobs
from genecluster.cli._console import CommandAudience

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"),
    pytest.mark.filterwarnings("ignore:K = . is the top"),
]


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0}
    with (
        LocalCluster(dashboard_address="127.0.0.1:0", silence_logs=50, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def analyse(metric=None):
    adata = gcl.datasets.golub()
    gcl.pp.screen(adata, n_top_genes=200)
    gcl.tl.pam(adata, axis="genes", k_range=range(1, 7), metric=metric)
    gcl.tl.pamsil(adata, 4, axis="genes", n_init=4)
    gcl.tl.bootstrap(adata, "pamsil_genes", n_resamples=8, recluster=True)
    gcl.tl.modules(adata, mask_var="screened")
    half = gcl.datasets.golub()[::2].copy()
    half.X += 1
    gcl.tl.preservation(half, "pamsil_genes", reference=adata, n_permutations=20)
    adata.uns["in_half"] = gcl.get.preservation(half)
    gcl.tl.consensus(adata, 2, k_range=(2, 3), n_resamples=60, n_nulls=2)
    return adata


def test_the_cluster_gives_the_numbers_of_a_local_run(client, monkeypatch):
    scattered = []
    scatter = client.scatter

    def spy(data, **options):
        scattered.extend(data)
        return scatter(data, **options)

    monkeypatch.setattr(client, "scatter", spy)
    with joblib.parallel_config(backend="dask"):
        remote = analyse()
    sent = [getattr(work.function, "func", work.function).__name__ for work in scattered]
    assert len(sent) == len(set(sent))
    assert {"_partition", "_restart", "_recluster", "_highest_by_size", "run", "_null_pacs"} <= set(sent)
    assert {"in_one", "_permute", "_count_as_coherent"} <= set(sent)
    assert_equal(remote, analyse(), exact=True)
    assert len(scattered) == len(sent)  # a client alone changes nothing


@pytest.mark.parametrize("victims", [1, 2], ids=["one worker", "every worker"])
def test_workers_may_die_half_way(client, tmp_path, victims):
    home = os.getpid()
    calls = {}

    def manhattan(x, y, folder):
        calls[os.getpid()] = calls.get(os.getpid(), 0) + 1
        if os.getpid() != home and calls[os.getpid()] == 700:
            for number in range(victims):
                try:
                    Path(folder, f"died{number}").touch(exist_ok=False)
                except FileExistsError:
                    continue
                os._exit(1)
        return np.abs(x - y).sum()

    def scan():
        adata = gcl.datasets.golub()[:, :20].copy()
        gcl.tl.choose_k(adata, metric=partial(manhattan, folder=str(tmp_path)))
        return gcl.get.k_scores(adata)

    client.wait_for_workers(2)
    with joblib.parallel_config(backend="dask"):
        remote = scan()
    assert len(list(tmp_path.iterdir())) == victims
    assert remote.equals(scan())


def test_a_jobs_error_reaches_the_caller(client):
    def job(problem, k):
        raise ValueError(f"no {problem.n}")

    problem = Problem.from_values(np.eye(4), resolve_metric("euclidean"))
    with joblib.parallel_config(backend="dask"), pytest.raises(ValueError, match="no 4"):
        map_jobs(job, problem, [1, 2], "")


def test_a_job_words_its_advice_for_the_caller(client):
    def job(_, k):
        return argument("max_k", k)

    with joblib.parallel_config(backend="dask"), addressing(CommandAudience()):
        assert map_jobs(job, None, [2, 3], "") == ["--max-k 2", "--max-k 3"]
