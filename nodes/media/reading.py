"""From a file to its pictures. Each page is decoded once, into a raster that is cheap to read."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from pathlib import Path

from .formats import format_of_content
from .gaps import Extent, measure
from .limits import blamed_on
from .orientation import turn_upright
from .page import Page
from .picture import StoredPicture
from .raster import Samples, SpooledRaster
from .white import white_of_peak, white_of_type


def pictures_of_file(
    path: Path, white: float | None = None, no_data: float | None = None
) -> Generator[StoredPicture, None, None]:
    with blamed_on(path), format_of_content(path).open(path) as pages:
        if no_data is not None:
            pages = [replace(p, metadata=replace(p.metadata, no_data=no_data)) for p in pages]
        # A stack has one white, which a dark first page must not settle alone.
        peak = max((_peak(page) for page in pages[1:] if not (white or _white(page))), default=0.0)
        for page in pages:
            stored, extent = _store(page)
            if not (known := white or _white(page)):
                peak = max(peak, extent.peak)
            raster, metadata = turn_upright(stored, page.metadata, page.orientation)
            picture = StoredPicture(
                raster, metadata, known or white_of_peak(page.dtype, peak), extent.has_gaps
            )
            picture.count = len(pages)
            yield picture


def _white(page: Page) -> float | None:
    """The white that is known without a look at the samples."""
    return page.metadata.ceiling or white_of_type(page.dtype)


def _peak(page: Page) -> float:
    return measure((samples for _, samples in page.decode()), page.metadata).peak


def _store(page: Page) -> tuple[SpooledRaster, Extent]:
    raster = SpooledRaster(page.shape, page.dtype)

    def stored() -> Iterator[Samples]:
        for region, samples in page.decode():
            raster.write(region, samples)
            yield samples

    return raster, measure(stored(), page.metadata)
