"""Zachevsky and Zeevi's Table 1 made again, beside scikit-image's filters, and the time taken."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import convolve
from skimage import color, data
from skimage.metrics import peak_signal_noise_ratio, structural_similarity
from skimage.restoration import richardson_lucy, wiener

import ctflow
from ctflow_nodes.deblur.spread import gaussian_spread, motion_spread

from .measure import in_turn, machine, print_table, ratio, sample_data, timer

Array = NDArray[Any]

SIDE = 128
NOISES = (0.05, 0.1)
BLURS = {f"Gaussian {deviation}": gaussian_spread(deviation) for deviation in (0.5, 1, 2)}
BLURS |= {f"motion {length}": motion_spread(length, 45) for length in (3, 5, 7)}
BALANCES = np.geomspace(0.002, 8, 19)
LUCY_ROUNDS = (1, 2, 3, 5, 10, 30)
BORDER = 16  # mirrored for the peers, which would otherwise wrap round or go dark


def middle(picture: Array) -> Array:
    top, left = ((side - SIDE) // 2 for side in picture.shape)
    return picture[top : top + SIDE, left : left + SIDE]


def plates(folder: Path, family: str) -> list[Array]:
    paths = sorted((folder / "textures").glob(f"{family}_*.png"))
    return [np.asarray(Image.open(path).convert("L")) / 255 for path in paths]


def photographs() -> list[Array]:
    colour = data.astronaut(), data.coffee(), data.chelsea(), data.rocket()
    return [data.camera() / 255, *map(color.rgb2gray, colour)]


def column(pictures: Sequence[Array], spread: Array, noise: float) -> dict[str, Array]:
    """Each method's mean SSIM and PSNR. A peer has the setting with the column's best SSIM."""
    random = np.random.default_rng(0)
    truths = [middle(picture) for picture in pictures]
    blurred = [middle(convolve(picture, spread)) for picture in pictures]
    seen = [picture + random.normal(0, noise, picture.shape) for picture in blurred]

    def score(results: Sequence[Array]) -> Array:
        pairs = [(truth, np.clip(ours, 0, 1)) for truth, ours in zip(truths, results, strict=True)]
        measures = structural_similarity, peak_signal_noise_ratio
        return np.mean(
            [[measure(*pair, data_range=1) for measure in measures] for pair in pairs], 0
        )

    def best(peer: Any, settings: Any, least: float) -> Array:
        padded = [np.pad(np.maximum(picture, least), BORDER, "symmetric") for picture in seen]
        trials = ([middle(peer(p, spread, setting)) for p in padded] for setting in settings)
        return max(map(score, trials), key=lambda scores: scores[0])

    def ours(**settings: Any) -> Array:
        graph = ctflow.load("deconvolve", {"kernel": spread, **settings})
        return score([graph.run(picture)["restored"].astype(float) for picture in seen])

    return {
        "degraded": score(seen),
        "Wiener": best(wiener, BALANCES, -np.inf),
        "Richardson–Lucy": best(richardson_lucy, LUCY_ROUNDS, 0),
        "deconvolve": ours(noise=noise),
        "deconvolve, noise estimated": ours(),
    }


def rows(pictures: Sequence[Array]) -> Iterator[list[str]]:
    for noise in NOISES:
        columns = [column(pictures, spread, noise) for spread in BLURS.values()]
        for method in columns[0]:
            cells = ["{:.3f} / {:.1f}".format(*scores[method]) for scores in columns]
            yield [f"{noise}", method, *cells]


def print_speed(graphs: Mapping[str, ctflow.Graph]) -> None:
    """At 512², against 30 rounds of Richardson-Lucy, and with ten times the pixels."""
    spread = gaussian_spread(1)
    small = convolve(data.brick() / 255, spread)
    large = np.pad(small, (0, round(512 * 10**0.5) - 512), "symmetric")
    random = np.random.default_rng(0)
    small, large = (np.clip(random.normal(p, 0.05), 0, 1).astype("f4") for p in (small, large))

    def row(name: str, graph: ctflow.Graph) -> list[str]:
        timers = {
            "peer": timer(partial(richardson_lucy, small, spread, 30)),
            "small": timer(partial(graph.run, small)),
            "large": timer(partial(graph.run, large)),
        }
        peer, ours, longer = in_turn(timers, rounds=3).values()
        return [name, f"{statistics.median(ours):.2f}", ratio(ours, peer), ratio(longer, ours)]

    print(f"{machine()}\n")
    head = ["graph", "seconds at 512²", "over Richardson–Lucy", "ten times the pixels"]
    print_table(head, (row(name, graph) for name, graph in graphs.items()))


def main() -> None:
    families = {"photographs": photographs()}
    if folder := sample_data():
        families = {f"{f} plates": plates(folder, f) for f in ("periodic", "stochastic")} | families
    for family, pictures in families.items():
        print(f"SSIM / PSNR on {len(pictures)} {family}\n")
        print_table(["noise", "method", *BLURS], rows(pictures))
    print_speed({"deconvolve": ctflow.load("deconvolve")})


if __name__ == "__main__":
    main()
