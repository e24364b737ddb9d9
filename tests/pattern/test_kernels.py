"""The compiled loops against slow twins."""

import numpy as np
import pytest
from pictures import noise

from ctflow_nodes.kernels.envelope import (
    CELL,
    add_wave,
    add_waves,
    cover,
    envelope,
    envelopes,
    even_cover,
)
from ctflow_nodes.kernels.gaussian import spread
from ctflow_nodes.kernels.hann import patch_powers
from ctflow_nodes.kernels.planes import bordered_planes, picture_of, planes_of
from ctflow_nodes.pattern import follow_drift as drift
from ctflow_nodes.pattern.model import Drifting, Wave, overlaps
from ctflow_nodes.pattern.plane import Plane
from ctflow_nodes.pattern.search.sample import levelled

VALUES = noise((29, 37), 10).astype(np.float32)
ORIGIN, FREQUENCY = (1003, 21), (0.13, -0.31)
Y, X = np.indices(VALUES.shape) + np.array(ORIGIN)[:, None, None]
CARRIER = np.exp(2j * np.pi * (FREQUENCY[0] * Y + FREQUENCY[1] * X))


def tent(i, j):
    down, across = Y / CELL - (ORIGIN[0] // CELL + i), X / CELL - (ORIGIN[1] // CELL + j)
    return np.maximum(1 - abs(down), 0) * np.maximum(1 - abs(across), 0)


def test_an_envelope_is_the_demodulated_mean_under_each_tent():
    cells = envelope(VALUES, ORIGIN, FREQUENCY)
    slow = [(VALUES / CARRIER * tent(*at)).sum() / CELL**2 for at in np.ndindex(cells.shape)]
    np.testing.assert_allclose(cells.ravel(), slow, atol=1e-5)


def test_a_wave_is_the_carrier_times_the_interpolated_cells():
    cells, layer = envelope(VALUES, ORIGIN, FREQUENCY), np.zeros_like(VALUES)
    add_wave(layer, ORIGIN, FREQUENCY, cells)
    slow = CARRIER * sum(cell * tent(*at) for at, cell in np.ndenumerate(cells))
    np.testing.assert_allclose(layer, slow.real, atol=1e-5)


@pytest.mark.parametrize("rows", [slice(0, 1), slice(5, 13), slice(12, 29)])
def test_a_wave_can_be_added_to_some_rows_alone(rows):
    cells = envelope(VALUES, ORIGIN, FREQUENCY)
    whole, part, expected = np.zeros((3, *VALUES.shape), np.float32)
    add_wave(whole, ORIGIN, FREQUENCY, cells)
    add_waves(part, ORIGIN, [FREQUENCY], cells[None], rows)
    expected[rows] = whole[rows]
    assert np.array_equal(part, expected)


def test_several_waves_at_once_are_each_in_turn():
    frequencies = [FREQUENCY, (0.4, 0.02), (0.0, 0.0)]
    cells = envelopes(VALUES, ORIGIN, frequencies)
    together, in_turn = np.zeros((2, *VALUES.shape), np.float32)
    add_waves(together, ORIGIN, frequencies, cells)
    for frequency, own in zip(frequencies, cells, strict=True):
        assert np.array_equal(own, envelope(VALUES, ORIGIN, frequency))
        add_wave(in_turn, ORIGIN, frequency, own)
    np.testing.assert_allclose(together, in_turn, atol=1e-5)


@pytest.mark.parametrize("shape", [(1, 1), (5, 40), (29, 37), (3, 50, 16)])
@pytest.mark.parametrize("origin", [(0, 0), (7, 1), ORIGIN])
@pytest.mark.parametrize("scale", [0.6, 3, 20])
def test_a_blur_taken_off_on_the_way_gives_the_envelopes_of_the_detail(shape, origin, scale):
    plane = Plane(100 + noise(shape, 10).astype(np.float32), origin)
    frequencies = [FREQUENCY, (0.0, 0.05)]
    np.testing.assert_allclose(
        envelopes(plane.pixels, origin, frequencies, less_blur=scale),
        envelopes(plane.detail(scale), origin, frequencies),
        atol=1e-4,
    )


def test_waves_are_added_times_their_gain():
    cells, gain = envelopes(VALUES, ORIGIN, [FREQUENCY]), np.abs(VALUES) / 10
    plain, gained = np.zeros_like(VALUES), VALUES.copy()
    add_waves(plain, ORIGIN, [FREQUENCY], cells)
    add_waves(gained, ORIGIN, [FREQUENCY], cells, gain=gain)
    np.testing.assert_allclose(gained, VALUES + gain * plain, atol=1e-5)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(("count", "size"), [(1, 32), (2, 48), (5, 112)])
def test_a_patchs_powers_are_the_squared_amplitudes_under_hanns_window(count, size, gaps):
    pixels = 100 + noise((count, size, size), 10).astype(np.float32)
    known = (pixels > 90).astype(np.float32) if gaps else None
    stack, taper = Plane(pixels, (0, 0), known), np.hanning(size + 2)[1:-1]
    windows = stack.weights * np.outer(taper, taper)
    windows /= windows.sum(axis=(1, 2), keepdims=True)
    means = (windows * pixels).sum(axis=(1, 2), keepdims=True)
    slow = 2 * np.abs(np.fft.rfft2(windows * (pixels - means)))
    np.testing.assert_allclose(np.sqrt(patch_powers(stack.pixels, stack.known)), slow, atol=1e-3)


@pytest.mark.parametrize("ends", [False, True])
def test_phasors_are_pooled_by_weighted_means(ends):
    waves = [Wave(FREQUENCY, 5, 9, noise=power) for power in (0.5, 3)]
    cells = envelopes(VALUES, ORIGIN, [FREQUENCY, (0.3, 0.1)])
    covered = even_cover(ORIGIN, VALUES.shape)

    def mean(values, weights, scale):
        return spread(weights * values, scale) / spread(weights, scale)

    pooled = drift.pooled(cells, covered, waves, Drifting(tuple(waves), floor=float(ends)))
    counts = overlaps(waves, waves, drift.WINDOW_IN_REACHES * drift.reach(waves[0]))
    owns = 2 * cells / np.maximum(covered, drift.LEAST_COVER)
    for wave, own, found in zip(waves, owns, pooled * counts[:, None, None], strict=True):
        phasors = np.zeros_like(own)
        guess = mean(own, covered, drift.GUESS_SCALE) if ends else phasors
        for _ in range(drift.ROUNDS):
            power = spread(covered * abs(own - guess) ** 2, drift.POWER_SCALE)
            weights = covered**2 / (power / wave.noise + drift.QUIETEST)
            guess = phasors = phasors + mean(own - phasors, weights, drift.reach(wave) / CELL)
        np.testing.assert_allclose(found, phasors, atol=1e-5)


@pytest.mark.parametrize("scale", [0.4, 3, 20])
def test_a_plane_without_gaps_has_the_mean_of_one_whose_pixels_are_all_known(scale):
    plain, known = Plane(VALUES, ORIGIN), Plane(VALUES, ORIGIN, np.ones_like(VALUES))
    np.testing.assert_allclose(plain.tone(scale), known.tone(scale), atol=1e-4)
    np.testing.assert_allclose(plain.detail(scale), known.detail(scale), atol=1e-4)


@pytest.mark.parametrize("shape", [(3, 5), (1, 1), (1, 7), (7, 1)])
@pytest.mark.parametrize("channels", [1, 2, 3, 4, 5, 600])
def test_planes_make_their_picture_again(shape, channels):
    picture = noise((8, 8, channels + 1), 10).astype(np.float32)[: shape[0], : shape[1], 1:]
    planes = planes_of(picture)
    assert np.array_equal(planes, np.moveaxis(picture, 2, 0))
    assert not np.shares_memory(planes, picture)
    assert np.array_equal(picture_of(planes, slice(None)), picture)
    assert np.array_equal(picture_of(planes, slice(-1, None))[-1], picture[-1])


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 2, 3), (9, 14, 1), (5, 8, 6)])
@pytest.mark.parametrize("mode", ["symmetric", "constant"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_bordered_planes_are_numpys(shape, mode, dtype):
    picture = np.round(noise(shape, 10)).astype(dtype)
    padded = np.pad(np.moveaxis(picture, 2, 0), [(0, 0), (7, 7), (7, 7)], mode)
    assert np.array_equal(bordered_planes(picture, 7, mirrored=mode == "symmetric"), padded)


def test_the_planes_of_another_type_are_filled_too():
    picture = noise((3, 5, 3), 10)
    assert np.array_equal(planes_of(picture), np.moveaxis(picture, 2, 0))


@pytest.mark.parametrize("shape", [(1, 1), (7, 16), (33, 9)])
def test_an_even_cover_is_that_of_ones(shape):
    ones = np.ones(shape, np.float32)
    np.testing.assert_allclose(even_cover(ORIGIN, shape), cover(ones, ORIGIN), atol=1e-6)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(
    "work",
    [
        lambda plane: plane.detail(1.5),
        lambda plane: plane.tone(20),
        lambda plane: levelled(plane).pixels,
        lambda plane: spread(envelope(plane.pixels, (0, 0), FREQUENCY), 2),
    ],
)
def test_the_patches_of_a_stack_do_not_see_one_another(work, gaps):
    pixels = np.random.default_rng(0).normal(size=(3, 24, 24)).astype(np.float32)
    known = [None, (pixels[1] > -1).astype(np.float32) if gaps else None, None]
    patches = [Plane(*parts) for parts in zip(pixels, [ORIGIN] * 3, known, strict=True)]
    np.testing.assert_allclose(work(Plane.stack(patches)), list(map(work, patches)), atol=1e-5)


def test_levelling_takes_off_a_slope_and_keeps_the_mean():
    down, across = np.indices((24, 24), np.float32)
    flat = levelled(Plane(3 * down - across, ORIGIN)).pixels
    np.testing.assert_allclose(flat, 23, atol=1e-3)
