"""Seeded lattices with a known basis, and noise with none."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

Array = NDArray[np.float64]


def draw(basis: Array, atoms: Array, side: int, hard: bool = False) -> Array:
    """Each atom is (its place in the cell in steps of the basis, twice; radius; brightness)."""
    places = np.moveaxis(np.mgrid[:side, :side], 0, 2) @ np.linalg.inv(basis)
    picture = np.zeros((side, side))
    for *place, radius, brightness in atoms:
        within = (places - place) % 1
        for corner in (0, 0), (0, 1), (1, 0), (1, 1):
            squared = np.sum(((within - corner) @ basis) ** 2, axis=2) / radius**2
            picture += brightness * (squared < 2 if hard else np.exp(-squared / 2))
    return picture


def lattice_scene(seed: int, side: int = 256) -> tuple[Array, Array]:
    """A picture and its basis: cells of 7 to 60 pixels with 1 to 4 atoms, shading and noise.

    Every fourth has a fainter twin of its atom in the middle of the cell, to tempt a fraction.
    """
    random = np.random.default_rng(seed)
    lengths = np.exp(random.uniform(np.log(7), np.log(34))) * np.array([1, random.uniform(1, 1.8)])
    angles = random.uniform(0, np.pi) + np.array([0, np.radians(random.uniform(60, 120))])
    basis = lengths[:, None] * np.column_stack([np.sin(angles), np.cos(angles)])
    count = random.integers(1, 5)
    radii = np.maximum(random.uniform(0.07, 0.18, count) * lengths[0], 0.9)
    atoms = np.column_stack([random.random((count, 2)), radii, random.uniform(0.4, 1, count)])
    if seed % 4 == 3:
        atoms = np.array([atoms[0], (atoms[0] + [0.5, 0.5, 0, 0]) * [1, 1, 1, 0.6]])
    pattern = draw(basis, atoms, side, hard=seed % 3 == 2)
    pattern = 25 * (pattern - pattern.mean()) / pattern.std()
    shading = np.linspace(-1, 1, side) * random.uniform(0, 25)
    return 110 + pattern + shading + random.normal(0, random.uniform(5, 30), pattern.shape), basis


def noise_scene(seed: int, side: int = 256) -> Array:
    """In turn white, blurred, streaked, band-passed and cloudy."""
    random = np.random.default_rng(seed)
    white, scale = random.normal(size=(side, side)), random.uniform(1, 4)
    field = [
        white,
        gaussian_filter(white, scale),
        gaussian_filter(white, (scale / 2, 4 * scale)),
        gaussian_filter(white, scale) - gaussian_filter(white, 1.3 * scale),
        sum(width * gaussian_filter(white, width) for width in (1, 2, 4, 8, 16)),
    ][seed % 5]
    return 128 + 25 * field / field.std()


def basis_error(found: Array | None, true: Array) -> float:
    """The greater miss of the two vectors in pixels. Infinite for another lattice, or none."""
    if found is None:
        return np.inf
    change = np.rint(np.asarray(found) @ np.linalg.inv(true))
    if round(abs(np.linalg.det(change))) != 1:
        return np.inf
    return float(np.linalg.norm(found - change @ true, axis=1).max())
