from typing import Annotated

import numpy as np

from ctflow import Layer, Range, Sink, UsageError, Writer, node

from ..media.depth import FIXED_DEPTHS, Depth
from ..media.formats import BY_EXTENSION
from ..media.naming import output_path
from ..media.writers import ArrayWriter, FileWriter
from .record import record


@node("sink.file", role=Sink)
def file(
    image: Layer, *, depth: Depth = "auto", quality: Annotated[int, Range(1, 100)] | None = None
) -> Writer:
    """Write a file of the kind that its name says, with the input's alpha, gaps and metadata.

    Called from Python, it gives a float32 array. A record is written as JSON.

    Args:
        depth: 'auto' keeps the input's depth, but a signed layer is float where the format has
            floats. 'input' keeps it for a signed layer too. In integers, a signed layer is
            mid-grey plus the layer.
        quality: For JPEG, 95 by default, and for WebP, which is otherwise lossless.
    """
    if image.record:
        return record(image)
    if (path := output_path(image, list(BY_EXTENSION))) is None:
        return ArrayWriter(image.name, image.signed)
    format = BY_EXTENSION[path.suffix.lower()]
    if depth in FIXED_DEPTHS and not format.holds_type(np.dtype(FIXED_DEPTHS[depth])):
        raise UsageError(f"{path}: {format.name} cannot hold depth={depth}. Write .tif or .npy.")
    return FileWriter(path, format, image.signed, depth, quality)
