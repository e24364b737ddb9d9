from dataclasses import dataclass
from typing import Annotated

from ctflow import Image, Range, Region, Scan, node

from .background import Background
from .peaks import Peaks
from .search.reading import COLOUR_CHANNELS, Reader
from .search.ruling import Ruling, rule

FALSE_ALARMS = 0.01  # so one picture in a hundred has a peak that must be explained


@dataclass(frozen=True)
class Verdict:
    channels: tuple[Ruling, ...]
    """The channels of a colour picture share one."""
    null_model: Background
    box: Region


@node("pattern.judge")
def judge(
    image: Scan[Image],
    peaks: Peaks,
    valid: Scan[Image] | None = None,
    *,
    false_alarms: Annotated[float, Range(1e-12, 1e6)] = FALSE_ALARMS,
    period: Annotated[float, Range(1, 1e5)] | None = None,
) -> Verdict:
    """Decide which peaks are no accident, and which of those lie over the picture.

    The first is an a-contrario test. The second leaves type, rules, bricks and blinds to the
    picture, and gives a reason for each.

    Args:
        false_alarms: The expected number of peaks that pass the test in a picture that follows the
            null model.
        period: A hint, in pixels. A peak near it is believed on less evidence, and even where it
            would be doubtful.
    """
    return verdict_on(peaks, Reader(image, valid), false_alarms, period)


def verdict_on(
    peaks: Peaks, reader: Reader, false_alarms: float = FALSE_ALARMS, period: float | None = None
) -> Verdict:
    channels = dict(enumerate(peaks.channels))
    if len(channels) <= COLOUR_CHANNELS:
        rulings = [rule(channels, reader.sample, false_alarms, period)] * len(channels)
    else:
        share = false_alarms / len(channels)
        rulings = [rule({n: band}, reader.sample, share, period) for n, band in channels.items()]
    return Verdict(tuple(rulings), peaks.null_model, peaks.box)
