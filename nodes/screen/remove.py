import cv2
import numpy as np

from ctflow import Image, Region, Tile, node

from ..findings.model import Ids, listed
from ..kernels.arrays import Flags, Floats
from ..kernels.blur import blur
from ..kernels.envelope import CELL
from ..kernels.ramp import ramp
from ..model.session import Device
from . import carriers, dots, network
from .model import Screen, Screens
from .plates import Plates
from .shrinking import aligned, enlarged, reduced, shrunk

BARE, DOTTED = -1.5, 0.5  # the network's log odds, at which none and all of its change is taken
SPECK = 5  # pixels; the odds are averaged over such a square, so that no speck of type passes
SPLINE = 2  # reduced pixels that enlarging looks around


def margin_of(screens: Screens) -> int:
    around = 1 + network.STRIDE + carriers.MARGIN
    return max(((around + _reach(screen)) * screen.step for screen in screens.regions), default=0)


def _reach(screen: Screen) -> int:
    """How much more than the wanted part the network is shown, in reduced pixels."""
    has_dots = any(plates.dots for plates in screen.plates)
    return network.REACH + SPLINE + (dots.MARGIN if has_dots else SPECK // 2)


@node("screen.remove", margin=margin_of)
def remove(
    image: Image,
    screens: Screens,
    tile: Tile,
    valid: Image | None = None,
    *,
    skip: Ids = None,
    device: Device = "cpu",
) -> Image:
    """Replace each found screen's dots by the tone that prints them, and keep all else exactly.

    Args:
        skip: The ids of screens to leave in.
        device: 'cuda' runs the network on an NVIDIA GPU, and needs onnxruntime-gpu.
    """
    result = image
    for screen in screens.without(listed(skip)).regions:
        if (wanted := screen.finding.box & tile.core).area:
            here, result = wanted.within(tile.region), image.copy() if result is image else result
            for plates in screen.plates:
                tone, share = _descreened(image, tile, screen, plates, wanted, device)
                part = result[*here, plates.bands]
                part += (share if valid is None else share * valid[here]) * (tone - part)
    return result


def _descreened(
    image: Image, tile: Tile, screen: Screen, plates: Plates, wanted: Region, device: Device
) -> tuple[Floats, Floats]:
    """The continuous tone in the picture's own units, and the share of it that each pixel takes."""
    step, bands = screen.step, image[..., plates.bands]
    frame = reduced(tile.frame.region, step)
    shown = aligned(reduced(wanted, step).grown(_reach(screen)), network.STRIDE) & frame
    read = shown.grown(carriers.MARGIN) & frame
    unit = np.float32(tile.frame.grey_level / screen.gain)
    held = enlarged(read, step) & tile.frame.region
    pixels = shrunk(bands[held.within(tile.region)] / unit, step)

    tone, odds = plates.descreened(pixels, read[:2], shown.within(read), device)
    odds = blur(odds, np.full(SPECK, 1 / SPECK))
    tone, odds = (_at(wanted, each, shown, step) for each in (tone, odds))
    given = bands[wanted.within(tile.region)]
    tone = np.clip(tone * unit, np.minimum(given, 0), np.maximum(given, 255 * unit))
    return tone, np.maximum(ramp(odds, BARE, DOTTED), _core(screen, wanted))


def _core(screen: Screen, wanted: Region) -> Flags:
    """Where the search was sure of dots. There the network has no say, and leaves no island."""
    (top, left), side = screen.corner, CELL * screen.step
    rows = (np.arange(wanted.top, wanted.bottom) - top) // side
    columns = (np.arange(wanted.left, wanted.right) - left) // side
    return screen.core[rows][:, columns, None]


def _at(wanted: Region, small: Floats, covered: Region, step: int) -> Floats:
    """Reduced pixels, enlarged again and cut to a region of the frame."""
    if step > 1:
        bands = np.moveaxis(small, 2, 0)
        cubic = cv2.INTER_CUBIC
        small = np.dstack([cv2.resize(band, None, None, step, step, cubic) for band in bands])
    return small[wanted.within(enlarged(covered, step))]
