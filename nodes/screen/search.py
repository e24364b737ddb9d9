"""From sightings of a lattice to the printed regions that have it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ctflow import Image, Region, Scan

from ..findings.model import Finding
from ..findings.words import place_of
from ..kernels.arrays import Flags, Floats, Integers
from ..kernels.envelope import CELL
from .extent import Extent, extents_in, map_dots
from .inks import Ink, inks_in
from .judgement import Verdict, judge, near, process_inks
from .model import Screen, Screens
from .peaks import apart, skew_of
from .plates import read_plates
from .reading import Reader
from .shrinking import enlarged, step_for
from .sightings import Sightings, sight
from .signs import signs_of

SAME_LATTICE = 0.05  # of the frequency
SIGHTED_SKEW = 0.06  # likewise: what the judgement allows, and the error of a single patch
LEAST_SIGHTINGS = 3
MOST_LATTICES = 12  # that are looked into
MOST_CANDIDATES = 256  # sightings, among which the commonest lattice is sought
PATCH, MOST_PATCHES = 128, 16  # from which a region's inks are read
KNOWN_WHITES = 170, 255  # grey levels of the paper in the network's training
KINDS = "one-ink screen", "two-ink screen", "three-ink screen", "four-ink screen"


class Ruling(NamedTuple):
    """The inks of one period, wherever in the frame they were seen."""

    reader: Reader
    inks: list[Ink]

    @property
    def period(self) -> float:
        return self.inks[0].period * self.reader.step


def find_screens(
    image: Scan[Image], valid: Scan[Image] | None, hint: float | None = None, finest: float = 0
) -> Screens:
    """The hint is a period to believe on less evidence. A screen under `finest` is left."""
    rulings, doubted = list[Ruling](), list[tuple[Ruling, Sightings]]()
    for ruling, verdict, group in _judged(Reader(image, valid), hint):
        if verdict is Verdict.PRINTED and ruling.period >= finest:
            _join(ruling, rulings)
        elif verdict is Verdict.DOUBTFUL:
            doubted.append((ruling, group))
    doubts = [
        _doubt(group, ruling)
        for ruling, group in doubted
        if not any(near(ruling.period, printed.period) for printed in rulings)
    ]
    screens = list[Screen]()
    for ruling in rulings:
        screens += list(_regions(ruling, screens))
    return Screens(_numbered(screens), tuple(doubts[:1]))


def _judged(frame: Reader, hint: float | None) -> Iterator[tuple[Ruling, Verdict, Sightings]]:
    """Each lattice that several patches share, the strongest first."""
    sightings = sight(frame)
    is_square = skew_of(*sightings["axes"].swapaxes(0, 1)) < SIGHTED_SKEW
    sightings = sightings[is_square | bool(hint)]
    for _ in range(MOST_LATTICES):
        chosen = _commonest(sightings)
        group, sightings = sightings[chosen], sightings[~chosen]
        if len(group) < LEAST_SIGHTINGS:
            return
        period = 1 / float(np.linalg.norm(group["axes"], axis=2).mean())
        reader = replace(frame, step=step_for(period))
        patches = _patches(reader, group["centre"] // reader.step)
        if inks := inks_in(patches):
            ruling = Ruling(reader, inks)
            yield ruling, judge(inks, signs_of(patches, inks[0]), ruling.period, hint), group


def _join(ruling: Ruling, rulings: list[Ruling]) -> None:
    """A comic's inks are each sighted in other places, and are one print all the same."""
    for known in rulings:
        if near(ruling.period, known.period):
            if ruling.reader.step == known.reader.step:
                known.inks.extend(_further(ruling.inks, known.inks))
            return
    rulings.append(ruling)


def _further(inks: Sequence[Ink], known: Sequence[Ink]) -> list[Ink]:
    axes = np.concatenate([ink.axes for ink in known])
    return [ink for ink in inks if apart(axes, ink.axes[0]).min() > SAME_LATTICE / ink.period]


def _commonest(sightings: Sightings) -> Flags:
    """Those of the lattice that has the most amplitude in all."""
    if not len(sightings):
        return np.zeros(0, bool)
    axes = sightings["axes"]
    tried = axes[:: 1 + len(axes) // MOST_CANDIDATES, 0]

    def sharing(frequency: Floats) -> Flags:
        return apart(axes, frequency).min(axis=1) < SAME_LATTICE * np.linalg.norm(frequency)

    def weight(members: Flags) -> float:
        return sightings["amplitude"][members].sum() * (members.sum() >= LEAST_SIGHTINGS)

    return max(map(sharing, tried), key=weight)


def _patches(reader: Reader, centres: Integers) -> Floats:
    """Around some of these places, evenly chosen."""
    shape = np.array(reader.region.shape)
    size = min(PATCH, int(shape.min()) // 16 * 16)
    chosen = centres[np.linspace(0, len(centres) - 1, MOST_PATCHES).astype(int)]
    corners = np.unique(np.clip(chosen - size // 2, 0, shape - size), axis=0).tolist()
    regions = [Region(top, left, top + size, left + size) for top, left in corners]
    return np.array(list(reader.read(regions, lambda pixels, *_: pixels)))


def _regions(ruling: Ruling, earlier: Sequence[Screen]) -> Iterator[Screen]:
    """Each reads its own inks, since a page's grey and colour pictures share their black."""
    reader, inks = ruling
    for extent in extents_in(map_dots(reader, inks)):
        centres = CELL * (np.argwhere(extent.dotted) + extent.cells[:2])
        claimed = np.any([screen.holds(centres * reader.step) for screen in earlier], axis=0)
        if np.mean(claimed) < 0.5:
            patches = _patches(replace(reader, bands=None), centres)
            own = inks_in(patches[..., : reader.bands])
            if not (own and near(own[0].period, inks[0].period)):
                own = inks[: len(KINDS)]
            yield _screen(reader, extent, own, patches)


def _screen(reader: Reader, extent: Extent, inks: list[Ink], patches: Floats) -> Screen:
    printed, step = process_inks(inks), reader.step
    box = enlarged(extent.box, step)
    finding = Finding(
        id="",
        kind=KINDS[len(printed) - 1],
        box=box & reader.image.frame.region,
        strength=float(np.sqrt(sum((ink.colour**2).mean() for ink in printed))),
        period=inks[0].period * step,
        angle=inks[0].angle,
    )
    white = max(float(np.quantile(patches[:, ::2, ::2], 0.999)), 1)
    gain = float(np.clip(white, *KNOWN_WHITES)) / white
    plates = read_plates(patches * np.float32(gain), inks)
    return Screen(finding, step, inks, plates, gain, extent.core, box[:2])


def _numbered(screens: Sequence[Screen]) -> tuple[Screen, ...]:
    ordered = sorted(screens, key=lambda screen: screen.finding.box)
    return tuple(
        replace(screen, finding=replace(screen.finding, id=f"screen-{number}"))
        for number, screen in enumerate(ordered, 1)
    )


def _doubt(group: Sightings, ruling: Ruling) -> str:
    reader, period = ruling.reader, ruling.period
    box = Region(*group["centre"].min(axis=0), *group["centre"].max(axis=0))
    return (
        f"Even dots, {period:.1f} px apart, {place_of(box, reader.image.frame)}, may belong to the "
        f"picture. If they are a printed tint, set period={period:.1f}."
    )
