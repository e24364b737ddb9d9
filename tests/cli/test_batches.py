import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pictures import load, save

from ctflow import UsageError
from ctflow.cli.inputs import expand


@pytest.fixture
def folder():
    Path("in").mkdir()
    for name in "p10.png", "p2.png", "P3 [é] 写真.PNG":
        save(f"in/{name}")
    Path("in/notes.txt").write_text("not a picture")
    Path("in/.DS_Store").write_text("nor this")


def names(*arguments):
    return [path.name for path in expand(arguments)]


def test_folders_globs_and_lists(folder):
    assert names("in") == names("in/*") == ["p2.png", "P3 [é] 写真.PNG", "p10.png"]
    assert names("in/P3 [é]*") == names("in/P3 [é] 写真.PNG") == ["P3 [é] 写真.PNG"]
    assert names("**/p[12]*.png", "in/p2.png") == ["p2.png", "p10.png"]
    Path("in/list.txt").write_text('p10.png\r\n\r\n"p2.png"\r\n', encoding="utf-16")
    assert names("@in/list.txt") == ["p10.png", "p2.png"]
    with pytest.raises(UsageError, match="no picture matches"):
        names("in/*.tif")


def test_a_bad_file_does_not_stop_the_rest_and_a_rerun_skips_them(folder, command):
    Path("in/p1.png").write_bytes(Path("in/p2.png").read_bytes()[:200])
    first = command("run", "fast-filter", "in", "-o", "out/", code=1)
    assert first.stderr.splitlines()[-2] == "3 done, 0 up to date, 1 failed."
    assert first.stderr.splitlines()[-1].startswith(f"error: {Path('in/p1.png')}: ")
    assert len(list(Path("out").iterdir())) == 6

    save("in/p1.png")
    Path("out/p2.texture.png").unlink()
    report = json.loads(command("run", "fast-filter", "in", "-o", "out/", "--json").stdout)
    assert [Path(file).name for file in report["skipped"]] == ["P3 [é] 写真.PNG", "p10.png"]
    assert np.array_equal(load("out/p2.texture.png"), load("out/p10.texture.png"))

    changed = command("run", "fast-filter", "in", "-o", "out/", "--set", "scale=3")
    assert "4 done, 0 up to date" in changed.stderr


def test_two_inputs_never_share_an_output(command):
    inputs = ["a/x.png", "b/x.png", "b/X.PNG", "c/a/x.png", "a/y.png"]
    for level, name in enumerate(inputs):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        save(name, np.full((4, 4), level, np.uint8))
    report = json.loads(command("run", "fast-filter", *inputs, "-o", "out/", "--json").stdout)
    cartoons = [report["outputs"][str(Path(name))]["cartoon"] for name in inputs]
    assert [load(cartoon)[0, 0] for cartoon in cartoons] == [0, 1, 2, 3, 4]
    assert len({cartoon.casefold() for cartoon in cartoons}) == 5
    assert Path(cartoons[-1]).name == "y.cartoon.png"


def test_two_sequences_never_share_an_output(command):
    for level, folder in enumerate("ab"):
        Path(folder).mkdir()
        save(f"{folder}/01.png", np.full((4, 4), level, np.uint8))
    command("run", "fast-filter", "a/%02d.png", "b/%02d.png", "-o", "cartoon=out/")
    assert [load(file)[0, 0] for file in sorted(Path("out").iterdir())] == [0, 1]


def test_earlier_outputs_in_the_folder_are_no_inputs_but_a_users_file_is(command):
    save("a.png")
    command("run", "fast-filter", ".")
    assert "0 done, 1 up to date" in command("run", "fast-filter", ".").stderr
    save("a.cartoon.png", np.zeros((4, 4), np.uint8))
    assert "never overwritten" in command("run", "fast-filter", ".", code=2).stderr


def test_a_rerun_removes_what_a_killed_run_left(command):
    Path("out").mkdir()
    leave = "from ctflow.files import *; scratch_beside(Path('out/x')).touch()"
    subprocess.run([sys.executable, "-c", leave], check=True)
    assert len(os.listdir("out")) == 1  # noqa: PTH208
    command("run", "fast-filter", save("a.png"), "-o", "out/")
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.cartoon.png", "a.texture.png"]
