from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pytest
from pictures import noise, save, stripes
from skimage import data

from ctflow import Origin
from ctflow_nodes.source.file import file as file_source

VIEW = np.s_[:180, :240]


def regions(seed, size=300):
    """Cells with a grey level and stripes of their own."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[:size, :size]
    cells = np.argmin([np.hypot(y - a, x - b) for a, b in random.random((12, 2)) * size], axis=0)
    layers = [
        random.uniform(70, 180) + stripes(size, size, random.uniform(3, 10), random.uniform(0, 3))
        for _ in range(12)
    ]
    return np.choose(cells, layers)


@pytest.fixture(scope="module")
def scenes():
    photographs = [data.camera(), data.astronaut()[..., 1], data.brick(), data.gravel()]
    return [*map(regions, range(8)), *(photograph.astype(float) for photograph in photographs)]


def continues(*frames, sigma=2):
    noisy = (frame + noise(frame.shape, sigma, seed) for seed, frame in enumerate(frames))
    return [b.continues(a) for a, b in pairwise(file_source(Origin(noisy), white=255))]


def test_a_shot_goes_on_through_noise_pans_fades_and_motion(scenes):
    for scene in scenes:
        view, before, after = scene[VIEW], scene[VIEW].copy(), scene[VIEW].copy()
        before[20:80, 20:80] = after[24:84, 30:90] = 230
        assert all(continues(view, view, sigma=8))
        assert all(continues(*(scene[step // 2 :, step:][VIEW] for step in (0, 1, 4, 20))))
        assert all(continues(*(view * share for share in np.linspace(1, 0.2, 9))))
        assert all(continues(before, after))


@pytest.mark.parametrize("bars", [0, 25])
def test_scenes_of_one_brightness_and_contrast_are_told_apart(scenes, bars):
    views = [(s[VIEW] - s[VIEW].mean()) / s[VIEW].std() * 30 + 128 for s in scenes]
    views = [np.pad(view, ((bars, bars), (0, 0))) for view in views]
    assert not any(continues(a, b, sigma=0)[0] for a, b in combinations(views, 2))


def test_a_change_of_fine_texture_size_or_channels_is_a_cut():
    flat = np.full((180, 240), 100.0)
    assert continues(flat, flat, flat + 80, flat[1:] + 80) == [True, False, False]
    assert continues(flat, np.dstack([flat] * 3)) == [False]
    waves = [stripes(540, 960, *wave) + 100 for wave in ((4, 0.2), (4, 1.4), (7, 1.4))]
    assert continues(*waves) == [False, False]


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (500, 3, 3), (20, 20, 7)])
def test_odd_shapes(shape):
    picture = noise(shape, 30) + 128
    picture[0, 0] = np.nan
    assert continues(picture, picture, sigma=0) == [True]


def test_clips_and_files(scenes, convert):
    frames = [scenes[n // 2][n:, n:][VIEW].astype(np.uint8) for n in range(4)]
    for number, frame in enumerate(frames):
        save(f"{number}.png", frame)
    for name in ("%d.png", convert("%d.png", "a.mp4"), convert("%d.png", "a.tif")):
        pictures = file_source(Origin(Path(name)))
        assert [b.continues(a) for a, b in pairwise(pictures)] == [True, False, True]
