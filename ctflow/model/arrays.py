"""What a caller in Python may give in place of an array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def is_array_like(value: object) -> bool:
    """As a Pillow image or a tensor is, but not a list or a number."""
    return hasattr(value, "__array__") or hasattr(value, "__array_interface__")


def as_array(picture: Any, copy: bool | None = None) -> NDArray[Any]:
    if mode := _plain_mode(picture):
        picture = (picture.convert("RGBA") if picture.palette else picture).convert(mode)
    return np.array(picture, copy=copy, subok=True)


def declares_alpha(picture: object) -> bool | None:
    """Whether its last band is alpha, if it is a Pillow image, which knows."""
    if not hasattr(picture, "getbands"):
        return None
    return (_plain_mode(picture) or picture.getbands()[-1]).endswith("A")


def _plain_mode(picture: Any) -> str | None:
    """For a Pillow image of which NumPy would take indices, or colours multiplied by alpha."""
    if not hasattr(picture, "getbands"):
        return None
    if picture.mode in ("P", "PA"):
        opaque = picture.convert("RGBA").getchannel("A").getextrema()[0] == 255
        return "RGB" if opaque else "RGBA"
    return {"RGBa": "RGBA", "La": "LA"}.get(picture.mode)
