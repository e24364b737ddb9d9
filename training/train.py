"""Trains the networks on one core: `python -m training.train pairs.npy FOLDER`."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from .network import Descreener

BATCH, CROP = 8, 80
STEPS = 22_000
GREY_STEPS, GREY_RATE = 5_000, 0.4  # with which a second network goes on from the first
MATRIX_RATE, OTHER_RATE, DECAY = 0.01, 0.002, 0.02
WARM_UP, COOL_DOWN = 0.01, 0.7  # shares of the steps
GATE_WEIGHT = 0.004


class Muon(torch.optim.Optimizer):
    """Momentum, with each layer's step made orthogonal (Jordan et al., 2024).

    PyTorch's own takes no convolutions, and works in bfloat16, which is slow on most processors.
    """

    def __init__(self, parameters: Iterable[Tensor]) -> None:
        super().__init__(parameters, {"lr": MATRIX_RATE})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        [group] = self.param_groups
        for weight in group["params"]:
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
            ahead = weight.grad.lerp(momentum.lerp_(weight.grad, 0.05), 0.95).flatten(1)
            ahead /= ahead.norm() + 1e-12
            for _ in range(5):
                square = ahead @ ahead.T
                ahead = 3.4445 * ahead + (2.0315 * square @ square - 4.775 * square) @ ahead
            weight.mul_(1 - group["lr"] * DECAY).sub_(ahead.view_as(weight), alpha=group["lr"])


def batch_of(pairs: NDArray[np.uint8], rng: np.random.Generator) -> Tensor:
    """Random crops, turned and mirrored."""
    crops = []
    for n in rng.integers(len(pairs), size=BATCH):
        top, left = rng.integers(pairs.shape[1] - CROP + 1, size=2)
        crop = np.rot90(pairs[n, top : top + CROP, left : left + CROP], int(rng.integers(4)))
        crops.append(crop[::-1] if rng.random() < 0.5 else crop)
    return torch.from_numpy(np.array(crops)).permute(0, 3, 1, 2).float()


def loss_of(network: Descreener, planes: Tensor) -> Tensor:
    """Each crop's RMS error, so that easy ones count too. The mean error keeps flat tints flat."""
    scan, carriers, truth, dotted = planes.split([3, 8, 3, 1], dim=1)
    tone, odds = network(scan / 255, (carriers - 128) / 127)
    error = tone - truth / 255
    picture = error.square().mean(dim=(1, 2, 3)).sqrt().mean() + 0.5 * error.abs().mean()
    return picture + GATE_WEIGHT * functional.binary_cross_entropy_with_logits(odds, dotted / 255)


def train(network: Descreener, pairs: NDArray[np.uint8], steps: int, rate: float) -> None:
    """`rate` scales both learning rates."""
    rng = np.random.default_rng(0)
    ends = network.read.weight, network.write.weight
    inner = [p for p in network.parameters() if p.ndim > 1 and not any(p is end for end in ends)]
    others = [p for p in network.parameters() if not any(p is each for each in inner)]
    optimisers = Muon(inner), torch.optim.Adam(others, OTHER_RATE, (0.9, 0.99))

    def pace(step: int) -> float:
        return rate * min((step + 1) / (WARM_UP * steps), 1, (steps - step) / (COOL_DOWN * steps))

    schedules, losses = [torch.optim.lr_scheduler.LambdaLR(each, pace) for each in optimisers], []
    for step in range(1, steps + 1):
        network.zero_grad()
        loss = loss_of(network, batch_of(pairs, rng))
        loss.backward()  # type: ignore[no-untyped-call]
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()
        losses.append(loss.item())
        if step % 250 == 0:
            print(f"step {step}: loss {255 * np.mean(losses[-250:]):.2f}", flush=True)


def export(network: Descreener, path: Path) -> None:
    sides = {2: "rows", 3: "columns"}
    torch.onnx.export(
        network.eval(),
        (torch.zeros(1, 3, 64, 64), torch.zeros(1, 8, 64, 64)),
        path,
        input_names=["scan", "carriers"],
        output_names=["tone", "odds"],
        dynamic_axes=dict.fromkeys(["scan", "carriers", "tone", "odds"], sides),
        opset_version=17,
        dynamo=False,  # the newer exporter writes the source's paths into the file
    )


def in_grey(pairs: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The pairs whose scan has no colour."""
    return pairs[[np.ptp(pair[::16, ::16, :3], axis=2).max() < 2 for pair in pairs]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", type=Path)
    parser.add_argument("folder", type=Path, help="gets general.onnx and grey.onnx")
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    pairs = np.load(arguments.pairs, mmap_mode="r")
    network = Descreener().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    train(network, pairs, STEPS, rate=1)
    export(network, arguments.folder / "general.onnx")
    train(network, in_grey(pairs), GREY_STEPS, GREY_RATE)
    export(network, arguments.folder / "grey.onnx")


if __name__ == "__main__":
    main()
