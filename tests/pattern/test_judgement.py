"""What belongs to the picture stays, with a reason, and what lies over it is believed."""

import logging

import numpy as np
import pytest
import skimage.data
from pictures import load, noise, rms, save, shapes, stripes

import ctflow
from benchmarks.pattern_subjects import SUBJECTS, subject
from ctflow.testing import check_node
from ctflow_nodes.pattern.judge import Verdict

SHAPE = 384, 448
Y, X = np.indices(SHAPE)
PHOTOGRAPH = 30 + 0.75 * skimage.data.camera()[20:404, 40:488]


def run(picture, **overrides):
    return ctflow.run("remove-pattern", picture, overrides, workers=1)


@pytest.mark.parametrize("seed", [2, 3])
@pytest.mark.parametrize("name", SUBJECTS)
def test_a_periodic_subject_stays(name, seed):
    assert not run(subject(name, seed))["texture"].any()


@pytest.mark.parametrize(
    ("name", "words", "doubtful"),
    [
        ("text", "type", False),
        ("bar_chart", "flat tones", False),
        ("squared_paper", "thin lines", True),
        ("blinds", "a part of the picture", True),
    ],
)
def test_each_rejection_has_a_reason(name, words, doubtful, caplog):
    with caplog.at_level(logging.INFO, "ctflow"):
        record = run(subject(name, 3))["pattern"]
    assert words in record["kept"][0]
    assert record["doubtful"] == record["kept"][:1] * doubtful
    assert (record["kept"][0] in caplog.messages) == doubtful


def test_a_faint_weave_on_a_part_is_taken_with_a_doubt():
    weave = 9 * np.cos(1.1 * X + np.sin(Y / 50)) + 8 * np.cos(0.8 * Y + np.sin(X / 60))
    record = run(np.round(PHOTOGRAPH + weave * (X < 240) * (Y > 100)))["pattern"]
    assert record["found"] and "no cloth or mesh" in record["doubtful"][0]
    assert not run(np.round(PHOTOGRAPH + weave))["pattern"]["doubtful"]


def test_the_sample_pictures_with_nothing_to_remove_stay(data):
    files = [*data.glob("keep/*"), *data.glob("classic/*"), *data.glob("lattice/[bft]*")]
    assert len(files) > 20
    assert [file.name for file in files if run(file)["texture"].any()] == []


@pytest.mark.parametrize("name", ["text", "table", "bar_chart", "blinds"])
def test_interference_comes_off_a_subject_that_stays(name):
    page = 30 + 0.75 * subject(name, 2)
    result = run(np.round(page + stripes(*page.shape, 5.3, 0.9, 8)))
    assert rms(result["cartoon"] - page) < 0.8


@pytest.mark.parametrize("angle", [0, 0.5])
def test_a_coarse_weave_is_found_upright_as_when_turned(angle):
    """Its level threads are rough, so its fine detail comes in rows as that of text does."""
    level, upright = (stripes(*SHAPE, 24, angle + turn, 1) for turn in (np.pi / 2, 0))
    weave = 40 * level + 30 * upright + 25 * level * upright + (1 + level) * noise(SHAPE, 7)
    wave = run(np.round(125 + weave))["pattern"]["waves"][0]
    assert wave["period"] == pytest.approx(24, abs=0.1)
    assert wave["amplitude"] == pytest.approx(40, rel=0.1)


def test_the_strongest_wave_of_the_sample_canvas(data):
    wave = run(load(data / "textures" / "periodic_D020_canvas.png"))["pattern"]["waves"][0]
    assert wave["period"] == pytest.approx(32.5, abs=0.3)
    assert wave["amplitude"] == pytest.approx(59, rel=0.1)


@pytest.mark.parametrize("model", ["ridges", "smooth"])
def test_noise_raises_no_more_false_alarms_than_stated(model, write):
    @ctflow.node("test.count")
    def count(verdict: Verdict) -> ctflow.Record:
        ruling = verdict.channels[0]
        return {"alarms": len(ruling.believed + ruling.followers + ruling.subjects)}

    nodes = "nodes: {describe: {type: test.count, in: {verdict: judge}}}"
    write("count.yaml", f"version: 1\nextends: remove-pattern\n{nodes}")

    def alarms(allowed):
        settings = {"null_model.type": f"pattern.null_model.{model}", "judge.false_alarms": allowed}
        pictures = (128 + noise((256, 256), 40, seed) for seed in range(8))
        runs = (ctflow.run("count.yaml", each, settings, outputs=["pattern"]) for each in pictures)
        return np.mean([each["pattern"]["alarms"] for each in runs])

    assert alarms(1) <= 1 < alarms(1e5)


def faint_weave(amplitude):
    return 128 + noise(SHAPE, 20) + amplitude * np.cos(1.1 * X + 3 * np.sin(Y / 50 + X / 70))


def test_one_setting_replaces_the_null_model():
    picture = faint_weave(2.2)
    assert not run(picture)["pattern"]["found"]
    assert run(picture, **{"null_model.type": "pattern.null_model.smooth"})["pattern"]["found"]


def test_the_other_null_model_is_a_sound_node(write):
    nodes = "nodes: {null_model: {type: pattern.null_model.smooth}}"
    check_node(
        "pattern.null_model.smooth", graph=write("g.yaml", f"extends: remove-pattern\n{nodes}")
    )


def test_a_hint_lets_a_fainter_peak_be_believed():
    picture = faint_weave(2.2)
    assert run(picture, **{"judge.period": 5.7})["pattern"]["found"]
    assert not run(picture, **{"judge.period": 8})["pattern"]["found"]


def test_a_hint_settles_a_doubt_but_takes_no_chart():
    blinds = run(subject("blinds", 3), **{"judge.period": 16.2})["pattern"]
    assert blinds["found"] and not blinds["doubtful"]
    assert not run(subject("bar_chart", 3), **{"judge.period": 12})["pattern"]["found"]


@pytest.fixture
def one_step(write):
    return write(
        "one.yaml",
        """
        version: 1
        nodes:
          source: {type: source.file}
          find: {type: pattern.find, in: {image: source, valid: source.valid}}
          steady: {type: pattern.subtract_steady, in: {image: source, pattern: find}}
          cartoon: {type: sink.file, in: {image: steady}}
        """,
    )


def test_find_does_in_one_step_what_the_three_nodes_do(one_step):
    picture = np.round(PHOTOGRAPH + stripes(*SHAPE))
    assert np.array_equal(ctflow.run(one_step, picture)["cartoon"], run(picture)["cartoon"])
    check_node("pattern.find", graph=one_step)


def test_a_plain_run_says_that_nothing_was_found(command):
    done = command("run", "remove-pattern", save("in.png", np.uint8(shapes())), "-o", "x.png")
    assert "No periodic pattern was found" in done.stderr
