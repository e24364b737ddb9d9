"""The pictures and the calls that the speed benchmark times."""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

import ctflow

from . import scenes

Array = NDArray[Any]

SIZES = {"720x576": (576, 720), "1080p": (1080, 1920), "24MP": (4000, 6000)}
GRAPHS = ["fast-filter", "dual-domain", "decompose", "remove-pattern", "flatten", "video"]


def tiled(picture: Array, size: str) -> Array:
    rows, columns = SIZES[size]
    lacking = [
        (0, max(0, rows - picture.shape[0])),
        (0, max(0, columns - picture.shape[1])),
        (0, 0),
    ]
    return np.ascontiguousarray(np.pad(picture, lacking, mode="wrap")[:rows, :columns])


def subject(name: str, size: str) -> tuple[Array, Array]:
    """Shapes with stripes of their own; for `remove-pattern`, which would find none, one weave."""
    picture, truth = (tiled(layer, size) for layer in scenes.regions(0, channels=3))
    if name == "remove-pattern":
        y, x = np.ogrid[: truth.shape[0], : truth.shape[1]]
        warp, weft = np.cos(1.3 * x + np.sin(y / 70)), np.cos(1.1 * y + np.sin(x / 90))
        picture = np.round(truth + (9 * (warp + weft) + 5 * warp * weft)[..., None]).astype(
            np.uint8
        )
    return picture, truth


def splitter(name: str, picture: Array, workers: int | None = None) -> Callable[[], Any]:
    """Each call splits the picture once. `video` takes it as the next frame of a stream."""
    if name == "video":
        return partial(next, ctflow.load(name).stream(cycle([picture]), workers=workers))
    return partial(ctflow.run, name, picture, workers=workers)
