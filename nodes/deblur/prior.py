"""What magnitudes to expect of a patch. All are powers in the inverted picture's bins."""

from dataclasses import dataclass

import numpy as np

from ctflow import Scan, Spectra

from ..kernels.arrays import Floats
from ..kernels.windows import sine_taps
from .degradation import Degradation
from .inverse import inverse_taps
from .spread import response

SAMPLE_PIXELS = 2**21
LOOKS_PER_PATCH = 2.0  # independent spectra that overlapping windows get from one patch's area
MOST_LOOKS = 64  # more would trust an excess that a slightly wrong noise level explains
MOST_BOOST = 4.0  # a frequency that needs more was wiped out
WHOLE = 0.99  # of a window's energy
LEAK = 0.01  # of the mean power: what the window spills into any bin
POOLED_LOOKS = 10  # independent bins in one pooled bin
PEAKED = 1.5  # times the geometric mean of the bins around
EXPONENTS = np.arange(1, 4.1, 0.25)
DEPARTURES = np.linspace(-6, 9, 61)  # from the power law, in natural logarithms
FREEDOM = 5  # of Student's law for a departure, whose heavy tail lets a weave's peaks through


@dataclass(frozen=True, eq=False)
class Prior:
    noise: Floats
    boost: Floats
    """The gain for a bin that is all signal, which makes up what the inverse held back."""
    plain: Floats
    """The power law that fits the frame. With it alone the filter is a plain Wiener filter."""
    textured: Floats
    """The frame's own magnitudes, in which the globally strongest frequencies stand out."""
    peaks: Floats
    """The share of each bin of `textured` that stands above the bins around it: a weave's."""


def learn_prior(spectra: Scan[Spectra], degradation: Degradation) -> Prior:
    size = spectra.grid.size
    sample = spectra.sample(SAMPLE_PIXELS // size**2)
    passed, noise, boost = _through_inverse(degradation, size)
    # A patch that the frame's border cuts leaks into bins where the inverse left next to nothing.
    whole = sample.window_energy >= WHOLE * sample.window_energy.max()
    mean = sample.power[whole].sum(axis=0, dtype=float) / sample.window_energy[whole].sum()
    floor = noise + LEAK * mean.mean()
    frequency = np.maximum(sample.bins.frequency, 1 / size)
    shapes = passed / floor * frequency ** -EXPONENTS[:, None, None]
    plain = _likeliest(mean / floor, shapes, sample.bins.tested)
    looks = min(LOOKS_PER_PATCH * spectra.frame.region.area / size**2, MOST_LOOKS)
    # Broad lobes first, for which neighbouring bins add their evidence, and then sharp peaks.
    lobes = global_magnitudes(_pooled(mean / floor), _pooled(plain), looks * POOLED_LOOKS)
    textured = global_magnitudes(mean / floor, plain * lobes / _pooled(plain), looks)
    around = np.expm1(_pooled(np.log1p(textured)))
    peaks = np.maximum(1 - PEAKED * (around + 1) / (textured + 1), 0)
    parts = noise, boost, plain * floor, textured * floor, peaks
    return Prior(*(np.asarray(part, np.float32) for part in parts))


def global_magnitudes(mean: Floats, plain: Floats, looks: float) -> Floats:
    """Leave the power law as far as the patches' mean power gives evidence for it.

    All three spectra are over the noise's. This takes the place of keeping the K frequencies of
    the best score (Eq. 23), which needs a K for each texture and throws the rest away.
    """
    departures = DEPARTURES[:, None, None]
    signals = plain * np.exp(departures)
    total = 1 + signals
    belief = -looks * (np.log(total) + mean / total)
    belief -= (FREEDOM + 1) / 2 * np.log1p(departures**2 / FREEDOM)
    weights = np.exp(belief - belief.max(axis=0))
    return np.sum(weights * signals / total, axis=0) / np.sum(weights / total, axis=0)


def _pooled(half: Floats) -> Floats:
    """Each bin of a half spectrum averaged with its neighbours, within about a bin and a half."""
    size = len(half)
    lags = np.fft.fftfreq(size)
    taper = np.cos(np.pi * lags) ** 8
    pooled = np.fft.rfft2(np.fft.irfft2(half, (size, size)) * np.outer(taper, taper)).real
    return np.maximum(pooled, max(1e-9 * pooled.max(), 1e-9))


def _likeliest(mean: Floats, shapes: Floats, tested: np.ndarray) -> Floats:
    """The multiple of one of the shapes that explains the mean power best, after Whittle."""
    observed, flat = mean[tested], shapes[:, tested]
    levels = np.maximum(observed.sum() / flat.sum(axis=1, keepdims=True), 1e-20)
    for _ in range(30):
        total = 1 + levels * flat
        weights = flat / total**2
        explained = np.sum(weights * total, axis=1, keepdims=True)
        levels *= np.clip(np.sum(weights * observed, axis=1, keepdims=True) / explained, 0.5, 2)
    total = 1 + levels * flat
    best = np.argmin(np.sum(np.log(total) + observed / total, axis=1))
    return levels[best] * shapes[best]


def _through_inverse(degradation: Degradation, size: int) -> tuple[Floats, Floats, Floats]:
    """The share of the picture's power that reaches each bin, the noise there, and the boost."""
    taps = inverse_taps(degradation)
    fine = size * -(-2 * (len(taps) + 2 * degradation.radius + size) // size)
    gain = np.abs(response(taps, fine)).astype(float)
    overall = gain * np.abs(response(degradation.spread, fine))
    passed = _windowed(overall**2, size)
    boost = np.minimum(_windowed(overall, size) / passed, MOST_BOOST)
    return passed, _windowed(gain**2, size) * degradation.noise**2, boost


def _windowed(power: Floats, size: int) -> Floats:
    """A finely sampled power spectrum, as a patch's window smears it."""
    taps, lags = sine_taps(size), np.arange(1 - size, size)
    overlap = np.correlate(taps, taps, "full") / np.sum(taps**2)
    covariance = np.fft.irfft2(power, (len(power),) * 2)[np.ix_(lags, lags)]
    smeared = response(covariance * np.outer(overlap, overlap), size).real
    return np.maximum(smeared, 1e-6 * smeared.max())
