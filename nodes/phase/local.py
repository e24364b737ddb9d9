from typing import Annotated, Literal

import numpy as np

from ctflow import Image, Range, Scan, Survey, Tile, UsageError, node

from ..kernels.arrays import Floats
from .model import PhaseModel, analyse, learn_model, synthesise, unit

Phase = Literal["observed", "modelled"]
Magnitude = Literal["observed", "flat"]


def survey_model(
    image: Scan[Image], size: int, count: int | None, phase: Phase, magnitude: Magnitude
) -> PhaseModel | None:
    """None if the settings leave the picture as it is."""
    if size % 2:
        raise UsageError(f"patches overlap by half, so their size must be even, and not {size}.")
    if count is None and phase == magnitude == "observed":
        return None
    return learn_model(image, size, count)


def reach(size: int, model: PhaseModel | None) -> int:
    return 3 * size // 2 if model else 0


@node("phase.local", margin=reach)
def local(
    image: Image,
    tile: Tile,
    model: Annotated[PhaseModel | None, Survey(survey_model)],
    *,
    size: Annotated[int, Range(4, 64)] = 16,
    count: Annotated[int, Range(1)] | None = 15,
    phase: Phase = "observed",
    magnitude: Magnitude = "observed",
) -> Image:
    """Rebuild each patch from its mean and the frame's strongest frequencies (Eq. 21 to 25).

    Args:
        size: A patch's side in pixels, an even number.
        count: K, how many frequencies are kept. All if null.
        phase: 'modelled' lets the phase advance from patch to patch as a steady wave's does
            (Eq. 22), as far as the frame shows that frequency to be steady.
        magnitude: 'flat' gives a patch's frequencies one magnitude, so only the phase tells.
    """
    if model is None:
        return image
    half, region = size // 2, tile.region
    border = [
        (half + start % half, half + -stop % half)  # anchors the patches in the frame
        for start, stop in ((region.top, region.bottom), (region.left, region.right))
    ]
    inside = tuple(slice(before, -after) for before, after in border)
    planes = (np.pad(plane, border, mode="symmetric") for plane in np.moveaxis(image, 2, 0))
    return np.dstack([rebuilt(plane, model, phase, magnitude)[inside] for plane in planes])


def rebuilt(plane: Floats, model: PhaseModel, phase: Phase, magnitude: Magnitude) -> Floats:
    spectra, means = analyse(plane, len(model.strongest))
    spectra *= model.strongest
    if phase == "modelled":
        spectra = model.modelled(spectra)
    if magnitude == "flat":
        power = np.sum(np.abs(spectra) ** 2, axis=(2, 3), keepdims=True)
        spectra = unit(spectra) * np.sqrt(power / np.float32(model.strongest.sum()))
    return synthesise(spectra, means)
