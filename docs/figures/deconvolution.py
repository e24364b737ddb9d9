"""Makes the pictures of deconvolution.md."""

import numpy as np
from PIL import Image
from scipy.ndimage import convolve
from skimage import data
from skimage.metrics import structural_similarity
from skimage.restoration import wiener

import ctflow
from ctflow_nodes.deblur.spread import gaussian_spread, motion_spread

from .canvas import EXAMPLE
from .sheet import save_sheet


def comparison(truth, spread, noise, blur):
    seen = convolve(truth, spread) + np.random.default_rng(0).normal(0, noise, truth.shape)
    padded = np.pad(seen, 16, "symmetric")
    trials = [wiener(padded, spread, b, clip=False) for b in np.geomspace(0.002, 2, 13)]
    peer = max(
        (trial[16:-16, 16:-16] for trial in trials),
        key=lambda trial: structural_similarity(truth, trial, data_range=255),
    )
    ours = ctflow.run("deconvolve", seen, {"kernel": spread})["restored"]
    return {"original": truth, blur: seen, "Wiener, best balance": peer, "deconvolve": ours}


def main() -> None:
    canvas = np.asarray(Image.open(EXAMPLE).convert("L"), float)[30:250, 120:340]
    camera = data.camera()[70:290, 150:370].astype(float)
    save_sheet(
        "deconvolve.jpg",
        comparison(canvas, gaussian_spread(1), 10, "blur 1, noise 10"),
        comparison(camera, motion_spread(9, 30), 4, "motion 9, noise 4"),
    )
    brick = data.brick()[:220, :220]
    portrait = ctflow.run("phase", camera, {"other": brick})
    wall = ctflow.run("phase", brick)
    save_sheet(
        "phase.jpg",
        {
            "input": camera,
            "phase only": portrait["phase_only"],
            "magnitude only": portrait["magnitude_only"],
            "with the wall's phase": portrait["swapped"],
        },
        {
            "wall": brick,
            "with a random phase": wall["swapped"],
            "15 frequencies a patch": wall["local"],
            "3 frequencies a patch": ctflow.run("phase", brick, {"count": 3})["local"],
        },
    )


if __name__ == "__main__":
    main()
