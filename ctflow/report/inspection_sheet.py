"""Draws an inspection after Figure 2 of Sur, 2019."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import PIL.Image
from PIL import ImageDraw

from ..model.geometry import Region
from .inspection import Inspection
from .sheet import GAP, HEADING, LABEL, LINE, MARGIN, NOTE, Sheet, Style, font_of, resized
from .spectrum import Decades, detections, unfolded
from .tones import Tones, heat

SPECTRUM, PATCH = 256, 96  # pixels
CAPTION = 2 * LINE + 4
PICTURE = 720, 2 * SPECTRUM + CAPTION + GAP
WIDTH = 2 * MARGIN + PICTURE[0] + 2 * (GAP + SPECTRUM) + GAP
ACROSS = 11  # patches in a row of the strip
MOST_SHOWN = 2 * ACROSS - 1  # neighbours with a weight on the picture and a place in the strip
LEAST_BOX = 7  # pixels, so that a patch of a huge picture is still seen
QUERY, NEIGHBOUR = "#ff2d2d", "#19e05a"
WEIGHT = Style(11, "white")

Box = tuple[float, float, float, float]


def draw_inspection(inspection: Inspection, title: str) -> Sheet:
    picture, record = inspection.picture, inspection.as_record()
    tones = Tones.of_picture(picture.low, picture.high, Tones(0, inspection.grey_level))
    strip_top = HEADING + CAPTION + PICTURE[1] + 2 * GAP + LINE
    strip_rows = -(-(1 + min(len(inspection.neighbours), MOST_SHOWN)) // ACROSS)
    sheet = Sheet(WIDTH, strip_top + LINE + strip_rows * (PATCH + LINE + 8) + GAP)
    steps = filter(None, (inspection.null_model, inspection.detector))
    place = "The patch of {size} × {size} pixels at {x},{y}".format(**record["patch"])
    sheet.heading(
        title, " · ".join([place, *(f"{step.node.name} as '{step.id}'" for step in steps)])
    )

    note = "The null model has no index, and so no neighbours."
    if inspection.neighbours:
        note = f"Red: the patch. Green: its {len(inspection.neighbours)} neighbours, with weights."
    sheet.lines((MARGIN, HEADING), [("Input", LABEL), (note, NOTE)], PICTURE[0])
    sheet.image.paste(_marked_picture(inspection, tones), (MARGIN, HEADING + CAPTION))
    _draw_spectra(sheet, inspection, MARGIN + PICTURE[0] + 2 * GAP)
    _draw_strip(sheet, inspection, tones, strip_top)
    return sheet


def _marked_picture(inspection: Inspection, tones: Tones) -> PIL.Image.Image:
    rows, columns = inspection.picture.region.shape
    zoom = min(PICTURE[0] / columns, PICTURE[1] / rows)
    size = max(1, round(columns * zoom)), max(1, round(rows * zoom))
    left, top = (PICTURE[0] - size[0]) // 2, (PICTURE[1] - size[1]) // 2
    image = PIL.Image.new("RGB", PICTURE, "#1a1c24")
    image.paste(resized(tones(inspection.picture.overview), size), (left, top))
    pen = ImageDraw.Draw(image, "RGBA")

    def box(patch: Region) -> Box:
        x, y = (patch.left + patch.right) / 2 * zoom, (patch.top + patch.bottom) / 2 * zoom
        half = max(LEAST_BOX, patch.shape[0] * zoom) / 2
        return left + x - half, top + y - half, left + x + half, top + y + half

    for neighbour in inspection.neighbours:
        pen.rectangle(box(neighbour.region), outline=NEIGHBOUR, width=1)
    taken = [query := box(inspection.evidence.region)]
    for neighbour in inspection.neighbours[:MOST_SHOWN]:
        text = f"{neighbour.weight:.3f}"
        if tag := _free_place(box(neighbour.region), font_of(WEIGHT).getlength(text) + 4, taken):
            taken.append(tag)
            pen.rectangle(tag, fill="#000000b0")
            pen.text((tag[0] + 2, tag[1]), text, WEIGHT.colour, font_of(WEIGHT))
    halo = query[0] - 2, query[1] - 2, query[2] + 2, query[3] + 2  # for pictures that are red
    pen.rectangle(halo, outline="white", width=2)
    pen.rectangle(query, outline=QUERY, width=3)
    return image


def _free_place(box: Box, width: float, taken: Sequence[Box]) -> Box | None:
    """For a label below or above the box, which hides no other label and is all on the picture."""
    height, middle = WEIGHT.size + 2, (box[0] + box[2] - width) / 2
    for y, x in product((box[3] + 1, box[1] - height - 1), (middle, box[0] - width, box[2])):
        inside = 0 <= x <= PICTURE[0] - width and 0 <= y <= PICTURE[1] - height
        if inside and not any(
            x < right and left < x + width and y < bottom and top < y + height
            for left, top, right, bottom in taken
        ):
            return x, y, x + width, y + height
    return None


def _draw_spectra(sheet: Sheet, inspection: Inspection, left: int) -> None:
    evidence, record = inspection.evidence, inspection.as_record()
    tested = evidence.spectra.bins.tested
    decades = Decades.spanning([evidence.power[tested], evidence.mean[tested]])
    wave = "no texture here"
    if strongest := record["strongest"]:
        wave = "strongest: period {period:.1f} px at {angle:.0f}°".format(**strongest)
    panels = [
        ("Null model: mean", "the power without texture", decades(unfolded(evidence.mean))),
        ("Null model: deviation", "how far that may stray", decades(unfolded(evidence.deviation))),
        (
            "Detections: {detected} of {tested} bins".format(**record),
            wave,
            detections(evidence.detected, tested),
        ),
        ("Power of the patch", "frequency 0 in the middle", decades(unfolded(evidence.power))),
    ]
    for number, (label, note, colours) in enumerate(panels):
        x = left + number % 2 * (SPECTRUM + GAP)
        y = HEADING + number // 2 * (CAPTION + SPECTRUM + GAP)
        sheet.lines((x, y), [(label, LABEL), (note, NOTE)], SPECTRUM)
        sheet.paste((x, y + CAPTION), colours, (SPECTRUM, SPECTRUM))
    x, y = left + SPECTRUM + GAP, HEADING + CAPTION + PICTURE[1] + 8
    sheet.write((left, y - 3), "Yellow: texture. Grey: never tested.", NOTE, SPECTRUM)
    sheet.paste((x, y), heat(np.linspace(0, 1, SPECTRUM)[None]), (SPECTRUM, 10))
    scale = f"1e{decades.low} to 1e{decades.high} squared grey levels"
    sheet.write((x, y + 13), scale, NOTE, SPECTRUM)


def _draw_strip(sheet: Sheet, inspection: Inspection, tones: Tones, top: int) -> None:
    shown, label = inspection.neighbours[:MOST_SHOWN], "The patch"
    if shown:
        label += f", and its {len(shown)} nearest neighbours with their weights"
    sheet.write((MARGIN, top - 6), label, LABEL, WIDTH)
    patches = [(inspection.evidence.region, "patch", QUERY)]
    patches += [(each.region, f"{each.weight:.3f}", NEIGHBOUR) for each in shown]
    pitch = (WIDTH - 2 * MARGIN - PATCH) // (ACROSS - 1)
    for number, (region, text, colour) in enumerate(patches):
        x = MARGIN + number % ACROSS * pitch
        y = top + LINE + number // ACROSS * (PATCH + LINE + 8)
        sheet.paste((x, y), tones(inspection.picture.crops[region]), (PATCH, PATCH))
        sheet.pen.rectangle((x, y + PATCH, x + PATCH - 1, y + PATCH + 2), fill=colour)
        sheet.write((x, y + PATCH + 5), text, NOTE, PATCH)
