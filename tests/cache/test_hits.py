"""The cache hits when it may, and survives its disk."""

import errno
import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from pictures import rms, save, scene

import ctflow
from ctflow.cache.entry import EntryWriter
from ctflow.cache.store import Store

PICTURE = scene(colour=True)


def computed(nodes):
    return {name for name, count in nodes.items() if count["computed"]}


def test_the_command_computes_only_what_changed(command):
    def run(*more):
        return json.loads(command("run", "dual-domain", "a.png", "--json", *more).stdout)["nodes"]

    save("a.png", PICTURE)
    assert "coarse" in computed(run())
    assert computed(run()) == set()
    assert computed(run("-o", "elsewhere/")) == set()
    changed = run("--set", "detector.epsilon=0.5")
    assert "detector" in computed(changed)
    assert changed["coarse"]["computed"] == 0 < changed["coarse"]["cached"]
    assert "coarse" in computed(run("--no-cache"))


def test_a_streamed_node_is_stored_and_serves_other_tiles_and_margins(nothing_kept):
    ctflow.run("dual-domain", PICTURE, tile=50, cache=True)
    again = ctflow.run("dual-domain", PICTURE, {"patch": 48}, tile=77, cache=True)
    assert "coarse" not in computed(again.nodes)
    assert (
        rms(again["texture"], ctflow.run("dual-domain", PICTURE, {"patch": 48})["texture"]) < 0.01
    )


def test_a_nodes_id_and_spelt_out_defaults_are_no_part_of_its_key(write):
    graph = """
        nodes:
          input: {type: source.file}
          rough: {type: coarse.fast_filter, in: {image: input}}
          out: {type: sink.file, in: {image: rough}}
    """
    first = ctflow.run("fast-filter", PICTURE, {"scale": 2}, cache=True)
    second = ctflow.run(write("g.yaml", graph), PICTURE, cache=True)
    assert computed(second.nodes) == set()
    assert np.array_equal(second["out"], first["cartoon"])


def test_python_stores_nothing_unless_asked():
    ctflow.run("fast-filter", PICTURE)
    assert not list(Path(os.environ["CTFLOW_CACHE_DIR"]).iterdir())


def test_the_cap_holds_and_the_oldest_go_first(monkeypatch):
    monkeypatch.setenv("CTFLOW_CACHE_SIZE", "2MB")
    for scale in range(1, 9):
        ctflow.run("fast-filter", PICTURE, {"scale": scale}, cache=True)
    assert 1.5e6 < sum(Store.usual().sizes()) <= 2e6
    assert "coarse" not in computed(
        ctflow.run("fast-filter", PICTURE, {"scale": 8}, cache=True).nodes
    )
    assert "coarse" in computed(ctflow.run("fast-filter", PICTURE, {"scale": 1}, cache=True).nodes)


def test_info_and_clear_touch_only_ctflows_files(command):
    ctflow.run("dual-domain", PICTURE, cache=True)
    (mine := Path(os.environ["CTFLOW_CACHE_DIR"], "mine.txt")).touch()
    assert "entries: 3" in command("cache", "info").stdout
    assert command("cache", "clear").stdout == "Removed 1.2 MB.\n"
    assert Store.usual().sizes() == []
    assert mine.exists()


def test_runs_share_it_while_it_is_being_cleared():
    expected = ctflow.run("dual-domain", PICTURE, tile=64)["texture"]

    def run(number):
        if number % 3 == 2:
            Store.usual().clear()
        return ctflow.run("dual-domain", PICTURE, tile=64, cache=True)["texture"]

    with ThreadPoolExecutor(3) as pool:
        assert all(rms(texture, expected) < 0.01 for texture in pool.map(run, range(12)))


def test_a_folder_that_cannot_be_made_gives_one_warning(command, monkeypatch):
    monkeypatch.setenv("CTFLOW_CACHE_DIR", f"{save('a.png')}/cache")
    assert command("run", "dual-domain", "a.png").stderr.count("warning: the cache in") == 1
    assert Path("a.cartoon.png").exists()


def test_a_disk_that_fills_up_gives_one_warning_and_no_entry(monkeypatch, caplog):
    append = EntryWriter._append

    def until_full(self, data):
        if self.size:
            raise OSError(errno.ENOSPC, "No space left on device")
        append(self, data)

    monkeypatch.setattr(EntryWriter, "_append", until_full)
    result = ctflow.run("fast-filter", PICTURE, tile=64, cache=True)
    assert rms(result["cartoon"], ctflow.run("fast-filter", PICTURE)["cartoon"]) < 1e-3
    assert caplog.text.count("No space left") == 1
    assert not list(Store.usual().entries.iterdir())


def test_a_bad_cap_is_named(monkeypatch):
    monkeypatch.setenv("CTFLOW_CACHE_SIZE", "lots")
    with pytest.raises(ctflow.UsageError, match="CTFLOW_CACHE_SIZE must be a size"):
        ctflow.run("fast-filter", PICTURE, cache=True)
