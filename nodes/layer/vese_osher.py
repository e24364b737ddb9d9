import logging
from typing import Annotated, NamedTuple

import numpy as np

from ctflow import Frame, Image, Range, Record, Signed, node, share

from ..kernels.vese_osher import COPIES, solve

log = logging.getLogger("ctflow")

WHITE = 255  # grey levels

Fidelity = Annotated[float, Range(0.1, 1000)]
TextureCost = Annotated[float, Range(0.001, 10)]
Tolerance = Annotated[float, Range(0, 1)]
Rounds = Annotated[int, Range(1, 100_000)]


class Layers(NamedTuple):
    cartoon: Image
    texture: Signed
    report: Record


@node("layer.vese_osher", whole_frame=COPIES)
def vese_osher(
    image: Image,
    frame: Frame,
    *,
    fidelity: Fidelity = 5.0,
    texture_cost: TextureCost = 0.1,
    tolerance: Tolerance = 0.005,
    rounds: Rounds = 1000,
) -> Layers:
    """Split each channel f into a cartoon u and a texture div g, by Vese and Osher's model.

    They minimise Σ|∇u| + λ Σ(f − u − div g)² + μ Σ|g| (Maragos and Evangelopoulos, Eq. 4) for a
    picture whose white is 1. The report has each channel's `energy`, `rounds` and `converged`.

    Args:
        fidelity: λ. The larger, the less is left out of both layers.
        texture_cost: μ. Waves with periods up to about 2π / √μ pixels are texture.
        tolerance: Stop once the later half of the rounds moves the energy by less than this share.
        rounds: The most that are run. With a tolerance of 0, all are.
    """
    white = np.float32(WHITE * frame.grey_level)
    cartoon, texture = np.empty_like(image), np.empty_like(image)

    def fill(channel: int) -> Record:
        found = solve(image[..., channel] / white, fidelity, texture_cost, tolerance, rounds)
        cartoon[..., channel], texture[..., channel] = found.cartoon * white, found.texture * white
        return {"energy": found.energy, "rounds": found.rounds, "converged": found.converged}

    notes = share(fill, range(image.shape[2]))
    report = {name: [note[name] for note in notes] for name in notes[0]}
    if tolerance and not all(report["converged"]):
        log.warning("Vese–Osher is short of its tolerance after %d rounds. Allow more.", rounds)
    return Layers(cartoon, texture, report)
