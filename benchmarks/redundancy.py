"""Accuracy, speed and memory of redundancy, denoise, lattice and periodicity.

python -m benchmarks.redundancy [alarms] [map] [denoise] [memory] [lattice] [ranking] [--cpu]

With --cpu both sides of a comparison get one thread, and CPU time is compared.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from skimage import data

import ctflow
from ctflow_nodes.background.model import autocorrelation
from ctflow_nodes.kernels.quadratic_form import QuadraticForm

from .lattice_scenes import Array, basis_error, lattice_scene, noise_scene
from .measure import Timer, cost_of_ctflow, in_turn, machine, print_table, ratio, sample_data

ONE_THREAD = "--cpu" in sys.argv
WORKERS = 1 if ONE_THREAD else None
STRENGTHS = np.arange(0.2, 1.65, 0.1)  # OpenCV's h, over σ


def timer(work: Callable[[], object]) -> Timer:
    clock = time.process_time if ONE_THREAD else time.perf_counter

    def timed() -> float:
        start = clock()
        work()
        return clock() - start

    return timed


def alarms() -> None:
    side = 128

    def microtexture(plate: Array) -> Array:
        crop = plate[:side, :side]
        return (crop - crop.mean()) / side

    impulse = np.zeros((side, side))
    impulse[0, 0] = 20
    white = {"background.type": "background.white_noise"}
    cases = {
        "white noise, σ given": (impulse, white | {"background.sigma": 20}),
        "white noise, σ estimated": (impulse, white),
        "microtexture of brick": (microtexture(data.brick()), {}),
        "microtexture of grass": (microtexture(data.grass()), {}),
    }

    def row(name: str) -> list[str]:
        spot, settings = cases[name]
        graph, counts = ctflow.load("redundancy", settings), []
        for seed in range(200):
            noise = np.random.default_rng(seed).normal(size=spot.shape)
            sample = 128 + np.fft.irfft2(np.fft.rfft2(spot) * np.fft.rfft2(noise))
            found = graph.run(sample, outputs=["probability", "matches"], workers=1)
            expected = found["probability"] * found["matches"]["tests"]
            counts.append([np.count_nonzero(expected <= nfa) for nfa in (1, 10)])
        means, errors = np.mean(counts, axis=0), np.std(counts, axis=0) / np.sqrt(len(counts))
        return [name, *(f"{m:.2f} ± {e:.2f}" for m, e in zip(means, errors, strict=True))]

    print_table(["mean detections, 200 samples", "NFA 1", "NFA 10"], map(row, cases))


def plain_map(picture: Array, size: int = 20) -> Array:
    """Algorithm 3.1 with a NumPy loop over the offsets. Only Wood's F is left for the end."""
    side, count = len(picture), len(picture) - size + 1
    first = side // 2 - size // 2
    own = picture[first : first + size, first : first + size]
    around = np.pad(autocorrelation(picture - picture.mean()) / picture.size, size, "wrap")
    tent = 1 - np.abs(np.arange(-size, size)) / size
    weights, span = np.outer(tent, tent), 2 * size
    distances, cumulants = np.zeros((count, count)), np.ones((3, count, count))
    for y, x in product(range(count), repeat=2):
        if y == x == first:
            distances[y, x] = np.finfo(np.float32).max
            continue
        distances[y, x] = np.sum((picture[y : y + size, x : x + size] - own) ** 2)
        ahead = around[(y - first) % side :, (x - first) % side :][:span, :span]
        behind = around[(first - y) % side :, (first - x) % side :][:span, :span]
        delta = weights * (2 * around[:span, :span] - ahead - behind)
        values = np.fft.fft2(delta.reshape(2, size, 2, size).sum(axis=(0, 2))).real
        cumulants[:, y, x] = values.sum(), 2 * np.sum(values**2), 8 * np.sum(values**3)
    return QuadraticForm(*cumulants).below(distances) <= 1 / distances.size


def detection_map() -> None:
    picture, graph = data.brick()[:256, :256].astype(float), ctflow.load("redundancy")
    ours = timer(lambda: graph.run(picture, outputs=["detections"], workers=WORKERS))
    seconds = in_turn({"ours": ours, "plain": timer(lambda: plain_map(picture))}, rounds=3)
    print_table(
        ["256×256 detection map", "time"], [["over a NumPy loop", ratio(*seconds.values())]]
    )


def psnr(picture: Array, clean: Array) -> float:
    return float(10 * np.log10(255**2 / np.mean((picture - clean.astype(float)) ** 2)))


def opencv(noisy: Array, h: float, in_lab: bool = False) -> Array:
    if in_lab:
        return cv2.fastNlMeansDenoisingColored(noisy[..., ::-1], None, h, h, 7, 21)[..., ::-1]
    return cv2.fastNlMeansDenoising(noisy, None, h, 7, 21)


def best_of_opencv(noisy: Array, clean: Array, sigma: float) -> float:
    """For this very picture. In colour, the better of its two functions."""

    def climb(in_lab: bool) -> float:
        known: dict[int, float] = {}
        best = 3 if in_lab else 7
        while fresh := {best - 1, best, best + 1} & set(range(len(STRENGTHS))) - set(known):
            known |= {i: psnr(opencv(noisy, STRENGTHS[i] * sigma, in_lab), clean) for i in fresh}
            best = max(known, key=known.__getitem__)
        return known[best]

    return max(map(climb, [False, True] if noisy.ndim == 3 else [False]))


def denoise() -> None:
    if not (folder := sample_data()):
        return
    cleans = {file.stem: np.asarray(Image.open(file)) for file in sorted(folder.glob("classic/*"))}
    graph = ctflow.load("denoise")

    def ours(noisy: Array) -> Array:
        return graph.run(noisy, workers=WORKERS)["denoised"]

    def rows(sigma: int) -> Iterator[list[object]]:
        random, scores, times = np.random.default_rng(sigma), {}, {}
        for name, clean in cleans.items():
            noisy = np.rint(random.normal(clean, sigma)).clip(0, 255).astype(np.uint8)
            scores[name] = psnr(ours(noisy), clean), best_of_opencv(noisy, clean, sigma)
            rivals = {"ours": partial(ours, noisy), "OpenCV": partial(opencv, noisy, sigma)}
            seconds = in_turn({who: timer(work) for who, work in rivals.items()}, rounds=1)
            times[name] = np.ravel(list(seconds.values()))
        grey = [name for name, clean in cleans.items() if clean.ndim == 2]
        for label, names in {"all": cleans, "grey": grey, "Barbara": ["barbara_grey_512"]}.items():
            mine, theirs = np.mean([scores[name] for name in names], axis=0)
            share = np.divide(*np.sum([times[name] for name in names], axis=0))
            yield [sigma, label, f"{mine:.2f}", f"{theirs:.2f}", f"{share:.2f}"]

    head = ["σ", "pictures", "PSNR", "OpenCV at its best h", "time over OpenCV's"]
    print_table(head, (row for sigma in (10, 20, 30) for row in rows(sigma)))


def memory() -> None:
    clean = cv2.resize(data.astronaut(), (1920, 1080))
    noisy = np.random.default_rng(0).normal(clean, 20).clip(0, 255).astype(np.uint8)
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(noisy).save(file := Path(folder, "noisy.png"))
        run = partial(cost_of_ctflow, "run", "denoise", file, "-o", f"{folder}/out/", "--no-cache")
        run()  # compiles
        print_table(["1080p colour denoise", "MB"], [["peak memory", f"{run().megabytes:.0f}"]])


def lattice() -> None:
    graph = ctflow.load("lattice")

    def basis(picture: Array) -> Array | None:
        return graph.run(picture, outputs=["lattice"], workers=1)["lattice"]["basis"]

    seeds = range(1000, 1050)
    errors = [basis_error(basis(picture), true) for picture, true in map(lattice_scene, seeds)]
    rows = [
        ["lattices right within 0.3 pixel", sum(error < 0.3 for error in errors)],
        ["median error, pixels", f"{np.median(errors):.3f}"],
        ["noise pictures with a lattice", sum(basis(noise_scene(s)) is not None for s in seeds)],
    ]
    print_table(["of 50", "lattice"], rows)


def ranking() -> None:
    if not (folder := sample_data()):
        return
    graph = ctflow.load("periodicity")

    def scores(kind: str) -> Array:
        results = (graph.run(file, workers=1) for file in folder.glob(f"textures/{kind}_*"))
        return np.array([result["periodicity"]["score"] for result in results])

    periodic, stochastic = scores("periodic"), scores("stochastic")
    ordered = periodic[:, None] > stochastic
    spans = [f"{values.min():.1f} to {values.max():.1f}" for values in (periodic, stochastic)]
    head = ["pairs in order", "periodic plates", "stochastic plates"]
    print_table(head, [[f"{ordered.sum()} of {ordered.size}", *spans]])


PARTS = {
    "alarms": alarms,
    "map": detection_map,
    "denoise": denoise,
    "memory": memory,
    "lattice": lattice,
    "ranking": ranking,
}

if __name__ == "__main__":
    if ONE_THREAD:
        cv2.setNumThreads(1)
    print(machine(), end="\n\n")
    for part in [word for word in sys.argv[1:] if word != "--cpu"] or PARTS:
        PARTS[part]()
