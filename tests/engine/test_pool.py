"""Worker threads that sleep between runs."""

import gc
import multiprocessing
import os
import sys
import threading
import time
import weakref

import numpy as np
import pytest

from ctflow import Image, node
from ctflow.engine import pool
from ctflow.engine.executors import Threads

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and affinity")


@pytest.fixture(autouse=True)
def none_resting(monkeypatch):
    monkeypatch.setattr(pool, "_resting", {})


def on_a_worker(work):
    threads = Threads(1)
    [result] = threads.map(lambda _: work(), [None])
    while threads._crew._busy:
        time.sleep(0.001)
    threads.close()
    return result


def test_the_next_run_has_the_same_thread_and_none_of_its_settings():
    on_a_worker(list)  # whatever it imports
    first = on_a_worker(lambda: np.seterr(under="raise") and threading.current_thread())
    second, settings = on_a_worker(lambda: (threading.current_thread(), np.geterr()))
    assert second is first
    assert settings["under"] == "ignore"


def test_only_the_latest_numbers_of_workers_are_kept():
    for size in 4, 3, 2, 3:
        Threads(size).close()
    assert list(pool._resting) == [2, 3]


def test_a_run_within_a_run_has_threads_of_its_own():
    on_a_worker(list)
    outer, inner = on_a_worker(lambda: (threading.get_ident(), on_a_worker(threading.get_ident)))
    assert outer != inner


def test_a_thread_that_is_still_at_work_is_not_handed_on():
    threads, started, release = Threads(1), threading.Event(), threading.Event()
    results = threads.map(lambda late: late and (started.set() or release.wait(20)), [0, 1])
    assert next(results) == 0 and started.wait(20)
    results.close()
    threads.close()
    assert on_a_worker(release.is_set) is False
    release.set()


def test_sleeping_threads_hold_no_picture(chain):
    seen = []

    @node("test.seen")
    def remember(image: Image) -> Image:
        seen.append(weakref.ref(result := image + 1))
        return result

    chain("last: {type: test.seen, in: {image: source}}").run(np.zeros((8, 8)), tile=4, workers=2)
    gc.collect()
    assert [array() for array in seen] == [None] * 4


def test_an_import_ends_the_threads_as_it_may_bring_another_openmp(monkeypatch):
    old = on_a_worker(threading.current_thread)
    monkeypatch.setitem(sys.modules, "newly_imported", os)
    assert on_a_worker(threading.current_thread) is not old
    old.join(20)
    assert not old.is_alive()


@linux_only
def test_workers_follow_a_change_of_cores():
    cores = on_a_worker(lambda: os.sched_getaffinity(0))
    os.sched_setaffinity(0, {min(cores)})
    try:
        assert on_a_worker(lambda: os.sched_getaffinity(0)) == {min(cores)}
    finally:
        os.sched_setaffinity(0, cores)


@linux_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_no_thread_sleeps_through_a_fork():
    old = on_a_worker(threading.current_thread)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(on_a_worker(lambda: 3))
    )
    child.start()
    assert not old.is_alive()
    child.join(20)
    child.kill()
    assert child.exitcode == 3
