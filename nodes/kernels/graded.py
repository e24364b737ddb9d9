"""A mask that says how much of each bin is texture."""

from dataclasses import dataclass

from ctflow import Mask

from .arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class GradedMask(Mask):
    gain: Floats
    """What the synthesizer multiplies each bin by, in place of 1 or 0."""


def gains_of(mask: Mask) -> Floats | Flags:
    return mask.gain if isinstance(mask, GradedMask) else mask.detected
