"""Work in a second process: its result, its errors, its loss, and its end."""

import os
import time
from functools import partial

import psutil
import pytest

from genecluster._core.runtime import jobs
from genecluster._core.runtime.jobs import in_another_process


def test_the_work_is_done_elsewhere_and_the_process_ends_with_the_block():
    with in_another_process(os.getpid) as result:
        worker = result()
    assert worker != os.getpid()
    assert not psutil.pid_exists(worker)


def test_an_error_arrives_as_it_is(tmp_path):
    with in_another_process((tmp_path / "absent").read_bytes) as result, pytest.raises(FileNotFoundError):
        result()


def test_a_failed_process_leaves_the_work_to_this_one(monkeypatch):
    monkeypatch.setattr(jobs, "_WORKER", "raise MemoryError")
    with in_another_process(partial(len, bytes(10**7))) as result:
        assert result() == 10**7


def test_a_script_in_the_users_folder_is_not_run(tmp_path, monkeypatch):
    (tmp_path / "pickle.py").write_text("open('ran', 'w')")
    monkeypatch.chdir(tmp_path)
    with in_another_process(os.getpid) as result:
        assert result() != os.getpid()
    assert not (tmp_path / "ran").exists()


def test_an_interruption_does_not_wait_for_the_work():
    with pytest.raises(KeyboardInterrupt), in_another_process(partial(time.sleep, 10_000)):
        raise KeyboardInterrupt
