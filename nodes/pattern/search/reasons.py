"""Why a periodic thing is left to the picture, or deserves a look though it is taken."""

from enum import Enum

from ..thresholds import THRESHOLDS
from .signs import Signs


class Reason(Enum):
    TEXT = "its fine detail comes in rows, as that of type does"
    DRAWN = "it is drawn in strong, flat tones, as a table, a chart or a barcode is"
    LINES = "it is made of thin lines, as rules, joints and window bars are"
    THING = "it has sharp edges and covers only a part of the picture, as blinds or a fence do"
    SMALL = "it covers only a small part of the picture"
    EDGES = "it is faint and has corners, as edges have that happen to be evenly spaced"
    BUILT = "it is level or upright and covers only a part of the picture, as a wall does"
    HIDING = "the picture's edges do not go on under it, so it may be the surface of a thing"
    COMPANY = "it lies beside a stronger repeat that belongs to the picture"

    @property
    def is_doubtful(self) -> bool:
        """Whether a fault can look like this too."""
        return self not in (Reason.TEXT, Reason.DRAWN, Reason.COMPANY)


def reason_to_keep(
    signs: Signs, *, in_lattice: bool, has_weft: bool, beside_subject: bool
) -> Reason | None:
    """None if the wave lies over the picture. The less it looks like a sine, the more is asked."""
    has_corners = signs.harmonics > THRESHOLDS.soft
    is_strong = signs.contrast > THRESHOLDS.ink
    is_whole = signs.cover > THRESHOLDS.whole
    is_flat = signs.flatness > THRESHOLDS.flat.given(has_corners or not is_whole)
    is_crossed = signs.crossed > THRESHOLDS.crossed
    is_pure = signs.harmonics < THRESHOLDS.pure and signs.flatness < THRESHOLDS.pure / 2
    is_sensors = signs.locked and is_whole and not (is_strong or is_flat)
    is_embossed = in_lattice and is_crossed and not (is_strong or is_flat)
    applies = {
        Reason.TEXT: signs.depth > THRESHOLDS.depth.given(has_corners) and not in_lattice,
        Reason.DRAWN: is_flat and is_strong,
        Reason.SMALL: signs.cover < THRESHOLDS.least_cover,
        Reason.COMPANY: beside_subject and not (is_pure and signs.steady and is_whole),
        Reason.LINES: signs.harmonics > THRESHOLDS.thin and not is_sensors,
        Reason.THING: (has_corners or is_flat) and not (is_whole or is_embossed),
        Reason.EDGES: has_corners and signs.faint and not is_sensors,
        Reason.BUILT: signs.plumb and not (is_whole or has_weft or signs.steady),
        Reason.HIDING: not (is_whole or signs.steady or is_crossed),
    }
    return next((reason for reason, holds in applies.items() if holds), None)
