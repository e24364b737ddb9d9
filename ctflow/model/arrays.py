"""What a caller in Python may give in place of an array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def is_array_like(value: object) -> bool:
    """As a Pillow image or a tensor is, but not a list or a number."""
    return hasattr(value, "__array__") or hasattr(value, "__array_interface__")


def as_array(picture: Any, copy: bool | None = None) -> NDArray[Any]:
    if getattr(picture, "palette", None) and picture.mode in ("P", "PA"):
        picture = picture.convert("RGBA").convert("RGB")  # NumPy would take Pillow's indices
    return np.array(picture, copy=copy, subok=True)
