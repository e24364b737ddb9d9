"""What `restore` says, and how the user steers it."""

import json
import logging
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pictures import load, noise, rms, shapes, stripes
from PIL import Image

import ctflow
from benchmarks import moire_scenes, print_scenes
from benchmarks.pattern_scenes import photograph
from ctflow import Frame, Region
from ctflow_nodes.findings.words import place_of


def run(picture, **overrides):
    return ctflow.run("restore", picture, overrides, workers=1)


@cache
def page():
    scan, _ = print_scenes.printed(print_scenes.separated(photograph(6, True, (200, 200))), 4)
    return np.uint8(print_scenes.pasted(print_scenes.type_page(0, 500, 600), scan, 20, 380))


def scanned(picture, **options):
    Image.fromarray(picture).save("scan.png", **options)
    return "scan.png"


def test_the_command_says_what_it_took_each_time(command):
    file = scanned(page(), dpi=(600, 600))
    for target in "clean.png", "again.png", "out/":
        said = command("run", "restore", file, "-o", target).stderr
        assert said.count("Removed screen-1: four-ink screen, 150 lpi, top right") == 1
    record = json.loads(Path("out/scan.findings.json").read_text())
    assert record["doubtful"] == []
    assert record["patterns"][0]["lines_per_inch"] == pytest.approx(150, abs=0.5)
    assert np.array_equal(load("clean.png"), load("out/scan.restored.png"))


def test_a_clean_picture_comes_back_as_it_is(caplog):
    picture = np.float32(shapes() + noise((160, 200), 3))
    with caplog.at_level(logging.INFO, "ctflow"):
        result = run(picture)
    assert list(result) == ["restored", "texture", "findings"]
    assert result["findings"] == {"patterns": [], "doubtful": []}
    assert np.array_equal(result["restored"], picture)
    assert sum("Nothing was found" in message for message in caplog.messages) == 1


def test_a_weave_has_its_threads_per_centimetre():
    y, x = np.indices((320, 320))
    warp, weft = (
        np.cos(2 * np.pi * x / 8 + np.sin(y / 50)),
        np.cos(2 * np.pi * y / 10 + np.sin(x / 60)),
    )
    picture = np.uint8(np.round(photograph(4, size=(320, 320)) + 9 * warp + 8 * weft))
    [found] = run(scanned(picture, dpi=(254, 254)))["findings"]["patterns"]
    assert found["threads_per_cm"] == pytest.approx({"warp": 12.5, "weft": 10}, abs=0.2)
    assert "threads/cm" in found["words"]
    assert "threads_per_cm" not in run(picture)["findings"]["patterns"][0]


@pytest.mark.parametrize("family", ["waves", "moire"])
@pytest.mark.parametrize("form", [str, lambda name: [name], "screen-9, {}".format])
def test_any_finding_can_be_skipped(family, form):
    picture = shapes() + stripes() if family == "waves" else moire_scenes.bent(0)[0]
    [found] = run(picture)["findings"]["patterns"]
    assert found["id"] == f"{family}-1"
    result = run(picture, skip=form(found["id"]))
    assert result["findings"]["patterns"] == [found | {"skipped": True}]
    assert not result["texture"].any()


def test_an_id_that_was_not_found_gets_a_warning(caplog):
    assert run(page(), skip="screen-2")["texture"].any()
    assert "skip names screen-2, and no finding has that id." in caplog.messages


def test_strength_scales_what_is_taken():
    assert rms(run(page(), strength=0.5)["texture"] - 0.5 * run(page())["texture"]) < 1e-4


@pytest.mark.parametrize("hint", [4, "4.0", "4 px", "150lpi", "150 LPI"])
def test_a_period_is_in_pixels_or_lines_per_inch(hint, write):
    graph = write(
        "g.yaml", "extends: restore\nnodes: {pixels: {type: sink.record, in: {record: hint}}}"
    )
    result = ctflow.run(
        graph, scanned(page(), dpi=(600, 600)), {"period": hint}, outputs=["pixels"]
    )
    assert result["pixels"] == pytest.approx(4, abs=0.001)


@pytest.mark.parametrize(
    ("hint", "cause"),
    [
        ("fine", "is no period"),
        (-3, "is no period"),
        ("0lpi", "is no period"),
        (0.2, "must be 1 to"),
        ("150lpi", "needs the scan's resolution"),
    ],
)
def test_a_period_that_cannot_serve_is_refused(hint, cause):
    with pytest.raises(ctflow.UsageError, match=cause):
        run(page(), period=hint)


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (64, 64), (70, 700, 3), (100, 97, 5)])
def test_odd_pictures_give_finite_results(shape):
    y, x = np.indices(shape)[:2]
    dots = 128 + 60 * (np.cos(x + y) + np.cos(x - y))
    for picture in np.zeros(shape), dots, 1e30 * dots, noise(shape):
        result = run(picture)
        assert np.isfinite(result["restored"]).all()
        json.dumps(result["findings"], allow_nan=False)
    assert np.isnan(run(np.full(shape, np.nan))["restored"]).all()


@pytest.mark.parametrize(
    ("box", "words"),
    [
        ((0, 0, 90, 90), "all over"),
        ((0, 60, 20, 90), "top right"),
        ((60, 0, 90, 90), "bottom"),
        ((0, 0, 90, 30), "left"),
        ((30, 30, 60, 60), "middle"),
    ],
)
def test_places_in_words(box, words):
    assert place_of(Region(*box), Frame(90, 90, 1)) == words
