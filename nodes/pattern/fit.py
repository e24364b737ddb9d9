from dataclasses import replace

from ctflow import Image, Scan, node

from ..screen.model import Screens
from .judge import Verdict
from .model import Channel, Pattern
from .search.channel import fit_channel
from .search.extent import located
from .search.naming import named
from .search.reading import Reader


@node("pattern.fit", hold=False)
def fit(
    image: Scan[Image],
    verdict: Verdict,
    valid: Scan[Image] | None = None,
    screens: Screens | None = None,
) -> Pattern:
    """Measure the patterns that were believed: their waves, and where in the frame they are.

    In a clip it measures each frame, even if the verdict is held, since bands roll. Any
    `screens` are handed on with the waves.
    """
    has_long_waves = any(ruling.long_waves for ruling in verdict.channels)
    waves = fitted(verdict, Reader(image, valid, overviews=has_long_waves))
    return waves if screens is None else replace(waves, screens=screens)


def fitted(verdict: Verdict, reader: Reader) -> Pattern:
    rulings = verdict.channels
    doubts = list(dict.fromkeys(doubt for ruling in rulings for doubt in ruling.doubts))
    reasons = list(dict.fromkeys(reason for ruling in rulings for reason in ruling.reasons))
    channels = [Channel(lines=ruling.lines.get(n)) for n, ruling in enumerate(rulings)]
    if any(ruling.believed for ruling in rulings):
        channels = reader.map(
            lambda n, sample: fit_channel(sample, rulings[n], verdict.null_model) or channels[n]
        )
    channels, findings = named(located(channels, reader.image, reader.valid), verdict.box)
    return Pattern(tuple(channels), findings, doubts, reasons)
