import numpy as np
import pytest
from pictures import load, rms, scene, shapes, stripes
from scipy.stats import norm

import ctflow

AS_PUBLISHED = {"index.dimensions": None, "index.measure": "power", "index.samples": 100_000}


def slow_dual_domain(image, size, stride, beta=20, neighbours=20, epsilon=0.05):
    """Sur's Algorithm 1, a patch at a time, in float64 and on full spectra."""
    image = np.atleast_3d(image).astype(float)
    luma = [0.299, 0.587, 0.114] if image.shape[2] == 3 else [1.0]
    coarse = ctflow.run("fast-filter", image.astype(np.uint8))["cartoon"]
    rows, columns, half = *image.shape[:2], size // 2
    offsets = np.arange(size) - half
    window = np.exp(-(offsets[:, None] ** 2 + offsets**2) / (2 * (size / 5) ** 2))
    frequency = np.hypot(*np.meshgrid(np.fft.fftfreq(size), np.fft.fftfreq(size)))
    tested = frequency > 2 / size + 1e-9
    plane, guide = np.pad(image @ luma, half), np.pad(coarse @ luma, half)
    inside = np.pad(np.ones((rows, columns)), half)

    def patch(array, y, x):
        return array[y : y + size, x : x + size]

    def spectra(y, x):
        likeness = np.exp(-((patch(guide, y, x) - guide[y + half, x + half]) ** 2) / (2 * beta**2))
        weights = window * likeness * patch(inside, y, x)
        return [np.abs(np.fft.fft2(weights * patch(a, y, x))) ** 2 for a in (plane, guide)]

    def grid(step):
        return [(y, x) for y in range(0, rows, step) for x in range(0, columns, step)]

    powers, cartoons = np.swapaxes([spectra(y, x) for y, x in grid(size // 4)], 0, 1)
    mirrored = np.pad(image, [(half, half), (half, half), (0, 0)], mode="symmetric")
    texture, coverage = np.zeros_like(mirrored), np.zeros_like(plane)
    for y, x in grid(stride):
        power = spectra(y, x)[0]
        distances = np.linalg.norm((powers - power)[:, tested], axis=1)
        near = np.argsort(distances)[:neighbours]
        weights = np.exp(-((distances[near] / np.median(distances[near])) ** 2))
        mean = np.average(cartoons[near], 0, weights)
        variance = np.average((cartoons[near] - mean) ** 2, 0, weights)
        noise = max(0, (np.average(powers[near], 0, weights) - mean)[frequency > 0.5].mean())
        mean, variance = mean + noise, variance + 2 * noise**2 + 4 * noise * (mean + noise)
        mask = (norm.sf((power - mean) / np.sqrt(variance)) <= epsilon / size**2) & tested
        spectrum = np.fft.fft2(window[..., None] * patch(mirrored, y, x), axes=(0, 1))
        filtered = np.fft.ifft2(mask[..., None] * spectrum, axes=(0, 1)).real
        patch(texture, y, x)[:] += filtered
        patch(coverage, y, x)[:] += window
    frame = slice(half, half + rows), slice(half, half + columns)
    return np.squeeze(texture[frame] / coverage[frame][..., None])


@pytest.mark.parametrize(
    ("rows", "columns", "colour", "size", "stride"),
    [(90, 101, False, 32, 8), (70, 60, True, 32, 8), (37, 41, False, 16, 1), (50, 47, True, 15, 5)],
)
def test_agrees_with_its_slow_twin(rows, columns, colour, size, stride):
    picture = scene(rows, columns, colour)
    overrides = AS_PUBLISHED | {"patch": size, "stride": stride}
    texture = ctflow.run("dual-domain", picture, overrides)["texture"]
    expected = slow_dual_domain(picture, size, stride)
    assert rms(expected) > 5
    assert rms(texture, expected) < 0.01


def test_the_default_search_is_close_to_the_published_one():
    picture = scene()
    assert (
        rms(ctflow.run("dual-domain", picture)["texture"], slow_dual_domain(picture, 32, 8)) < 0.5
    )


def test_annoy_finds_nearly_the_same_neighbours():
    exact = ctflow.run("dual-domain", scene())["texture"]
    assert (
        rms(ctflow.run("dual-domain", scene(), {"index.type": "index.annoy"})["texture"], exact)
        < 0.3
    )


def test_beats_its_coarse_cartoon():
    picture = shapes() + stripes()
    errors = [
        rms(ctflow.run(g, picture)["cartoon"], shapes()) for g in ("dual-domain", "fast-filter")
    ]
    assert errors[0] < 0.7 * errors[1]


def test_a_bright_patch_puts_no_blob_in_the_texture():
    picture = 40 + stripes()
    picture[60:100, 80:120] += 190
    texture = ctflow.run("dual-domain", picture)["texture"]
    assert np.abs(texture.reshape(10, 16, -1, 20).mean(axis=(1, 3))).max() < 1


@pytest.mark.parametrize(("family", "most"), [("quadrants", 1.45), ("regions", 3.1)])
def test_accuracy_on_the_sample_scenes(data, family, most):
    errors = []
    for case in 1, 2, 3:
        stem = data / "truth" / f"{family}-{case}"
        cartoon = ctflow.run("dual-domain", f"{stem}.input.png", {"scale": 4})["cartoon"]
        errors.append(rms(cartoon, load(f"{stem}.truth.png")))
    assert np.mean(errors) <= most
