from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from ctflow import Origin, Picture, Range, Source, node

from ..media.picture import picture_of_array
from ..media.reading import pictures_of_file


@node("source.file", role=Source)
def file(
    origin: Origin,
    *,
    white: Annotated[float, Range(1e-30)] | None = None,
    no_data: float | None = None,
) -> Iterator[Picture]:
    """Read a PNG, JPEG, TIFF, WebP, BMP, PNM or .npy file of any size, or take an array.

    The pages of a stack or an animation are frames. Gaps (NaN, infinities, no-data and fully
    transparent pixels) are filled from around them, and the sinks put them back.

    Args:
        white: The value of 255 grey levels. By default it is guessed from the type and the data.
        no_data: The value that marks a gap, in place of a GeoTIFF's own.
    """
    if isinstance(origin.data, Path):
        yield from pictures_of_file(origin.data, white, no_data)
    else:
        yield picture_of_array(origin.data, white, no_data)
