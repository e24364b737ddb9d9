from typing import Annotated

import numpy as np
import pytest

import ctflow
from ctflow import CoarseCartoon, Image, Range, Record, Spectra, node
from ctflow.model.registry import find_node


def test_a_node_is_read_from_its_function_and_stays_callable():
    @node("coarse.half", role=CoarseCartoon, margin=lambda radius: radius)
    def half(image: Image, *, radius: Annotated[int, Range(1, 50)] = 2) -> Image:
        """Halve."""
        return image / 2

    found = find_node("coarse.half")
    assert (list(found.inputs), list(found.outputs), found.doc) == (
        ["image"],
        ["cartoon"],
        "Halve.",
    )
    assert str(found.parameters["radius"]) == "a whole number from 1 to 50"
    assert found.margins({"radius": 7}) == {"image": 7}
    assert half(np.float32(4)) == 2


def unannotated(image) -> Image: ...
def no_result(image: Image): ...
def no_star(image: Image, radius: int = 2) -> Image: ...
def plain(image: Image, *, radius: int = 2) -> Image: ...
def misnamed(picture: Image) -> Image: ...
def measure(image: Image) -> Record: ...
def all_patches(spectra: Spectra) -> Image: ...
def ranged(image: Image, *, radius: int = Range(1, 5)) -> Image: ...
def beyond(image: Image, *, radius: Annotated[int, Range(1, 5)] = 9) -> Image: ...
def cuts(image: Image) -> Spectra: ...


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (unannotated, {}, "'image' needs an annotation"),
        (no_result, {}, "result needs an annotation"),
        (no_star, {}, "Put it after a `\\*`"),
        (plain, {"margin": lambda radus: radus}, "Did you mean 'radius'"),
        (misnamed, {"role": CoarseCartoon}, "a CoarseCartoon has no input 'picture'"),
        (measure, {"role": CoarseCartoon}, "must return cartoon: Image"),
        (measure, {}, r"Write Scan\[Image\], or declare `whole_frame=True`"),
        (all_patches, {}, r"Write Iterable\[Spectra\]"),
        (ranged, {}, "a Range goes in the annotation"),
        (beyond, {}, "the default 9 must be a whole number from 1 to 5"),
        (cuts, {}, "`grid=` goes with"),
    ],
)
def test_a_faulty_declaration_names_the_place_and_the_mend(function, options, message):
    with pytest.raises(
        ctflow.UsageError, match=rf"test_declaration.py:\d+: node 'a.b': .*{message}"
    ):
        node("a.b", **options)(function)
