"""Threads, interrupts and the limits of the machine."""

import _thread
import signal
import sys
import threading

import numpy as np
import pytest
from support import assert_refused, make_adata

import genecluster as gcl
from genecluster import _memory
from genecluster._core.medoids import silhouette_bounds
from genecluster._core.runtime import memory, threads
from genecluster._core.runtime.threads import check_stop, resolve_n_jobs, thread_count, thread_map, use_threads
from genecluster._messages import explain


@pytest.fixture(autouse=True)
def _four_cores(monkeypatch):
    monkeypatch.setattr(threads, "_cores", lambda: 4)


def test_n_jobs_is_held_to_the_cores():
    assert [resolve_n_jobs(n_jobs) for n_jobs in (1, 3, 64, -1, -2, -64)] == [1, 3, 4, 4, 3, 1]


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_exactly_the_allowed_threads_work_and_nested_work_adds_none(n_jobs):
    barrier = threading.Barrier(n_jobs, timeout=60)

    def job(item):
        barrier.wait()
        return item, thread_count(), threading.get_ident()

    with use_threads(n_jobs):
        items, counts, workers = zip(*thread_map(job, range(12)), strict=True)
    assert (items, set(counts), len(set(workers))) == (tuple(range(12)), {1}, n_jobs)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
@pytest.mark.parametrize("in_caller", [True, False])
def test_a_failure_stops_the_other_threads(error, in_caller):
    barrier = threading.Barrier(2, timeout=60)
    caller = threading.get_ident()

    def job(item):
        barrier.wait()
        if (threading.get_ident() == caller) == in_caller:
            raise error
        while True:
            check_stop()

    with use_threads(2), pytest.raises(error):
        thread_map(job, range(2))


def test_ctrl_c_leaves_the_object_as_it_was(monkeypatch, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts by ignoring it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    adata = gcl.datasets.golub()
    calls = iter(range(10**6))
    add_bounds = silhouette_bounds._add_bounds

    def interrupted(*arguments):
        if next(calls) == 5:
            _thread.interrupt_main()
        add_bounds(*arguments)

    monkeypatch.setattr(silhouette_bounds, "_add_bounds", interrupted)
    assert_refused(adata, KeyboardInterrupt, None, gcl.tl.pamsil, axis="genes", search="exact", n_jobs=2)
    assert next(calls) < 96  # less than one step of one K


def test_a_containers_memory_limit_counts(monkeypatch, tmp_path):
    (tmp_path / "parent").write_text("max\n")
    (tmp_path / "own").write_text("2000000\n")
    monkeypatch.setattr(_memory, "_cgroup_files", lambda: [tmp_path / name for name in ("absent", "parent", "own")])
    assert _memory.total_memory.__wrapped__() == 2_000_000


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux holds a process to these limits")
@pytest.mark.parametrize(("kind", "command"), [("RLIMIT_AS", "ulimit -v"), ("RLIMIT_DATA", "ulimit -d")])
def test_a_limit_of_the_process_counts_and_no_setting_lifts_it(kind, command, monkeypatch):
    import resource

    limits = {getattr(resource, kind): (3 * 10**9, -1)}
    monkeypatch.setattr(resource, "getrlimit", lambda which: limits.get(which, (resource.RLIM_INFINITY,) * 2))
    monkeypatch.setattr(memory, "total_memory", lambda: 10**12)
    adata = make_adata(np.random.default_rng(0).normal(size=(12_000, 3)))
    assert memory.memory_limit() < 1.5e9
    assert_refused(adata, MemoryError, f"12,000 samples.*half of what `{command}` leaves", gcl.tl.consensus)
    with gcl.settings.override(max_memory=100):
        assert_refused(adata, MemoryError, f"all that `{command}` leaves", gcl.tl.consensus)


@pytest.mark.parametrize("system", ["win32", "darwin"])
def test_other_systems_go_by_the_machines_memory(system, monkeypatch):
    expected = memory.total_memory() / 2
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setitem(sys.modules, "resource", None)
    assert memory.memory_limit() == expected


def test_numpys_own_lack_of_memory_is_explained_with_a_way_out():
    with pytest.raises(MemoryError) as caught:
        np.empty(2**59)
    assert "not enough memory. Keep fewer" in explain(caught.value)
