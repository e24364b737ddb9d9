"""Pictures with a known answer, and the measure of distance from it."""

import numpy as np
from PIL import Image


def rms(a, b=0.0):
    return float(np.sqrt(np.mean((np.asarray(a, float) - b) ** 2)))


def shapes(rows=160, columns=200):
    y, x = np.mgrid[:rows, :columns]
    cartoon = np.full((rows, columns), 80.0)
    cartoon[np.hypot(y - 0.4 * rows, x - 0.35 * columns) < 0.25 * min(rows, columns)] = 180
    cartoon[y + 0.6 * x > rows + 0.1 * columns] = 130
    return cartoon


def stripes(rows=160, columns=200, period=4.3, angle=0.6, amplitude=15.0):
    y, x = np.mgrid[:rows, :columns]
    return amplitude * np.cos(2 * np.pi * (x * np.cos(angle) + y * np.sin(angle)) / period)


def noise(shape, sigma=1.0, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, shape)


def scene(rows=160, columns=200, colour=False):
    """Striped shapes with a little noise, in 8 bits."""
    picture = shapes(rows, columns) + stripes(rows, columns)
    if colour:
        picture = picture[..., None] * [1.0, 0.8, 0.5] + [0, 20, 60]
    return np.round(picture + noise(picture.shape, 1.5)).astype(np.uint8)


def save(path, picture=None):
    Image.fromarray(scene(48, 64) if picture is None else picture).save(path)
    return path


def load(path):
    with Image.open(path) as image:
        return np.asarray(image)
