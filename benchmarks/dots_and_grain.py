"""The error of `flatten` on dots and of `denoise` on grain, beside a plain filter's at its best.

python -m benchmarks.dots_and_grain [dots] [grain] [--seeds N]
"""

import argparse
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import cv2
import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter
from skimage import data

import ctflow

from .accuracy import FIRST_SEED, mean_error, read_cases
from .measure import print_table, sample_data
from .scenes import OVERSAMPLING, SIZE, Array, Scene, shapes

PHOTOGRAPHS = (data.chelsea, data.rocket, data.astronaut)
CROP = 300  # pixels


def in_8_bits(*layers: Array) -> Scene:
    picture, truth = (np.squeeze(np.rint(each).clip(0, 255).astype(np.uint8)) for each in layers)
    return picture, truth


def dot_cover(random: Generator, diameter: float, pitch: float, jitter: float) -> Array:
    """From 0 to 1: round dots, each moved from its place on a grid by up to `jitter` pitches."""
    grid = np.stack(np.meshgrid(*2 * [np.arange(pitch / 2, SIZE, pitch)]), axis=2).reshape(-1, 2)
    centres = grid + pitch * random.uniform(-jitter, jitter, grid.shape)
    cover = np.zeros(2 * (OVERSAMPLING * SIZE,), np.float32)
    for x, y in np.rint(OVERSAMPLING * centres).astype(int).tolist():
        cv2.circle(cover, (x, y), round(OVERSAMPLING * diameter / 2), 1, -1)
    return cv2.resize(cover, (SIZE, SIZE), interpolation=cv2.INTER_AREA)


def dots(
    seed: int,
    diameter: float = 4,
    pitch: float = 12,
    contrast: float | tuple[float, ...] = 110,
    jitter: float = 0.25,
    noise: float = 0,
    everywhere: bool = True,
) -> Scene:
    """Dotted shapes. As with any texture, the dots' mean tone belongs to the cartoon."""
    random = np.random.default_rng([8, seed])
    cartoon, labels = shapes(random, np.size(contrast), count=8)
    cartoon = 0.7 * cartoon + np.where(np.less(contrast, 0), 100, -10)
    cover = dot_cover(random, diameter, pitch, jitter)[..., None]
    contrasts = np.multiply(contrast, (everywhere | (labels % 2 == 0))[..., None])
    picture = cartoon + contrasts * cover + random.normal(0, noise, cartoon.shape)
    return in_8_bits(picture, cartoon + contrasts * cover.mean())


def correlated(
    random: Generator, shape: tuple[int, ...], blur: float | tuple[float, float]
) -> Array:
    """Noise of deviation 1 in (rows, columns, channels), each channel with its own."""
    noise = gaussian_filter(random.normal(size=shape), blur, mode="wrap", axes=(0, 1))
    return noise / noise.std()


def photograph(seed: int, colour: bool) -> Array:
    whole = PHOTOGRAPHS[seed % len(PHOTOGRAPHS)]()[:CROP, 100 : 100 + CROP]
    return 25 + 0.8 * (whole if colour else whole.mean(axis=2, keepdims=True))


def grain(
    seed: int, blur: float | tuple[float, float] = 1, sigma: float = 12, colour: bool = False
) -> Scene:
    """A photograph under grain that is the same in every channel."""
    truth, random = photograph(seed, colour), np.random.default_rng([9, seed])
    return in_8_bits(truth + sigma * correlated(random, (CROP, CROP, 1), blur), truth)


def camera(seed: int, sigma: float = 14, quality: int | None = None) -> Scene:
    """White noise on a Bayer sensor, demosaiced and perhaps saved as JPEG."""
    truth, random = photograph(seed, colour=True), np.random.default_rng([10, seed])
    sensor = np.rint(128 + random.normal(0, sigma, (CROP, CROP))).astype(np.uint8)
    picture, truth = in_8_bits(truth + cv2.cvtColor(sensor, cv2.COLOR_BayerRG2RGB) - 128, truth)
    if quality:
        _, file = cv2.imencode(".jpg", picture[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, quality])
        picture = cv2.imdecode(file, cv2.IMREAD_COLOR)[..., ::-1]
    return picture, truth


DOTS: dict[str, Callable[[int], Scene]] = {
    "light, 4 px": dots,
    "dark, 2 px": partial(dots, diameter=2, pitch=7, contrast=-90),
    "large, 9 px": partial(dots, diameter=9, pitch=24),
    "close, 5 px": partial(dots, diameter=5, pitch=9, jitter=0.12),
    "scattered": partial(dots, diameter=3, pitch=20, jitter=2),
    "faint": partial(dots, contrast=40),
    "coloured": partial(dots, contrast=(110, -20, -80)),
    "in noise": partial(dots, noise=5),
    "on some shapes": partial(dots, everywhere=False),
}
GRAIN: dict[str, Callable[[int], Scene]] = {
    "white": partial(grain, blur=0),
    "fine": partial(grain, blur=0.6, sigma=8),
    "middling": partial(grain, blur=1.2, sigma=16),
    "coarse": partial(grain, blur=2),
    "streaky": partial(grain, blur=(0.5, 1.5)),
    "on colour": partial(grain, colour=True),
    "camera": camera,
    "camera, JPEG": partial(camera, quality=90),
}


def medians() -> Iterator[Callable[[Array], Array]]:
    """Each is told the picture's mean, which a median does not keep."""

    def median(size: int, picture: Array) -> Array:
        ground = cv2.medianBlur(picture, size)
        return ground + (picture.mean(axis=(0, 1)) - ground.mean(axis=(0, 1)))

    return (partial(median, size) for size in range(3, 25, 2))


def nl_means() -> Iterator[Callable[[Array], Array]]:
    return (partial(cv2.fastNlMeansDenoising, h=h) for h in range(4, 22, 2))


def table(
    name: str,
    families: Mapping[str, Callable[[int], Scene]],
    graph: str,
    peer: Callable[[], Iterator[Callable[[Array], Array]]],
    seeds: int,
) -> None:
    loaded = ctflow.load(graph)

    def row(family: str, scenes: list[Scene]) -> list[str]:
        cases = [(picture, truth.astype(float)) for picture, truth in scenes]
        ours = mean_error(lambda picture: loaded.run(picture)[loaded.outputs[0]], cases)
        theirs = min(mean_error(method, cases) for method in peer())
        return [family, *(f"{e:.2f}" for e in (mean_error(np.asarray, cases), ours, theirs))]

    numbers = range(FIRST_SEED, FIRST_SEED + seeds)
    cases = {family: list(map(make, numbers)) for family, make in families.items()}
    if folder := sample_data():
        cases["samples"] = read_cases(folder / "truth", name)
    print_table([name, "input", graph, peer.__name__], map(row, cases, cases.values()))


def main() -> None:
    tables = {"dots": (DOTS, "flatten", medians), "grain": (GRAIN, "denoise", nl_means)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=list(tables))
    parser.add_argument("--seeds", type=int, default=3, help="scenes for each family")
    chosen = parser.parse_args()
    for name in chosen.names:
        table(name, *tables[name], chosen.seeds)


if __name__ == "__main__":
    main()
