"""A small U-Net that is told where each ink's dots lie."""

import torch
from torch import Tensor, nn
from torch.nn import functional

FINE, MIDDLE, COARSE = 32, 56, 80  # channels at a half, a quarter and an eighth of the resolution
WAVES = 40  # channels that are multiplied by the carriers
SWING = 4  # brings pictures from 0..1 to a deviation of about 1


class Block(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.look = nn.Conv2d(channels, channels, 3, padding=1)
        self.mix = _silent(nn.Conv2d(channels, channels, 1))

    def forward(self, features: Tensor) -> Tensor:
        return features + self.mix(self.look(features).relu())


class Mixer(nn.Module):
    """Multiplies by the carriers: this reads the dots' sizes, or draws the dots of a tone."""

    def __init__(self) -> None:
        super().__init__()
        self.gains = nn.Conv2d(FINE, WAVES, 1)
        self.mix = _silent(nn.Conv2d(WAVES, FINE, 1))

    def forward(self, features: Tensor, waves: Tensor) -> Tensor:
        return features + self.mix(self.gains(features) * waves)


class Level(nn.Module):
    """Adds what some layers make of the features at half the resolution."""

    def __init__(self, outer: int, inner: int, *layers: nn.Module) -> None:
        super().__init__()
        down, up = nn.Conv2d(outer, inner, 2, stride=2), nn.Conv2d(inner, outer, 1)
        self.layers = nn.Sequential(down, *layers, up, nn.Upsample(scale_factor=2))

    def forward(self, features: Tensor) -> Tensor:
        return features + self.layers(features)


class Descreener(nn.Module):
    """From a scan (0..1) and its carriers to the tone, and the log odds that a pixel is screened.

    Sides must be multiples of 8. A pixel's result depends on those up to 48 away.
    """

    def __init__(self) -> None:
        super().__init__()
        self.read = nn.Conv2d(3, FINE, 6, stride=2, padding=2)
        self.spots = nn.Conv2d(12, WAVES, 2, stride=2)
        self.mixers = nn.ModuleList(Mixer() for _ in range(3))
        self.blocks = nn.ModuleList(Block(FINE) for _ in range(4))
        coarse = Level(MIDDLE, COARSE, Block(COARSE), Block(COARSE))
        self.context = Level(FINE, MIDDLE, Block(MIDDLE), coarse, Block(MIDDLE))
        self.write = nn.Conv2d(FINE, 16, 3, padding=1)

    def forward(self, scan: Tensor, carriers: Tensor) -> tuple[Tensor, Tensor]:
        first, second = carriers[:, 0::2], carriers[:, 1::2]
        waves = self.spots(torch.cat([first + second, first - second, 2 * first * second], dim=1))
        features = self.mixers[0](self.read((scan - 0.5) * SWING), waves)
        features = self.context(self.blocks[0](features))
        features = self.blocks[1](features)
        for mixer, block in zip(self.mixers[1:], self.blocks[2:], strict=True):
            features = block(mixer(features, waves))
        planes = functional.pixel_shuffle(self.write(features), 2)
        return planes[:, :3] / SWING + 0.5, planes[:, 3:] * SWING


def _silent(layer: nn.Conv2d) -> nn.Conv2d:
    """A residual branch starts as nothing."""
    for parameter in layer.parameters():
        nn.init.zeros_(parameter)
    return layer
