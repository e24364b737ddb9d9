import numpy as np
import pytest
from pictures import noise, rms, stripes
from scipy import ndimage

import ctflow
from ctflow_nodes.energy.gabor import gabor
from ctflow_nodes.energy.teager import teager
from ctflow_nodes.kernels.gabor import ORIENTATIONS, WIDTH, bands, radius

INNER = np.s_[40:-40, 40:-40]


def picture(plane):
    return np.float32(plane)[..., None]


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (5, 1), (9, 12)])
def test_teager_is_its_formula(shape):
    f = np.pad(noise(shape, 10), 1, "edge")
    expected = 2 * f[1:-1, 1:-1] ** 2 - f[:-2, 1:-1] * f[2:, 1:-1] - f[1:-1, :-2] * f[1:-1, 2:]
    assert np.allclose(teager(picture(f[1:-1, 1:-1]))[..., 0], expected, atol=1e-3)


def test_teager_of_a_slow_wave_is_equation_19():
    energy = teager(picture(stripes(period=40, amplitude=10)))[INNER]
    assert np.allclose(energy, (10 * 2 * np.pi / 40) ** 2, rtol=0.01)


def test_each_band_is_a_plain_convolution():
    plane = np.float32(100 + noise((40, 50), 20))
    found = list(bands(plane, [3, 7]))
    assert len({(one.period, one.orientation) for one, _ in found}) == 2 * ORIENTATIONS
    for one, band in found:
        reach = radius(one.period)
        y, x = np.mgrid[-reach : reach + 1, -reach : reach + 1]
        envelope = np.exp(-(x**2 + y**2) / (2 * (WIDTH * one.period) ** 2))
        along = x * np.cos(one.orientation) + y * np.sin(one.orientation)
        wave = np.cos(2 * np.pi * along / one.period)
        taps = envelope * (wave - np.average(wave, weights=envelope))
        assert np.abs(band - ndimage.convolve(plane, taps / np.sum(taps * wave))).max() < 5e-3


def test_a_filter_passes_its_own_wave_and_not_one_across_it():
    own, across = stripes(period=6, angle=0.6), stripes(period=6, angle=0.6 + np.pi / 2)
    band = gabor(picture(100 + own + across), period=6, orientation=0.6)[..., 0]
    assert rms(band[INNER], own[INNER]) < 0.2


@pytest.mark.parametrize("period", [3, 4, 5, 6, 10, 16])
def test_the_maximum_is_most_of_a_waves_energy(period):
    energy = ctflow.run("texture-energy", 128 + stripes(period=period), outputs=["energy"])
    frequency = 2 * np.pi / period * np.array([np.cos(0.6), np.sin(0.6)])
    share = energy["energy"][INNER] / (15**2 * np.sum(np.sin(frequency) ** 2))
    assert 0.65 < share.min() <= share.max() < 1.1


@pytest.mark.parametrize("angle", [0, 0.3, np.pi / 4, np.pi / 2, 2.2])
@pytest.mark.parametrize("period", [5, 6.3, 8, 10, 13, 16])
def test_am_fm_patterns_are_demodulated_within_5_percent(period, angle):
    y, x = np.mgrid[:208, :208]
    along, slow = x * np.cos(angle) + y * np.sin(angle), 2 * np.pi / 128
    amplitude = 30 * (1 + 0.3 * np.cos(slow * (0.6 * x + 0.8 * y)))
    frequency = 2 * np.pi / period * (1 + 0.1 * np.cos(slow * along))
    phase = 2 * np.pi / period * (along + 0.1 / slow * np.sin(slow * along))
    names = ["amplitude", "frequency", "orientation"]
    maps = ctflow.run("texture-energy", 128 + amplitude * np.cos(phase), outputs=names)
    assert np.abs(maps["amplitude"] / amplitude - 1)[INNER].max() < 0.05
    assert np.abs(maps["frequency"] / frequency - 1)[INNER].max() < 0.05
    assert np.abs(np.sin(maps["orientation"] - angle))[INNER].max() < 0.05


def test_the_stronger_of_two_waves_is_followed_through_noise():
    waves = stripes(period=5, amplitude=20) + stripes(period=13, angle=2, amplitude=10)
    maps = ctflow.run("texture-energy", 128 + waves + noise(waves.shape, 3))
    assert rms(maps["amplitude"][INNER], 20) < 1
    assert rms(maps["frequency"][INNER], 2 * np.pi / 5) < 0.03


@pytest.mark.parametrize("angle", [0, np.pi / 4, np.pi / 2])
def test_tiles_do_not_break_a_tie_between_two_filters(angle, nothing_kept):
    plane = 128 + stripes(100, 120, period=7, angle=angle)
    whole = ctflow.run("texture-energy", plane, tile=0)
    for name, tiled in ctflow.run("texture-energy", plane, tile=47).items():
        assert rms(tiled, whole[name]) < 0.01
