import os
import shlex
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import tifffile
from pictures import load, noise, save, scene

import ctflow
from ctflow.model.geometry import Region
from ctflow.report import run_report
from ctflow.report.glimpse import Glimpse
from ctflow.report.places import squares
from ctflow.report.spectrum import mean_power, unfolded

LIMIT = 20_000_000  # bytes


def random_bytes(*shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def tiles(summary):
    return {name: (count["computed"], count["cached"]) for name, count in summary["nodes"].items()}


def test_a_report_changes_neither_outputs_nor_counts(call, data_of):
    run = "run", "dual-domain", save("a.png", scene()), "--no-cache", "--tile", 96, "--json"
    plain, reported = call(*run, "-o", "plain/"), call(*run, "-o", "out/", "--report", "r.html")
    assert tiles(plain) == tiles(reported)
    for name in "a.cartoon.png", "a.texture.png":
        assert Path("plain", name).read_bytes() == Path("out", name).read_bytes()
    nodes = data_of("r.html")["nodes"]
    assert {node["id"]: (node["computed"], node["cached"]) for node in nodes} == tiles(plain)
    assert [node["id"] for node in nodes if not node["previews"]] == ["cartoon", "texture"]


@pytest.mark.parametrize("before", ["nothing", "the same", "other files"])
def test_a_modest_picture_is_all_there(call, data_of, cells_of, before):
    picture = scene(530, 70, colour=True)
    run = "run", "fast-filter", save("a.png", picture)
    if before != "nothing":
        call(*run, "-o", "out/" if before == "the same" else "other/")
    call(*run, "-o", "out/", "--report", "r.html")
    data, split = data_of("r.html"), ctflow.run("fast-filter", picture)
    [shown] = data["scenes"]
    assert shown["whole"] and len(shown["cells"]) == 2
    assert data["totals"]["skipped"] == (before == "the same")
    assert any(node["cached"] for node in data["nodes"]) == (before != "nothing")
    for name, truth, error in ("input", picture, 0), *((n, split[n], 0.51) for n in split):
        for index, values in cells_of(shown, name):
            assert np.abs(values - truth[index]).max() <= error


def test_what_was_taken_off_is_shown_though_it_is_not_written(call, data_of, cells_of, halves):
    call("run", *halves, save("a.png", scene()), "-o", "b.png", "--report", "r.html")
    [(_, values)] = cells_of(data_of("r.html")["scenes"][0], "input − cartoon")
    assert np.abs(values - scene() / 2).max() <= 0.5


def test_noise_too_large_for_the_page_keeps_crops_and_the_limit(call, data_of, cells_of, halves):
    np.save("a.npy", picture := random_bytes(1800, 2200, 3))
    call("run", *halves, "a.npy", "--no-cache", "--report", "r.html", "--report-at", "2199,1799")
    assert LIMIT / 2 < Path("r.html").stat().st_size < LIMIT
    [shown] = data_of("r.html")["scenes"]
    assert not shown["whole"] and all(layer["overview"] for layer in shown["layers"])
    assert (shown["cells"][0]["right"], shown["cells"][0]["bottom"]) == (2200, 1800)
    assert all(np.array_equal(v, picture[index]) for index, v in cells_of(shown, "input"))


def test_memory_does_not_follow_the_picture(call, halves, monkeypatch):
    monkeypatch.setattr(run_report, "SCENE_BYTES", 500_000)

    def peak(rows):
        np.save("a.npy", random_bytes(rows, 1536))
        tracemalloc.start()
        call("run", *halves, "a.npy", "--no-cache", "--workers", 1, "--report", "r.html")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(8)
    assert peak(9216) < 1.3 * peak(2304)


def test_a_clip_shows_its_first_middle_and_last_frame(call, data_of, cells_of, halves):
    tifffile.imwrite("a.tif", frames := random_bytes(9, 20, 30), photometric="minisblack")
    call("run", *halves, "a.tif", "--report", "r.html")
    scenes = data_of("r.html")["scenes"]
    assert [each["frame"] for each in scenes] == [0, 4, 8]
    for each in scenes:
        [(_, values)] = cells_of(each, "input")
        assert np.array_equal(values, frames[each["frame"]])


def test_a_batch_shows_a_few_and_lists_the_failed_first(call, data_of, halves):
    Path("in").mkdir()
    for number in range(1, 7):
        save(f"in/{number}.png")
    Path("in/2.png").write_bytes(b"no picture")
    call("run", *halves, "in", "-o", "out/", "--report", "r.html", code=1)
    data = data_of("r.html")
    assert [Path(each["input"]).stem for each in data["scenes"]] == ["1", "3", "4", "5"]
    assert len(data["files"]) == 6 and "2.png" in data["files"][0]["fault"]
    assert "<u>peak</u>" in data["scenes"][0]["records"][0]["text"]


@pytest.mark.parametrize(
    "picture",
    [
        np.full((1, 1), 7, np.uint8),
        random_bytes(3, 500),
        np.zeros((40, 40, 3), np.uint8),
        random_bytes(30, 30, 7),
        np.where(noise((30, 30)) > 1, np.nan, 5e6 + 100 * noise((30, 30), seed=1)),
    ],
    ids=["one pixel", "a strip", "black", "seven bands", "heights with gaps"],
)
def test_odd_pictures(call, data_of, picture):
    np.save("a.npy", picture)
    call("run", "dual-domain", "a.npy", "--report", "r.html")
    data = data_of("r.html")
    assert data["scenes"][0]["whole"] and not data["notes"]
    call("inspect", "dual-domain", "a.npy", "--at", "0,0")
    call("compare", "dual-domain", "a.npy", "--truth", "a.npy", "--json")
    assert ctflow.run("dual-domain", picture)._repr_png_()


def test_sixteen_bits_keep_their_units(call, data_of, cells_of, halves):
    call("run", *halves, save("a.png", picture := scene() * np.uint16(257)), "--report", "r.html")
    [(_, values)] = cells_of(data_of("r.html")["scenes"][0], "input")
    assert np.array_equal(values, picture)


def test_a_pipe_has_pictures_but_no_previews(data_of, halves):
    clip = b"YUV4MPEG2 W16 H16 F25:1 Ip A1:1 Cmono\n" + 2 * (b"FRAME\n" + bytes(range(256)))
    words = [sys.executable, "-m", "ctflow", "run", *halves, "-", "--report", "r.html"]
    subprocess.run(words, input=clip, check=True, capture_output=True)
    data = data_of("r.html")
    assert data["scenes"][0]["input"] == "standard input" and "pipe" in data["notes"][0]


@pytest.mark.parametrize("target", ["a.png", "b.png"])
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_it_is_never_written_over_an_input_or_output(call, halves, target, link):
    save("a.png"), save("b.png")
    link(target, "r.html")
    with pytest.raises(ctflow.UsageError, match="is an input or an output"):
        call("run", *halves, "a.png", "-o", "b.png", "--report", "r.html")
    with pytest.raises(ctflow.UsageError, match=r"end the name in \.html"):
        call("run", *halves, "a.png", "-o", "b.png", "--report", target)
    assert np.array_equal(load("a.png"), load("b.png"))


def test_the_command_is_quoted(command, data_of, halves):
    words = ["run", *halves, save("it's $HOME; a.png"), "--report", "my report.html"]
    command(*words)
    assert shlex.split(data_of("my report.html")["command"]) == ["ctflow", *words]


def test_a_run_without_a_report_imports_none_of_it(halves):
    words = [sys.executable, "-X", "importtime", "-m", "ctflow", "run", *halves, save("a.png")]
    lines = subprocess.run(words, capture_output=True, text=True, check=True).stderr.splitlines()
    names = {line.rpartition("|")[2].strip() for line in lines}
    assert "ctflow.cli.run" in names
    drawing = {f"ctflow.report.{name}" for name in ("tones", "probe", "page", "places")}
    assert names.isdisjoint({"PIL.Image", *drawing})


@pytest.mark.parametrize("tile", [7, 16, 100])
def test_an_overview_is_the_same_however_it_is_cut(tile):
    region, picture = Region(5, 9, 46, 59), noise((41, 50, 3)).astype(np.float32)
    means, samples = Glimpse(region, 13), Glimpse(region, 13, signed=True)
    for square in squares(region, tile):
        for glimpse in means, samples:
            glimpse.add(square, picture[square.within(region)])
    blocks = [[picture[y : y + 4, x : x + 4] for x in range(0, 50, 4)] for y in range(0, 41, 4)]
    expected = [[block.mean(axis=(0, 1)) for block in row] for row in blocks]
    assert np.allclose(means.overview, expected, atol=1e-6)
    assert np.array_equal(samples.overview, picture[::4, ::4])


def test_white_noise_shows_its_variance():
    assert mean_power([noise((256, 256, 1), 3)], (32, 32)).mean() == pytest.approx(9, rel=0.03)


@pytest.mark.parametrize("size", [8, 9])
def test_half_a_spectrum_unfolds_to_the_whole(size):
    patch = noise((size, size))
    whole = np.fft.fftshift(np.abs(np.fft.fft2(patch)))
    assert np.allclose(unfolded(np.abs(np.fft.rfft2(patch))), whole)


def test_a_picture_far_from_zero_is_shown_in_its_own_units(call, halves, data_of, cells_of):
    heights = 6378137 + scene(40, 50) / 1000
    np.save("a.npy", heights)
    call("run", *halves, "a.npy", "--report", "r.html")
    [(index, values)] = cells_of(data_of("r.html")["scenes"][0], "input")
    assert np.abs(values - heights[index]).max() < 0.003


def test_findings_are_outlined_though_they_are_not_written(call, data_of):
    call(
        "run",
        "restore",
        Path(__file__).parents[2] / "examples/page.png",
        "-o",
        "a.png",
        "--report",
        "r.html",
    )
    [outline] = data_of("r.html")["scenes"][0]["outlines"]
    assert outline["words"] == "four-ink screen, 150 lpi, top right"
    assert outline["left"] > 300 > outline["bottom"]
