import cv2
import numpy as np
import pytest
from pictures import noise, shapes, stripes

import ctflow
from benchmarks.lattice_scenes import basis_error, draw, lattice_scene, noise_scene
from ctflow_nodes.lattice.alternation import alternate, reduced

HEXAGONAL = 15.3 * np.array([(0, 1), (np.sqrt(3) / 2, 0.5)])
SQUARE = np.array([(0, 21.0), (21.0, 0)])


def find(picture, **settings):
    return ctflow.run("lattice", picture, settings, outputs=["lattice"])["lattice"]


def crystal(basis, atoms=((0, 0, 2, 1),), side=192, sigma=8, hard=False):
    return 60 + 120 * draw(basis, np.array(atoms), side, hard) + noise((side, side), sigma)


def test_alternation_ends_at_a_minimum_of_equation_5_1():
    steps = np.random.default_rng(0).integers(-2, 3, (40, 2))
    edges = steps @ HEXAGONAL + noise((40, 2), 0.3)
    fit = alternate(edges, 1.05 * HEXAGONAL, delta_b=2, delta_m=0.5)

    def q(basis):
        return np.sum((steps @ basis - edges) ** 2) + 2 * np.sum(basis**2) + 0.5 * np.sum(steps**2)

    assert np.array_equal(fit.coefficients, steps)
    assert all(q(fit.basis + noise((2, 2), 0.01, seed)) > q(fit.basis) for seed in range(20))
    assert fit.sigma**2 == pytest.approx(q(fit.basis) / (4 * 41))


def test_reduction_gives_the_shortest_pair():
    assert reduced(np.array([(7, 3), (9, 4)]) @ [(1.0, 10), (12, 1)]).tolist() == [[1, 10], [12, 1]]


def test_fifty_lattices():
    scenes = map(lattice_scene, range(50))
    assert sum(basis_error(find(picture)["basis"], basis) < 0.3 for picture, basis in scenes) >= 47


@pytest.mark.parametrize("seed", range(10))
def test_noise_has_no_lattice(seed):
    record = find(noise_scene(seed, 160))
    assert (record["found"], record["basis"], record["points"]) == (False, None, [])


@pytest.mark.parametrize(
    ("basis", "atoms", "hard"),
    [
        (2 * HEXAGONAL, [(0, 0, 3, 1), (1 / 3, 1 / 3, 3, 1)], False),  # a honeycomb
        (SQUARE, [(0, 0, 2, 1), (0.5, 0.5, 2, 0.7)], False),
        (SQUARE, [(0, 0, 1.5, 1), (1 / 3, 0, 1.5, 0.6), (2 / 3, 0, 1.5, 0.6)], False),
        (SQUARE / 2, [(0, 0, 2, 1)], True),  # only every other repeat is on whole pixels
        (np.array([(0.5, 6.2), (41, -2)]), [(0, 0, 1.3, 1)], False),
        (np.array([(0, 4.3), (4.1, 0.6)]), [(0, 0, 0.9, 1)], False),
    ],
)
@pytest.mark.parametrize("sigma", [0, 10])
def test_neither_a_fraction_nor_a_multiple(basis, atoms, hard, sigma):
    assert basis_error(find(crystal(basis, atoms, sigma=sigma, hard=hard))["basis"], basis) < 0.1


def test_a_chessboard_has_a_diagonal_cell():
    rows, columns = np.mgrid[:160, :160] // 10
    record = find(255.0 * ((rows + columns) % 2))
    assert basis_error(record["basis"], np.array([(10, 10), (10, -10)])) < 0.01


@pytest.mark.parametrize(
    "picture",
    [
        np.full((80, 90), 9.0),
        shapes(),
        128 + stripes(period=11),
        128 + stripes(period=9, angle=0),
        128 + stripes(period=11) + noise((160, 200), 5),
        noise((4, 300)),
        noise((9, 9, 5)),
    ],
)
def test_what_is_no_lattice(picture):
    result = ctflow.run("lattice", picture)
    assert not result["lattice"]["found"]
    assert np.isfinite(result["overlay"]).all()


def test_the_record_describes_the_lattice():
    record = find(crystal(HEXAGONAL), at=[90, 100], patch=32)
    assert record["patch"] == {"at": [90, 100], "size": 32}
    assert record["lengths"] == pytest.approx([15.3, 15.3], abs=0.03)
    assert record["angle"] == pytest.approx(60, abs=0.2)
    assert 0 < record["sigma"] < 0.15 and record["tilt"] == [0, 0]
    assert len(record["points"]) > 100 and record["points"][0] == [90, 100]
    ideal = np.array(record["nodes"]) @ record["basis"] + [90, 100]
    assert np.abs(ideal - record["points"]).max() < 0.5


def test_each_grain_has_its_own_lattice():
    picture = np.hstack([crystal(HEXAGONAL), crystal(0.6 * SQUARE)])
    left, right = find(picture, at=[96, 130]), find(picture, at=[96, 250])
    assert basis_error(left["basis"], HEXAGONAL) < 0.1
    assert basis_error(right["basis"], 0.6 * SQUARE) < 0.1
    assert np.array(left["points"])[:, 1].max() < 192 + 32


def test_in_perspective_the_basis_is_that_at_the_patch():
    centred = np.array([(1, 0, 128), (0, 1, 128), (0, 0, 1)])
    view = centred @ [(1, 0, 0), (0, 1, 0), (0, 0.002, 1)] @ np.linalg.inv(centred)
    record = find(cv2.warpPerspective(crystal(SQUARE, side=256), view, (256, 256)), at=[128, 128])
    assert basis_error(record["basis"], SQUARE) < 0.3
    assert np.abs(record["tilt"]).max() == pytest.approx(21 * 0.002, rel=0.15)


def test_the_overlay_marks_the_points_whatever_the_tiles(nothing_kept):
    picture = (257 * crystal(HEXAGONAL)).astype(np.uint16)
    whole, tiled = (ctflow.run("lattice", picture, tile=tile) for tile in (0, 50))
    assert whole["lattice"] == tiled["lattice"]
    assert np.allclose(whole["overlay"], tiled["overlay"], atol=0.1)
    row, column = np.rint(whole["lattice"]["points"][-1]).astype(int)
    assert whole["overlay"][row, column] / 257 == pytest.approx([255, 40, 40], abs=0.01)
    assert whole["overlay"][0, 0].tolist() == [picture[0, 0]] * 3


def test_the_grains_of_a_real_crystal(data):
    file = data / "lattice/crystal_grain_boundary.jpg"
    upper, lower = find(file, at=[100, 100]), find(file, at=[320, 340])
    assert upper["lengths"] + lower["lengths"] == pytest.approx([11] * 4, abs=0.7)
    assert basis_error(upper["basis"], np.array(lower["basis"])) > 1
