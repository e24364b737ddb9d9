"""The sample pictures, where CTFLOW_DATA names them."""

import numpy as np
import pytest
from pictures import load, rms

import ctflow


@pytest.mark.parametrize(
    ("family", "most"),
    [
        ("four_ink", 6.0),
        ("page", 2.8),
        ("bent_moire", 2.8),
        ("rainbow", 1.0),
        ("canvas", 1.595),
        ("interference", 0.325),
        ("halftone", 3.915),
        ("clean", 0),
    ],
)
def test_the_samples_with_a_known_answer(family, most, data):
    def error(case):
        result = ctflow.run("restore", data / "truth" / f"{family}-{case}.input.png")
        return rms(result["restored"] - load(data / "truth" / f"{family}-{case}.truth.png"))

    assert np.mean([error(case) for case in (1, 2, 3)]) <= most


@pytest.mark.parametrize("folder", ["keep", "classic"])
def test_what_belongs_to_the_picture_stays(folder, data):
    files = sorted((data / folder).iterdir())
    assert files
    assert [file.name for file in files if ctflow.run("restore", file)["texture"].any()] == []
