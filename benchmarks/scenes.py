"""Seeded scenes whose cartoon is known. Each generator gives (picture, truth) in 8 bits."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from skimage import data

from .measure import sample_data

Array = NDArray[Any]
Scene = tuple[Array, Array]

SIZE = 512
OVERSAMPLING = 4
FINE_PART = 4  # pixels: the deviation of the blur that is taken off a photograph of a texture


def shapes(random: Generator, channels: int = 1, count: int = 17) -> tuple[Array, Array]:
    """Overlapping flat ellipses and polygons with antialiased edges, and each pixel's shape."""
    side = SIZE * OVERSAMPLING
    labels = np.zeros((side, side), np.uint8)
    for label in range(1, count + 1):
        centre = random.uniform(0, side, 2)
        if random.random() < 0.5:
            axes, angle = random.uniform(0.12, 0.5, 2) * side, random.uniform(0, 180)
            cv2.ellipse(labels, (tuple(centre), tuple(axes), angle), label, -1)
        else:
            angles = np.sort(random.uniform(0, 2 * np.pi, random.integers(3, 7)))
            radii = side * random.uniform(0.15, 0.4, (len(angles), 1))
            corners = centre + radii * np.column_stack([np.cos(angles), np.sin(angles)])
            cv2.fillPoly(labels, [corners.astype(np.int32)], label)
    tones = random.uniform(50, 205, (count + 1, channels)).astype(np.float32)
    cartoon = cv2.resize(tones[labels], (SIZE, SIZE), interpolation=cv2.INTER_AREA)
    middle = slice(OVERSAMPLING // 2, None, OVERSAMPLING)
    return np.atleast_3d(cartoon), labels[middle, middle]


def drift(random: Generator, folds: int = 5) -> Array:
    """A smooth field of about unit size."""
    return cv2.resize(
        random.normal(size=(folds, folds)), (SIZE, SIZE), interpolation=cv2.INTER_CUBIC
    )


def wave(random: Generator, periods: tuple[float, float], bend: float = 0, folds: int = 5) -> Array:
    """A unit sine wave whose phase wanders by about `bend` radians."""
    y, x = np.mgrid[:SIZE, :SIZE]
    angle, period = random.uniform(0, np.pi), random.uniform(*periods)
    phase = 2 * np.pi * (x * np.cos(angle) + y * np.sin(angle)) / period
    return np.sin(phase + bend * drift(random, folds) + random.uniform(0, 2 * np.pi))


def filled(labels: Array, fill: Callable[[], Array]) -> Array:
    """A new texture for each shape."""
    return np.sum([(labels == label) * fill() for label in np.unique(labels)], axis=0)


def scene(cartoon: Array, texture: Array) -> Scene:
    picture, truth = (
        np.squeeze(np.clip(np.rint(layer), 0, 255).astype(np.uint8))
        for layer in (cartoon + texture[..., None], cartoon)
    )
    return picture, truth


def quadrants(seed: int) -> Scene:
    """Three quadrants carry one straight wave each, whatever the shapes below."""
    random = np.random.default_rng([1, seed])
    cartoon, _ = shapes(random)
    y, x = np.mgrid[:SIZE, :SIZE] // (SIZE // 2)
    texture = filled(2 * y + x, lambda: random.uniform(12, 25) * wave(random, (3, 11)))
    return scene(cartoon, texture * (x + y < 2))


def regions(
    seed: int,
    periods: tuple[float, float] = (3, 12),
    channels: int = 1,
    noise: float = 0,
    shading: float = 0,
    profile: Callable[[Array], Array] = np.asarray,
) -> Scene:
    """Most shapes carry one or two bent waves of their own. Noise and shading are cartoon."""
    random = np.random.default_rng([2, seed])
    cartoon, labels = shapes(random, channels)

    def waves() -> Array:
        total = np.zeros((SIZE, SIZE))
        for _ in range(random.choice(3, p=[0.2, 0.5, 0.3])):
            total += random.uniform(10, 25) * profile(wave(random, periods, random.uniform(0, 3)))
        return total

    texture = filled(labels, waves)
    cartoon = cartoon + shading * filled(labels, lambda: drift(random))[..., None]
    return scene(cartoon + random.normal(0, noise, cartoon.shape), texture)


def rings(seed: int) -> Scene:
    """Rings about one point, whose period grows from 3 pixels to about 12."""
    random = np.random.default_rng([3, seed])
    cartoon, _ = shapes(random)
    distance = np.hypot(*(np.mgrid[:SIZE, :SIZE] - random.uniform(0, SIZE, (2, 1, 1))))
    growth = 9 / SIZE
    return scene(cartoon, 18 * np.sin(2 * np.pi / growth * np.log(3 + growth * distance)))


def dressed(seed: int) -> Scene:
    """A photograph, parts of which wear folded stripes. The rest must keep its detail."""
    random = np.random.default_rng([7, seed])
    photograph = (data.astronaut, data.camera, data.chelsea, data.rocket)[seed % 4]()
    cartoon = 35 + 0.72 * np.atleast_3d(cv2.resize(photograph, (SIZE, SIZE))).mean(2, keepdims=True)
    _, labels = shapes(random)

    def cloth() -> Array:
        return random.uniform(15, 32) * wave(random, (3, 7), bend=5, folds=14)

    return scene(cartoon, filled(labels, cloth) * (labels % 3 == 1))


def irregular(seed: int, plates: Callable[[], list[Array]]) -> Scene:
    """Each shape holds the fine part of a photograph of a texture, at an RMS of 10 to 20."""
    random = np.random.default_rng([4, seed])
    cartoon, labels = shapes(random)

    def fill() -> Array:
        plate = np.rot90(plates()[random.integers(len(plates()))], random.integers(4))
        top, left = (random.integers(length - SIZE + 1) for length in plate.shape)
        part = plate[top : top + SIZE, left : left + SIZE]
        return random.uniform(10, 20) * part / part.std()

    return scene(cartoon, filled(labels, fill))


def fine_part(plate: Array) -> Array:
    plate = plate.astype(np.float32)
    return plate - cv2.GaussianBlur(plate, (0, 0), FINE_PART)


@cache
def bundled_plates() -> list[Array]:
    return [fine_part(plate) for plate in (data.grass(), data.gravel(), data.brick())]


@cache
def stochastic_plates() -> list[Array]:
    files = sorted(folder.glob("textures/stochastic_*")) if (folder := sample_data()) else []
    return [fine_part(cv2.imread(str(file), cv2.IMREAD_GRAYSCALE)) for file in files]


def grain(seed: int) -> Scene:
    """Each shape holds filtered noise of its own coarseness, in colour."""
    random = np.random.default_rng([5, seed])
    cartoon, labels = shapes(random, channels=3)

    def fill() -> Array:
        white = random.normal(size=(SIZE, SIZE))
        fine = fine_part(cv2.GaussianBlur(white, (0, 0), random.uniform(0.5, 1.5)))
        return random.uniform(10, 20) * fine / fine.std()

    return scene(cartoon, filled(labels, fill))


def mosaic(seed: int) -> Scene:
    """Uneven stones, each a little lighter or darker, with dark joints between them."""
    random = np.random.default_rng([6, seed])
    cartoon, _ = shapes(random, channels=3)
    pitch = random.uniform(6, 9)
    lattice = np.stack(np.meshgrid(*2 * [np.arange(0, SIZE, pitch)]))
    centres = (lattice + random.uniform(0, 0.6 * pitch, lattice.shape)).clip(0, SIZE - 1)
    ground = np.ones((SIZE, SIZE), np.uint8)
    ground[tuple(centres.astype(int))] = 0
    _, stones = cv2.distanceTransformWithLabels(ground, cv2.DIST_L2, 5)
    joints = (stones != np.roll(stones, 1, 0)) | (stones != np.roll(stones, 1, 1))
    texture = random.normal(0, 5, stones.max() + 1)[stones] - 45 * joints
    texture = cv2.GaussianBlur(texture, (0, 0), 0.6)
    return scene(cartoon, texture - texture.mean())


PERIODIC: dict[str, Callable[[int], Scene]] = {
    "quadrants": quadrants,
    "regions": regions,
    "colour": partial(regions, channels=3),
    "noisy": partial(regions, noise=4),
    "shaded": partial(regions, shading=12),
    "bars": partial(regions, periods=(6, 12), profile=lambda sine: 0.8 * np.tanh(4 * sine)),
    "coarse": partial(regions, periods=(12, 22)),
    "rings": rings,
    "dressed": dressed,
}
IRREGULAR: dict[str, Callable[[int], Scene]] = {
    "ground": partial(irregular, plates=bundled_plates),
    "grain": grain,
    "mosaic": mosaic,
}
if sample_data():
    IRREGULAR["plates"] = partial(irregular, plates=stochastic_plates)
