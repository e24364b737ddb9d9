"""The cache is never stale."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from pictures import scene

import ctflow
from ctflow.cache.code import local_modules
from ctflow.cache.store import Store

NODE = """
    from pathlib import Path
    import numba
    from ctflow import CoarseCartoon, Image, node
    from amounts import compiled_amount
    from .plain import PLAIN

    @numba.njit(cache=True)
    def add(image):
        return image + compiled_amount()

    @node("coarse.mine", role=CoarseCartoon)
    def mine(image: Image, *, file: Path) -> Image:
        from .late import LATE
        return add(image) + 1 + PLAIN + LATE + int(file.read_text())
"""
COMPILED = """
    import numba

    @numba.njit(cache=True)
    def compiled_amount():
        return 1
"""


def edit_unseen(path, old, new):
    """An edit that keeps the file's size and time."""
    before, content = Path(path).stat(), Path(path).read_bytes()
    assert old in content
    Path(path).write_bytes(content.replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_each_kind_of_edit_takes_effect(command, write):
    write("mine/node.py", NODE)
    write("mine/amounts.py", COMPILED)
    write("mine/plain.py", "PLAIN = 1")
    write("mine/late.py", "LATE = 1")
    write("amount.txt", "1")
    np.save("in.npy", np.ones((1, 1), np.uint8))

    def run():
        swap = "--nodes", "mine/node.py", "--set", "coarse.type=coarse.mine"
        done = command(
            "run",
            "fast-filter",
            "in.npy",
            "-o",
            "out.npy",
            *swap,
            "--set",
            "coarse.file=amount.txt",
        )
        return np.load("out.npy").item(), "Up to date" in done.stderr

    assert run() == (6, False)
    assert run() == (6, True)
    edits = [
        ("in.npy", b"\n\x01", b"\n\x02"),
        ("mine/node.py", b"+ 1", b"+ 2"),
        ("mine/plain.py", b"1", b"2"),
        ("mine/late.py", b"1", b"2"),
        ("mine/amounts.py", b"return 1", b"return 2"),
        ("amount.txt", b"1", b"2"),
    ]
    for expected, edit in enumerate(edits, 7):
        edit_unseen(*edit)
        assert run() == (expected, False), edit


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-1],
        lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:],
        lambda data: data.replace(b'"channels": 1', b'"channels": 2'),
    ],
)
def test_a_damaged_entry_is_a_miss_and_is_replaced(damage):
    def run():
        return ctflow.run("fast-filter", scene(), cache=True)

    first = run()
    [entry] = Store.usual().entries.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    second = run()
    assert second.nodes["coarse"]["computed"]
    assert np.array_equal(second["cartoon"], first["cartoon"])
    assert not run().nodes["coarse"]["computed"]


def test_an_array_is_known_by_content_shape_and_type():
    data = scene(16, 16)
    for picture in data, data.reshape(8, 32), data.view(np.int8), data[::-1]:
        assert ctflow.run("fast-filter", picture, cache=True).nodes["coarse"]["computed"]


def test_a_node_with_no_file_of_its_own_is_not_stored():
    amount = 0

    @ctflow.node("coarse.closure", role=ctflow.CoarseCartoon)
    def closure(image: ctflow.Image) -> ctflow.Image:
        return image + amount

    for amount in 1, 2:
        result = ctflow.run(
            "fast-filter", np.zeros((2, 2)), {"coarse.type": "coarse.closure"}, cache=True
        )
        assert result["cartoon"][0, 0] == amount


def test_code_edited_after_it_was_loaded_is_not_stored_under_the_new_text(write):
    code = """
        from ctflow import CoarseCartoon, Image, node

        @node("coarse.old", role=CoarseCartoon)
        def old(image: Image) -> Image:
            return image + 1
    """
    graph = ctflow.load("fast-filter", {"coarse.type": "coarse.old"}, nodes=write("old.py", code))
    write("old.py", code.replace("+ 1", "+ 2"))
    assert graph.run(np.zeros((2, 2)), cache=True)["cartoon"][0, 0] == 1
    assert Store.usual().sizes() == []


@pytest.mark.parametrize(
    "source",
    [
        "import os\n\ndef late():\n\n    import helper\n\n    return helper\n",
        "from os import (\n    sep,\n\n    name,\n)\nfrom helper import (a,\n\n b)\n",
        "try:\r\n    import helper\r\n\r\nexcept ImportError:\r\n    pass\r\n",
        'import os, \\\n helper\nNOTE = """import\n\nnothing"""\n',
        "x = 1\n\nif x: import helper",
    ],
)
def test_a_helper_is_found_wherever_it_is_imported(source, tmp_path, monkeypatch):
    (tmp_path / "importer.py").write_bytes(source.encode())
    (tmp_path / "helper.py").write_text("a = b = 1\n\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "helper", raising=False)
    assert list(local_modules("importer")) == ["helper", "importer"]
