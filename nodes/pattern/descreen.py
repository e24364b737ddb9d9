from ctflow import Image, Tile, node

from ..model.session import Device
from ..screen.remove import margin_of, remove
from .model import Pattern


@node("pattern.descreen", margin=lambda pattern: margin_of(pattern.screens))
def descreen(
    image: Image,
    pattern: Pattern,
    tile: Tile,
    valid: Image | None = None,
    *,
    device: Device = "cpu",
) -> Image:
    """Take off a pattern's halftone screens, as `screen.remove` does.

    Args:
        device: 'cuda' runs the network on an NVIDIA GPU, and needs onnxruntime-gpu.
    """
    return remove(image, pattern.screens, tile, valid, device=device)
