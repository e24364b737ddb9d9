"""The queue algorithm against its slow twins, and the properties that the paper proves."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pictures import noise, rms, scene
from scipy import ndimage
from skimage.morphology import local_maxima, local_minima

import ctflow
from ctflow_nodes.kernels import leveling

AROUND = {4: ndimage.generate_binary_structure(2, 1), 8: np.ones((3, 3), bool)}


def level(picture, marker, neighbours=8):
    planes = (np.float32(plane)[..., None] for plane in (picture, marker))
    return leveling.level(*planes, neighbours)[..., 0]


def triphase_limit(picture, marker, neighbours):
    """Eq. 15."""
    while True:
        dilation = ndimage.grey_dilation(marker, footprint=AROUND[neighbours])
        erosion = ndimage.grey_erosion(marker, footprint=AROUND[neighbours])
        stepped = np.maximum(np.minimum(picture, dilation), erosion)
        if np.array_equal(stepped, marker):
            return marker
        marker = stepped


def steady_state(picture, marker, step=0.25):
    """Eq. 13, by upwind differences that stop at the picture."""
    u = marker.astype(float)
    while True:
        padded = np.pad(u, 1, "edge")
        rises = (
            np.array([[padded[:-2, 1:-1], padded[2:, 1:-1]], [padded[1:-1, :-2], padded[1:-1, 2:]]])
            - u
        )
        up = np.hypot(*rises.max(axis=1).clip(0))
        down = np.hypot(*(-rises).max(axis=1).clip(0))
        stepped = np.clip(picture, u - step * down, u + step * up)
        if np.abs(stepped - u).max() < 1e-7:
            return u
        u = stepped


def pairs(plane, neighbours):
    """The values at p and at q, for each pair of neighbours in both orders."""
    ends = [(plane[1:], plane[:-1]), (plane[:, 1:], plane[:, :-1])]
    if neighbours == 8:
        ends += [(plane[1:, 1:], plane[:-1, :-1]), (plane[1:, :-1], plane[:-1, 1:])]
    p, q = (np.concatenate([end.ravel() for end in side]) for side in zip(*ends, strict=True))
    return np.concatenate([p, q]).astype(float), np.concatenate([q, p]).astype(float)


def is_leveling(g, f, neighbours=8, slack=0.0):
    """Eq. 14."""
    (gp, gq), (fp, fq) = pairs(g, neighbours), pairs(f, neighbours)
    return np.all((gp <= gq + slack) | ((fp >= gp) & (gq >= fq)))


def variation(plane, neighbours=8):
    return np.abs(np.subtract(*pairs(plane, neighbours))).sum()


@st.composite
def cases(draw):
    """A picture, a marker and a number of neighbours: rough or smooth, with or without ties."""
    shape = draw(st.integers(1, 40)), draw(st.integers(1, 40))
    picture, other = noise((2, *shape), 50, draw(st.integers(0, 2**16)))
    picture = ndimage.gaussian_filter(picture, draw(st.sampled_from([0, 1])))
    marker = ndimage.gaussian_filter(
        draw(st.sampled_from([picture, other])), draw(st.sampled_from([0, 1, 4]))
    )
    quantum = draw(st.sampled_from([1e-3, 1, 20]))
    planes = (np.float32(np.round(plane / quantum)) for plane in (picture, marker))
    return *planes, draw(st.sampled_from([4, 8]))


@pytest.mark.parametrize("sweeps", [0, leveling.SWEEPS])  # with none, the queue does all the work
@given(cases())
def test_the_queue_gives_the_triphase_limit_exactly(monkeypatch, sweeps, case):
    monkeypatch.setattr(leveling, "SWEEPS", sweeps)
    assert np.array_equal(level(*case), triphase_limit(*case))


@pytest.mark.parametrize("neighbours", [4, 8])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_value_travels_to_the_end_of_a_winding_corridor(neighbours, sign):
    picture = np.zeros((41, 41), np.float32)
    picture[:, ::2] = picture[0, 1::4] = picture[-1, 3::4] = 200
    picture *= 1 - np.arange(41, dtype=np.float32) / 100
    marker = np.zeros_like(picture)
    marker[-1, 0] = 200
    result = level(sign * picture, sign * marker, neighbours)
    assert np.array_equal(result, sign * picture)


def test_the_pde_settles_on_nearly_the_same_leveling():
    """In continuous time a rising and a falling neighbour meet halfway, so it is not the same."""
    picture = np.float32(ndimage.gaussian_filter(noise((48, 48), 200), 2))
    marker = ndimage.gaussian_filter(picture, 4)
    by_pde, by_queue = steady_state(picture, marker), level(picture, marker, 4)
    assert is_leveling(by_pde, picture, 4, slack=1e-5)
    assert rms(by_pde, by_queue) < 0.05 * rms(marker, by_queue)


def test_the_pde_settles_on_the_same_leveling_from_below():
    picture = np.float32(ndimage.gaussian_filter(noise((32, 32), 200), 2))
    marker = ndimage.grey_erosion(picture, 7)
    assert np.abs(steady_state(picture, marker) - level(picture, marker, 4)).max() < 1e-4


@given(cases())
def test_every_step_lies_within_a_step_of_the_picture(case):
    picture, _, neighbours = case
    assert is_leveling(level(*case), picture, neighbours)


@given(cases())
def test_it_is_idempotent(case):
    picture, marker, neighbours = case
    once = level(*case)
    assert np.array_equal(level(once, marker, neighbours), once)
    assert np.array_equal(level(picture, once, neighbours), once)


@pytest.mark.parametrize("extrema", [local_maxima, local_minima])
@given(cases())
def test_each_regional_extremum_holds_one_of_the_pictures(extrema, case):
    picture, _, neighbours = case
    around = AROUND[neighbours]
    zones, count = ndimage.label(extrema(level(*case), around), around)
    assert set(zones[extrema(picture, around)]) >= set(range(1, count + 1))


@given(cases())
def test_the_variation_never_grows(case):
    picture, _, neighbours = case
    assert variation(level(*case), neighbours) <= variation(picture, neighbours)


@pytest.mark.parametrize("marker", ["marker.gaussian", "marker.perona_malik"])
@pytest.mark.parametrize("seed", range(3))
def test_a_coarser_level_is_a_leveling_of_each_finer_one(marker, seed):
    picture = np.float32(scene(60, 70) + noise((60, 70), 10, seed))
    swaps = {f"marker{number}.type": marker for number in range(1, 7)}
    levels = [picture, *ctflow.run("leveling-hierarchy", picture, swaps).values()]
    assert len(levels) == 7
    for number, coarser in enumerate(levels):
        for finer in levels[:number]:
            assert is_leveling(coarser, finer)
            assert variation(coarser) < variation(finer)


def test_levels_beyond_the_list_repeat_the_last():
    levels = ctflow.run("leveling-hierarchy", scene(60, 70), {"scales": [4, 8]})
    assert np.array_equal(levels["level2"], ctflow.run("levelings", scene(60, 70))["cartoon"])
    assert np.array_equal(levels["level6"], levels["level2"])


def test_the_coarse_cartoon_is_that_of_the_levelings_graph():
    picture = scene(60, 70, colour=True)
    coarse = ctflow.run("fast-filter", picture, {"coarse.type": "coarse.leveling", "scale": 3})
    split = ctflow.run("levelings", picture, {"scales": [3, 6], "neighbours": 4})
    assert np.array_equal(coarse["cartoon"], split["cartoon"])


def test_the_graph_is_equation_20():
    def blurred(plane, scale):
        return ndimage.gaussian_filter(plane, scale)

    f = np.float32(scene(60, 70))
    u1 = triphase_limit(f, blurred(f, 3), 8)
    u2 = triphase_limit(u1, blurred(f, 5), 8)
    trend = triphase_limit(f - u1, blurred(f - u1, 1.5), 8)
    result = ctflow.run("levelings", f, {"scales": [3, 5]})
    assert np.abs(result["cartoon"] - u2).max() < 1e-3
    assert np.abs(result["texture"] - (f - u1 - trend)).max() < 1e-3
    assert np.abs(result["residual"] - (u1 - u2 + trend)).max() < 1e-3  # Eq. 21


def test_the_energy_graph_is_equation_22():
    f = np.float32(scene(60, 70))
    r = f - triphase_limit(f, ndimage.gaussian_filter(f, 4), 8)
    energy = ctflow.run("texture-energy", r, outputs=["energy"])["energy"]
    marker = np.sign(np.round(r, 2)) * energy / 255
    texture = ctflow.run("leveling-energy", f)["texture"]
    assert rms(texture, r - triphase_limit(r, marker, 8)) < 0.01


def test_a_long_flood_is_the_triphase_limit(monkeypatch):
    """One that fills far more pixels than the shore holds before it reuses its room."""
    monkeypatch.setattr(leveling, "SWEEPS", 0)
    picture = np.float32(np.where(noise((120, 120)) > -0.45, 100, 0))
    marker = np.zeros_like(picture)
    marker[60, 60] = 90
    result = level(picture, marker, 4)
    assert np.count_nonzero(result) > 5 * leveling.SPENT
    assert np.array_equal(result, triphase_limit(picture, marker, 4))
