"""The patches of one channel that its pattern is found from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...kernels.arrays import Complexes, Flags, Floats, Integers
from ...kernels.hann import patch_powers
from ...kernels.lazy import lazy
from ..model import Wave
from ..plane import Plane, unit_wave
from .overview import Overview
from .spectrum import Spectrum

QUARTERS = (0.25, 0.25), (0.25, 0.75), (0.75, 0.25), (0.75, 0.75), (0.5, 0.5)
QUARTER_REACH = 0.26  # of the frame, from the centre of a quarter
STRONG_QUANTILE = 0.7  # of the patches, by a wave's amplitude
FEW = 20  # patches, enough for a fit that needs no precise frequency


@dataclass(frozen=True, eq=False)
class Sample:
    """Square patches of one channel."""

    stack: Plane
    corners: Integers
    """Where each patch lies in the frame."""
    sparse: bool
    """Whether much of the frame lies between them."""
    overview: Overview | None = None
    powers: Floats | None = None
    """The patches' spectra, if they are known already."""

    def __len__(self) -> int:
        return len(self.corners)

    @property
    def size(self) -> int:
        return self.stack.shape[-1]

    @lazy
    def patches(self) -> list[Plane]:
        return [
            replace(self.stack[n], origin=(top, left))
            for n, (top, left) in enumerate(self.corners.tolist())
        ]

    @lazy
    def few(self) -> "Sample":
        chosen = np.arange(0, len(self), 1 + len(self) // FEW)
        return Sample(self.stack[chosen], self.corners[chosen], self.sparse)

    @lazy
    def spectrum(self) -> Spectrum:
        if self.powers is None:
            return Spectrum(patch_powers(self.stack.pixels, self.stack.known))
        return Spectrum(self.powers)

    @lazy
    def grain(self) -> Floats:
        """The size of the finest detail, blind to level and upright edges."""
        return np.abs(np.diff(np.diff(self.stack.pixels, axis=1), axis=2))

    def minus(self, layer: Callable[[Plane], Floats]) -> "Sample":
        layers = np.array([layer(patch) for patch in self.patches])
        return replace(self, stack=self.stack.minus(layers), powers=None)

    def quarters(self) -> list["Sample"]:
        """The patches of each corner of the frame, and those of its middle."""
        places = (self.corners - self.corners.min(axis=0)) / (np.ptp(self.corners, axis=0) + 1)
        return [self.part(np.abs(places - at).max(axis=1) < QUARTER_REACH) for at in QUARTERS]

    def has(self, wave: Wave) -> Flags:
        """The strongest patches, which have the wave even if others are bare."""
        amplitudes = self.spectrum.amplitudes(wave.frequency)
        return amplitudes >= sorted(amplitudes)[int(STRONG_QUANTILE * (len(self) - 1))]

    def part(self, chosen: Flags) -> "Sample":
        powers = self.spectrum.powers[chosen]
        return Sample(self.stack[chosen], self.corners[chosen], self.sparse, powers=powers)


def levelled(patch: Plane) -> Plane:
    """Without its overall slope, which a blur would turn into detail along the border."""
    size = patch.shape[-1]
    places = np.arange(size, dtype=np.float32) - (size - 1) / 2
    slope = places / (size * places @ places)
    down, across = (slope @ patch.pixels).sum(axis=-1), (patch.pixels @ slope).sum(axis=-1)
    return patch.minus(down[..., None, None] * places[:, None] + across[..., None, None] * places)


def moments(patches: Floats, wave: Wave) -> tuple[Floats, Complexes]:
    """Each patch's mean, and the conjugate of half its phasor at the wave's frequency."""
    taper = np.hanning(patches.shape[1]).astype(np.float32)
    taper /= taper.sum()
    down, across = (taper * unit_wave(part, 0, len(taper)) for part in wave.frequency)
    mean = patches @ taper @ taper
    swing = (patches @ across.real + 1j * (patches @ across.imag)) @ down
    return mean, swing - mean * down.sum() * across.sum()
