"""Makes the picture of docs/remove-pattern.md."""

import numpy as np

import ctflow
from benchmarks import pattern_scenes as scenes

from .sheet import amplified, save_sheet


def main() -> None:
    cases = {
        "canvas": (scenes.canvas(6, colour=True), np.s_[30:250, 110:330], 3),
        "halftone": (scenes.halftone(4), np.s_[70:290, 130:350], 1),
        "stripes on one half": (scenes.half_striped(7, colour=True), np.s_[60:280, 146:366], 3),
    }
    before, after, taken = {}, {}, {}
    for name, ((picture, _), crop, gain) in cases.items():
        result = ctflow.run("remove-pattern", picture)
        before[name] = picture[crop]
        after[f"{name}: cartoon"] = result["cartoon"][crop]
        taken[f"{name}: texture x {gain}"] = amplified(result["texture"][crop], gain)
    save_sheet("remove-pattern.jpg", before, after, taken)


if __name__ == "__main__":
    main()
