"""Decides whether a lattice was printed, or belongs to the picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from .inks import Ink
from .signs import Signs


@dataclass(frozen=True)
class Thresholds:
    """The ranges are those of real and generated prints, and of 300 pictures without a screen."""

    skew: float = 0.035
    """Prints have under 0.03. Cloth, cross-stitch and a wall in perspective have over 0.04."""
    lines: float = 0.35
    """Dots have under 0.25. Window grids, wire and coarse canvas have over 0.45."""
    purity: float = 0.25
    """Prints have over 0.3, unless very noisy. Lattices in photographs mostly have under 0.2."""
    growth: float = 0.6
    """Generated weaves and interference have under 0.15, added to the tone or multiplying it."""
    sure_growth: float = 0.85
    """Most prints have over 0.9, and nothing else was seen above 0.75."""
    same_period: float = 0.12
    """The inks of one print, or a hint and its screen, differ by no more. Yellow is 8% finer."""
    tint_purity: float = 0.45
    """A flat tint shows no growth, and so must be this clean."""
    tint_tones: float = 12
    """In grey levels. Over a wider range of tones, dots would grow visibly."""
    tint_period: float = 8
    """In pixels: 75 lpi at 600 dpi. Coarser even dots may be polka dots or a chessboard."""
    tint_tilt: float = 4
    """In degrees from the angle of cyan, black or magenta."""
    bold: float = 20
    """In grey levels. Fainter even dots are not worth a person's look."""


LIMITS = Thresholds()
USUAL_ANGLES = 15, 45, 75
RESOLVED = 2  # pixels; a finer screen shows no harmonics, and so no growth


class Verdict(Enum):
    PRINTED = auto()
    DOUBTFUL = auto()
    PICTURE = auto()


def process_inks(inks: Sequence[Ink]) -> list[Ink]:
    """The first and those that were surely printed with it. Others may be beats or aliases."""
    first, *others = inks
    alike = [ink for ink in others if near(ink.period, first.period)]
    return [first, *alike]


def near(period: float, other: float) -> bool:
    return abs(period / other - 1) < LIMITS.same_period


def judge(inks: Sequence[Ink], signs: Signs, period: float, hint: float | None) -> Verdict:
    """`signs` are those of the first ink, and `period` is its period in the frame's own pixels.

    Near the hint, a lattice may be skewed and a doubt is set aside. A weave is still no screen.
    """
    is_hinted = hint is not None and near(period, hint)
    if inks[0].skew > LIMITS.skew and not is_hinted:
        return Verdict.PICTURE
    if signs.growth > (LIMITS.growth if is_hinted else LIMITS.sure_growth):
        return Verdict.PRINTED
    if signs.lines > LIMITS.lines or signs.purity < LIMITS.purity:
        return Verdict.PICTURE
    if signs.growth > LIMITS.growth or len(process_inks(inks)) > 1:
        return Verdict.PRINTED
    if signs.purity < LIMITS.tint_purity or (signs.tones > LIMITS.tint_tones and period > RESOLVED):
        return Verdict.PICTURE
    tilt = min(abs(inks[0].angle - usual) for usual in USUAL_ANGLES)
    if is_hinted or (period < LIMITS.tint_period and tilt < LIMITS.tint_tilt):
        return Verdict.PRINTED
    return Verdict.DOUBTFUL if signs.amplitude > LIMITS.bold else Verdict.PICTURE
