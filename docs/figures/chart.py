"""Error against time, from the file that `python -m benchmarks.speed --points FILE` writes."""

import json
import sys
from operator import truediv
from pathlib import Path
from statistics import median

from matplotlib.figure import Figure

from .sheet import PICTURES

PEERS = {
    "rolling guidance": "OpenCV",
    "bilateral texture": "OpenCV",
    "total variation": "scikit-image",
}


def main() -> None:
    rows = json.loads(Path(sys.argv[1]).read_text())
    del rows["remove-pattern"]  # it is timed on another picture
    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, row in rows.items():
        ratios = map(truediv, row["seconds"], rows["rolling guidance"]["seconds"])
        point = median(ratios), row["error"]
        colour = "#777777" if name in PEERS else "#0b62b5"
        axes.plot(*point, "s" if name in PEERS else "o", color=colour)
        label = f"{name}\n({PEERS[name]})" if name in PEERS else name
        offset, side = ((6, 0), "left") if name in PEERS else ((0, 6), "center")
        place = {"ha": side, "va": "center" if name in PEERS else "bottom"}
        axes.annotate(label, point, offset, textcoords="offset points", color=colour, **place)
    axes.set(xscale="log", xlim=(0.04, 40), ylim=(0, 17), ylabel="cartoon RMSE, grey levels")
    axes.set_xticks([0.1, 0.3, 1, 3, 10], ["0.1", "0.3", "1", "3", "10"])
    axes.set_xlabel(
        "time over OpenCV's rolling guidance filter (1080p colour, all at their defaults)"
    )
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(PICTURES / "speed.png", dpi=120)


if __name__ == "__main__":
    main()
