"""What counts as moiré."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thresholds:
    """The real figures are from eight photographs of screens, and from 209 clean CID22 pictures."""

    prominence: float = 8.0
    """A peak's power over that of the ring around it. Lone edges mostly stay below."""
    faintest: float = 0.3
    """The amplitude of a peak in grey levels: the deviation that rounding to 8 bits leaves."""
    strongest: float = 45.0
    """Likewise. The waves on screens have up to about 12, and much more is paint."""
    peaks: int = 10
    """The fewest that a phase is fitted to. Their 20 slopes fix the terms up to degree 5."""
    coherence: float = 20.0
    """A wave's power in a cell over that of its error. Ten times the mean of noise."""

    most_luminance: float = 4.0
    """A wave's luminance over its colour. Screens have up to 2.8, and print 8 to 20."""
    least_bend: float = 0.03
    """The spread of a wave's frequency over its size. Printed screens have up to 0.01."""
    least_bands: float = 6.0
    """Across the side of a square as large as the wave's area. Fewer can be a picture's edges."""
    least_area: float = 0.03
    """As a share of the picture. On screens the widest wave covers 0.12 or more."""

    bent_bands: float = 6.0
    """The bands times the bend. Screens have 7 to 60, and cloth and buildings up to 5."""
    harmonic: float = 0.22
    """The second or third over the wave. Screens have up to 0.14, and a square wave 0.33."""
    steep: float = 2.0
    """Grey levels a pixel. A flatter sine has plateaus of its own, from rounding to 8 bits."""
    plateaus: float = 0.25
    """The share of the pixels that equal their neighbours. Painted stripes have over half."""
    ellipticity: float = 0.25
    """Stripes of two colours have 0. Each of the screens has a wave of 0.3 or more."""
    luminance: float = 0.5
    """Green against magenta has less, and a wave in one channel alone has 0.7."""
    pure_ellipticity: float = 0.8
    """A hue that goes all the way round has 1. Coherent waves in clean pictures have up to 0.5."""
    pure_luminance: float = 0.2
    """Wide ones in clean pictures have 0.3 or more."""

    overtone: float = 0.02
    """The share of the moiré's area in which an overtone must be seen. Pure sines stay below."""
    visible: float = 0.4
    """The amplitude in grey levels at which a finding ends: less is lost in rounding to 8 bits."""


THRESHOLDS = Thresholds()
