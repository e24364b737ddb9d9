"""The `Picture` that the standard sources give. It remembers what the sinks have to put back."""

import threading
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctflow import Frame, Image, Picture, Region, UsageError

from .cuts import Glance, glance_at, same_shot
from .gaps import Filled, find_gaps, may_have_gaps, measure, without_alpha
from .limits import log
from .page import Colour, Metadata, metadata_of_map
from .raster import ArrayRaster, Raster, Samples, strips
from .timing import Moment
from .white import white_of_peak, white_of_type

MANY_BANDS = 16


class StoredPicture(Picture):
    moment: Moment | None = None

    def __init__(self, raster: Raster, metadata: Metadata, white: float, has_gaps: bool) -> None:
        rows, columns, bands = raster.shape
        channels = bands - (metadata.alpha is not None)
        self.frame = Frame(rows, columns, channels, grey_level=white / 255)
        self.raster = raster
        self.metadata = metadata
        self.white = white
        self.has_gaps = has_gaps
        self._filled: Filled | None = None
        self._filling = threading.Lock()

    def set_white(self, white: float) -> None:
        self.white, self.frame = white, replace(self.frame, grey_level=white / 255)

    def read(self, region: Region) -> Image:
        if self.has_gaps:
            return self._fill().read(region)
        return without_alpha(self.raster.read(region), self.metadata).astype(np.float32, order="C")

    def valid(self, region: Region) -> Image:
        if not self.has_gaps:
            return super().valid(region)
        gaps = find_gaps(self.raster.read(region), self.metadata)
        return np.array(~gaps.any(axis=2, keepdims=True), np.float32, order="C")

    def continues(self, previous: Picture) -> bool:
        if previous.frame.region != self.frame.region:
            return False
        return same_shot(as_stored(previous)._glance, self._glance)

    def pixels_at(self, rows: Samples, columns: Samples) -> Image:
        """Scattered pixels, as (points, channels)."""
        if isinstance(self.raster, ArrayRaster) and not self.has_gaps:
            samples = self.raster.at(rows, columns)[None]
            return without_alpha(samples, self.metadata)[0].astype(np.float32)
        pixels = np.empty((len(rows), self.frame.channels), np.float32)
        for strip in strips(self.raster.shape, self.raster.dtype):
            inside = np.flatnonzero((strip.top <= rows) & (rows < strip.bottom))
            if self.has_gaps:
                samples = self.read(strip)
            else:
                samples = without_alpha(self.raster.read(strip), self.metadata)
            pixels[inside] = ArrayRaster(samples).at(rows[inside] - strip.top, columns[inside])
        return pixels

    @cached_property
    def _glance(self) -> Glance:
        return glance_at(self.frame, self.pixels_at)

    def _fill(self) -> Filled:
        with self._filling:
            if self._filled is None:
                # No method of self: a cycle would keep the temporary file for the collector.
                marked = partial(_with_nan_in_gaps, self.raster, self.metadata)
                self._filled = Filled(marked, (*self.frame.region.shape, self.frame.channels))
            return self._filled


def picture_of_array(
    array: NDArray[Any], white: float | None = None, no_data: float | None = None
) -> StoredPicture:
    if fault := unfit_for_picture(array.shape, array.dtype):
        raise UsageError(f"{fault}.")
    if isinstance(array, np.ma.MaskedArray) and array.mask.any():
        white = white or white_of_type(array.dtype)
        array = np.where(array.mask, np.float32(np.nan), array.data)
    array = np.asarray(array)
    if array.ndim == 3 and array.shape[0] <= 4 and array.shape[2] > MANY_BANDS:
        log.warning("an array of %s has its channels last. Were they meant first?", array.shape)
    raster = ArrayRaster(np.atleast_3d(array))
    metadata = Metadata(
        Colour.usual_for(raster.shape[2]), no_data=no_data, band_axis=array.ndim == 3
    )
    white = white or white_of_type(array.dtype)
    if white and not may_have_gaps(array.dtype, metadata):
        return StoredPicture(raster, metadata, white, has_gaps=False)
    peak, has_gaps = measure(map(raster.read, strips(raster.shape, raster.dtype)), metadata)
    return StoredPicture(raster, metadata, white or white_of_peak(array.dtype, peak), has_gaps)


def unfit_for_picture(shape: tuple[int, ...], dtype: np.dtype[Any]) -> str | None:
    """Why an array of this shape and type is no picture, if it is none."""
    if dtype.kind not in "buif":
        return f"a picture holds real numbers, and this array holds {dtype}"
    if len(shape) not in (2, 3):
        return f"a picture is (rows, columns) or (rows, columns, channels), and this is {shape}"
    if 0 in shape:
        return f"the array is empty: its shape is {shape}"
    return None


def without_gaps(picture: Picture) -> StoredPicture:
    """For a map: its values share the picture's place, and not its colours, alpha or gaps."""
    stored = copy(as_stored(picture))
    stored.metadata = metadata_of_map(stored.metadata, stored.frame.channels)
    stored.has_gaps = False
    return stored


def as_stored(picture: Picture) -> StoredPicture:
    """Another plug-in's picture counts as float32, with no metadata and nothing to put back."""
    if isinstance(picture, StoredPicture):
        return picture
    metadata = Metadata(Colour.usual_for(picture.frame.channels))
    return StoredPicture(_Foreign(picture), metadata, 255 * picture.frame.grey_level, False)


class _Foreign:
    def __init__(self, picture: Picture) -> None:
        self.shape = (picture.frame.rows, picture.frame.columns, picture.frame.channels)
        self.dtype: np.dtype[Any] = np.dtype(np.float32)
        self.read = picture.read


def _with_nan_in_gaps(raster: Raster, metadata: Metadata, region: Region) -> Image:
    samples = raster.read(region)
    with np.errstate(over="ignore", invalid="ignore"):
        image = without_alpha(samples, metadata).astype(np.float32, order="C")
    np.copyto(image, np.nan, where=find_gaps(samples, metadata))
    return image
