"""`flatten` on small dots of high contrast."""

import cv2
import numpy as np
import pytest
from pictures import load, rms

import ctflow
from benchmarks import dots_and_grain as scenes


def flatten(picture, tile=None, **settings):
    return ctflow.run("flatten", picture, settings, tile)["cartoon"]


@pytest.mark.parametrize("family", scenes.DOTS)
def test_the_dots_go(family):
    picture, truth = scenes.DOTS[family](500)
    assert rms(flatten(picture), truth) < 0.25 * rms(picture, truth)


def test_the_samples(data):
    def error(number):
        picture, truth = (data / f"truth/dots-{number}.{part}.png" for part in ("input", "truth"))
        return rms(flatten(picture), load(truth))

    assert np.mean([error(number) for number in (1, 2, 3)]) <= 3.0


def test_depth_and_tiles_do_not_matter(nothing_kept):
    picture = scenes.dots(500)[0][:200, :250]
    whole = flatten(picture, 0)
    assert rms(whole, picture) > 20
    assert rms(flatten(picture.astype(np.uint16) * 257, 90) / 257, whole) < 0.01


def test_a_low_contrast_keeps_them():
    picture = scenes.dots(500)[0][:200, :200]
    assert rms(flatten(picture, contrast=1), picture) < 1


def test_a_few_dots_are_part_of_the_drawing():
    drawing = np.full((200, 200), 200, np.uint8)
    for centre in (60, 70), (80, 70), (150, 30), (100, 160):
        cv2.circle(drawing, centre, 2, 30, -1)
    assert rms(flatten(drawing), drawing) < 0.01


@pytest.mark.parametrize("size", [0.35, 0.6])
def test_letters_are_no_dots(size):
    page = np.full((256, 256), 240, np.uint8)
    for top in range(20, 256, 26):
        line = "a quick brown fox jumps over the lazy dog, so it is."[top % 5 :]
        cv2.putText(page, line, (2, top), cv2.FONT_HERSHEY_SIMPLEX, size, 20, 1, cv2.LINE_AA)
    assert rms(flatten(page), page) < 0.1
