"""Makes the pictures of fractals.md."""

import numpy as np
from skimage import data

import ctflow

from .sheet import amplified, save_sheet

SIDE = 220


def surface(hurst, **settings):
    settings = {"rows": SIDE, "columns": SIDE, "hurst": hurst, "seed": 3} | settings
    return ctflow.run("fbm", overrides=settings)["surface"]


def layers(name, picture):
    split = ctflow.run("fractal-split", picture)
    crop, found = np.s_[:SIDE, :SIDE], split["estimate"]
    return {
        name: picture[crop],
        f"structured, alpha {found['alpha']:.2f}": amplified(split["structured"][crop], 1),
        f"stochastic, H {found['hurst']:.2f}": split["stochastic"][crop],
    }


def main() -> None:
    y, x = np.mgrid[:SIDE, :SIDE]
    disc = np.hypot(y - SIDE / 2, x - SIDE / 2) < SIDE / 3
    smooth, rough = surface(0.8), surface(0.2)
    both = np.where(disc, rough, smooth)
    save_sheet(
        "brownian.jpg",
        {f"H {hurst}": surface(hurst) for hurst in (0.2, 0.5, 0.8)},
        {
            "noise, H 0.8": surface(0.8, kind="noise"),
            "H 0.2 within H 0.8": both,
            "its map: black 0, white 1": 255 * ctflow.run("hurst", both)["hurst"],
        },
    )
    weave = 12 * (np.cos(0.9 * x + 0.3 * y) + np.cos(0.7 * y - 0.25 * x))
    woven = surface(0.5, step=4) + weave
    save_sheet(
        "fractal-split.jpg", layers("a weave on H 0.5", woven), layers("brick", data.brick())
    )
    panels = {"input": woven}
    for name in "fractal", "white_noise":
        swaps = {"scale": 4, "null_model.type": f"null_model.{name}"}
        split = ctflow.run("dual-domain", woven, swaps)
        panels[f"cartoon, {name.replace('_', ' ')}"] = split["cartoon"]
    save_sheet("fractal-null-model.jpg", panels)


if __name__ == "__main__":
    main()
