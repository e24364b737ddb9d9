import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from pictures import load, save, scene

import ctflow


def files(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def test_with_no_o_all_outputs_go_to_the_current_folder(command):
    Path("in").mkdir()
    assert command("run", "dual-domain", save("in/my.scan.png")).stdout == ""
    assert files() == ["in", "my.scan.cartoon.png", "my.scan.texture.png"]
    result = ctflow.run("dual-domain", "in/my.scan.png")
    assert np.abs(load("my.scan.cartoon.png") - result["cartoon"]).max() <= 0.501
    assert np.abs(load("my.scan.texture.png") - (128 + result["texture"])).max() <= 0.501


def test_named_outputs_and_json(command):
    done = command(
        "run",
        "fast-filter",
        save("a.png"),
        "-o",
        "c.npy",
        "-o",
        "texture=t.tif",
        "--json",
        "--tile",
        32,
    )
    report = json.loads(done.stdout)
    assert report["outputs"] == {"cartoon": "c.npy", "texture": "t.tif"}
    assert report["nodes"]["coarse"] | {"seconds": 0} == {"computed": 4, "cached": 0, "seconds": 0}
    result = ctflow.run("fast-filter", "a.png", tile=32)
    assert np.array_equal(np.load("c.npy"), np.round(result["cartoon"]))
    assert np.array_equal(tifffile.imread("t.tif"), result["texture"])


def test_one_file_takes_only_the_first_output(command):
    report = json.loads(
        command("run", "fast-filter", save("a.png"), "-o", "b.png", "--json").stdout
    )
    assert files() == ["a.png", "b.png"]
    assert report["nodes"]["difference"]["computed"] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "a.png"], "a.png is an input, and is never overwritten"),
        (["-o", "soft.png"], "soft.png is an input (a.png)"),
        (["-o", "hard.png"], "hard.png is an input (a.png)"),
        (["-o", "textur=t.png"], "Did you mean 'texture'"),
        (["-o", "b.png", "-o", "c.png"], "'cartoon' has a place already"),
        (["-o", "b.png", "-o", "texture=./b.png"], "two outputs would go to one file"),
        (["-o", "b.xyz"], "xyz"),
        (["soft.png", "-o", "b.png"], "2 inputs cannot all go to b.png"),
        (["--set", "scale=-1"], "--set scale=-1: 'scale' of node 'coarse'"),
        (["--tile", "-1"], "--tile"),
    ],
)
def test_a_fault_in_the_command_writes_nothing(command, arguments, message):
    before = Path(save("a.png")).read_bytes()
    Path("soft.png").symlink_to("a.png")
    Path("hard.png").hardlink_to("a.png")
    assert message in command("run", "fast-filter", "a.png", *arguments, code=2).stderr
    assert files() == ["a.png", "hard.png", "soft.png"]
    assert Path("a.png").read_bytes() == before


def test_a_missing_input(command):
    assert (
        command("run", "fast-filter", "lost.png", code=2).stderr
        == "error: lost.png: there is no such file.\n"
    )


def test_an_output_that_cannot_be_written(command):
    done = command("run", "fast-filter", save("a.png"), "-o", "a.png/b.png", code=1)
    assert "a.png is not a folder" in done.stderr


TROUBLE = """
    from ctflow import CoarseCartoon, Image, Tile, node

    @node("coarse.broken", role=CoarseCartoon)
    def broken(image: Image, tile: Tile) -> Image:
        return [image][tile.core.top]
"""


def test_a_node_that_raises_leaves_the_old_output(command, write):
    write("old.png", "old")
    swap = "--nodes", write("trouble.py", TROUBLE), "--set", "coarse.type=coarse.broken"
    done = command(
        "run", "fast-filter", save("a.png"), "-o", "old.png", "--tile", 32, *swap, code=1
    )
    assert (
        "node 'coarse' (coarse.broken) failed on the tile at rows 32:48, columns 0:32"
        in done.stderr
    )
    assert "trouble.py:5" in done.stderr
    assert Path("old.png").read_text() == "old"


def test_a_signed_layer_stays_signed_through_a_filter(command, write):
    graph = """
        extends: fast-filter
        nodes:
          soft: {type: coarse.gaussian, in: {image: difference}}
          texture: {in: {image: soft}}
    """
    command("run", write("g.yaml", graph), save("a.png", scene()), "-o", "texture=t.png")
    assert abs(load("t.png").mean() - 128) < 0.5


@pytest.mark.parametrize(("name", "depth"), [("a.png", "float"), ("a.jpg", 16)])
def test_a_folder_gets_a_kind_of_file_that_holds_the_depth(command, name, depth):
    command(
        "run", "fast-filter", save(name), "-o", "cartoon=out/", "--set", f"cartoon.depth={depth}"
    )
    assert tifffile.imread("out/a.cartoon.tif").itemsize > 1
