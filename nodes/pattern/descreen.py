from ctflow import Image, Tile, node

from ..kernels.arrays import Floats
from .dots import FIRST_TONE, phases_margin, read_phases, refine_tone, refinement_margin, render
from .gaussian import radius
from .model import Channel, Pattern, Screen
from .plane import TINY, Plane, ramp, take_off

ROUNDS = 2
AGREEMENT_SCALE = 2  # periods
UNSCREENED, SCREENED = 0.25, 0.5  # agreement of the model's dots with the picture's; 1 is perfect


def screen_layer(plane: Plane, screen: Screen) -> Floats:
    tone = plane.tone(FIRST_TONE * screen.period)
    dots = plane.masked(plane.pixels - tone)
    phases = read_phases(plane, dots, screen)
    for _ in range(ROUNDS):
        tone = refine_tone(plane, tone, phases, screen)
    model, scale = render(tone, phases, screen), AGREEMENT_SCALE * screen.period
    agreement = plane.mean(2 * dots * model, scale) / (plane.mean(dots**2 + model**2, scale) + TINY)
    return (plane.pixels - tone) * ramp(agreement, UNSCREENED, SCREENED)


def _margin(channel: Channel) -> int:
    if not (screen := channel.screen):
        return 0
    tone_margin = phases_margin(screen) + ROUNDS * refinement_margin(screen)
    return tone_margin + radius(AGREEMENT_SCALE * screen.period)


@node("pattern.descreen", margin=lambda pattern: pattern.widest(_margin))
def descreen(image: Image, pattern: Pattern, tile: Tile, valid: Image | None = None) -> Image:
    """Replace a halftone's dots by the tone that prints them, and keep what is not screened."""
    return take_off(image, valid, tile, [found.screen for found in pattern.channels], screen_layer)
