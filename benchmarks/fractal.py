"""Hurst estimates, the fractal split of known mixtures, and false alarms on fractal surfaces."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

import ctflow

from .deconvolution import print_speed
from .measure import print_table

Array = NDArray[Any]

STEPS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
FORMS = ("global", "local", "non-local")
CASES = [(64, "non-local"), (128, "non-local"), *((256, form) for form in FORMS)]
REPEATS = 5


def surface(side: int, hurst: float, seed: int) -> Array:
    settings = {"rows": side, "columns": side, "hurst": hurst, "seed": seed}
    return ctflow.run("fbm", overrides=settings)["surface"]


def standard(layer: Array) -> Array:
    return (layer - layer.mean()) / layer.std()


def waves(side: int, seed: int) -> Array:
    """Two to ten, of random direction, phase and strength, with periods from 3 to 32 pixels."""
    random, (y, x) = np.random.default_rng(seed), np.mgrid[:side, :side]
    total = np.zeros((side, side))
    for _ in range(random.integers(2, 11)):
        period, (angle, phase) = 3 * (32 / 3) ** random.random(), 2 * np.pi * random.random(2)
        along = x * np.cos(angle) + y * np.sin(angle)
        total += random.uniform(0.3, 1) * np.cos(2 * np.pi * along / period + phase)
    return standard(total)


def hurst_rows() -> Iterator[list[str]]:
    graph = ctflow.load("hurst")
    for hurst in STEPS:
        results = [graph.run(surface(256, hurst, seed)) for seed in range(20)]
        errors = [abs(result["estimate"]["hurst"] - hurst) for result in results]
        local = [np.abs(result["hurst"] - hurst).mean() for result in results]
        fit = min(result["estimate"]["r_squared"] for result in results)
        yield [f"{hurst}", f"{np.mean(errors):.3f}", f"{fit:.4f}", f"{np.mean(local):.3f}"]


def mixture_row(side: int, form: str, repeats: int = REPEATS) -> list[str]:
    graph, scores = ctflow.load("fractal-split", {"form": form}), []
    for seed, (hurst, alpha, _) in enumerate(product(STEPS, STEPS, range(repeats))):
        truth = waves(side, seed)
        mixture = alpha * standard(surface(side, hurst, seed)) + (1 - alpha) * truth
        result = graph.run(mixture)
        found = result["estimate"]
        alphas = [found["alpha"], *found["alpha_estimators"].values()]
        layer = result["structured"]
        correlation = np.mean(standard(layer) * truth) if layer.any() else 0
        scores.append([correlation, abs(found["hurst"] - hurst), *np.abs(np.array(alphas) - alpha)])
    means = [f"{mean:.3f}" for mean in np.mean(scores, axis=0)]
    return [f"{side}", form, f"{np.min(scores, axis=0)[0]:.3f}", *means]


def false_alarms(null_model: str, pictures: Iterable[Array], scale: float) -> float:
    """The mean number of detections in a picture, at a bound of 1."""
    counts = []

    @ctflow.node("synthesizer.count", role=ctflow.Synthesizer)
    def count(image: ctflow.Image, mask: Iterable[ctflow.Mask]) -> ctflow.Split:
        counts.append(sum(int(batch.detected.sum()) for batch in mask))
        return ctflow.Split(image, image)

    swaps = {
        "null_model.type": null_model,
        "detector.type": "detector.false_alarms",
        "scale": scale,
        "synthesizer.type": "synthesizer.count",
    }
    graph = ctflow.load("dual-domain", swaps)
    for picture in pictures:
        graph.run(picture, tile=0)
    return float(np.mean(counts))


def alarm_rows() -> Iterator[list[str]]:
    for hurst in 0.2, 0.5, 0.8:
        pictures = [128 + 30 * standard(surface(256, hurst, seed)) for seed in range(20)]
        models = "null_model.fractal", "null_model.white_noise"
        for scale in 2, 4:
            counts = [false_alarms(model, pictures, scale) for model in models]
            yield [f"{hurst}", f"{scale}", *(f"{count:.2f}" for count in counts)]


def main() -> None:
    print_table(["H", "error for the frame", "least R²", "error of the map"], hurst_rows())
    head = ["side", "form", "least correlation", "mean correlation", "error of H", "error of α"]
    rows = (mixture_row(side, form) for side, form in CASES)
    print_table([*head, "by Eq. 51", "by Eq. 52", "by Eq. 35"], rows)
    print_table(["H", "scale", "false alarms, fractal model", "white-noise model"], alarm_rows())
    print_speed({f"fractal-split, {f}": ctflow.load("fractal-split", {"form": f}) for f in FORMS})


if __name__ == "__main__":
    main()
