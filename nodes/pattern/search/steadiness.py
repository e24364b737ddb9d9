"""Sorts waves into steady ones, on all of the frame or on a part, and drifting ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import Flags
from ..model import Steady, Wave, detail_scale
from .blocks import ROUNDS, Blocks, Detail, PlaneWave
from .peaks import VISIBLE
from .sample import Sample

# Mean squared standard errors between the blocks and a plane wave.
USUAL_MISFIT = 2  # even of a true wave, because neighbouring cells share pixels
MOST_MISFIT = 8
MOST_MISFIT_ON_A_PART = 2.5  # stricter, because the blocks were chosen to fit

# Standard errors that a steady wave's phasor must have.
CLEAR_SIGNIFICANCE, FAINT_SIGNIFICANCE, SIGNIFICANCE_ON_A_PART = 5, 10, 20

PRESENT, ABSENT = 0.75, 0.25  # a block's phasor over the wave's
STRONG_QUANTILE = 0.9  # of the blocks, for the first guess at a partial wave's amplitude
SURE = 36  # squared standard errors that tell a bare block from one that has the wave
LEAST_BARE, LEAST_COVERED = 0.03, 0.08  # shares of the blocks
MOST_FADING = 0.6  # blocks that are neither bare nor covered, for each that is covered
MOST_PARTS = 2  # each widens the margin


class Extent(NamedTuple):
    """Which blocks have a wave, and which do not. Those on its edge are in neither."""

    covered: Flags
    bare: Flags


@dataclass(eq=False)
class Group:
    extent: Extent | None
    """None for all of the frame."""
    waves: list[Wave] = field(default_factory=list)


class Trial(NamedTuple):
    """How well a plane wave on a group's extent explains the blocks."""

    group: Group
    fit: PlaneWave
    misfit: float
    significance: float


@dataclass
class Sorter:
    """Takes waves in turn, strongest first, so that a harmonic can join its fundamental."""

    groups: list[Group] = field(default_factory=lambda: [Group(None)])

    def steady(self, sample: Sample) -> tuple[Steady, ...]:
        return tuple(
            Steady(tuple(group.waves), float(group.extent.covered.mean()), everywhere=False)
            if group.extent
            else Steady(tuple(group.waves), everywhere=not sample.sparse)
            for group in self.groups
            if group.waves
        )

    def sort(self, sample: Sample, waves: Sequence[Wave]) -> list[Wave]:
        """Put the steady waves into the groups, and return the clear ones among the rest."""
        if not waves:
            return []
        detail, drifting = Detail(sample, detail_scale(waves)), []
        for wave in waves:
            blocks = detail.blocks(wave)
            if not blocks.weights.any():
                continue
            group, fit, misfit, significance = self._best(blocks, blocks.search(1 / detail.size))
            needed = CLEAR_SIGNIFICANCE if wave.clear else FAINT_SIGNIFICANCE
            if misfit < MOST_MISFIT and significance > needed:
                if group not in self.groups:
                    self.groups.append(group)
                group.waves.append(replace(detail.settled(wave, fit), significance=significance))
                if not group.extent:
                    detail.subtract(group.waves[-1])
            elif wave.clear:
                drifting.append(replace(wave, noise=blocks.noise))
        return drifting

    def _best(self, blocks: Blocks, overall: PlaneWave) -> Trial:
        """A known part of the frame if one fits, else a new part, else all of the frame."""
        everywhere = _try(blocks, self.groups[0], overall)
        for group in self.groups:
            if group.extent:
                known = _try(blocks, group, blocks.refine(overall.shift, group.extent.covered))
                if known.misfit < min(MOST_MISFIT, everywhere.misfit):
                    return known
        has_room = len(self.groups) <= MOST_PARTS
        return (has_room and _new_part(blocks, overall)) or everywhere


def _try(blocks: Blocks, group: Group, fit: PlaneWave) -> Trial:
    known = blocks.weights > 0
    covered, bare = group.extent or (known, ~known)
    errors = np.abs(blocks.relative(fit) - covered) ** 2 * blocks.precision(fit)
    misfit = float(errors[known & (covered | bare)].mean())
    weight = blocks.weights[covered].sum() / max(misfit, USUAL_MISFIT)
    return Trial(group, fit, misfit, abs(fit.phasor) * math.sqrt(weight))


def _new_part(blocks: Blocks, overall: PlaneWave) -> Trial | None:
    """The wave on its own extent, if it is whole in some blocks and absent from others."""
    known = blocks.weights > 0
    strength = float(np.quantile(blocks.relative(overall).real[known], STRONG_QUANTILE))
    fit = overall._replace(phasor=overall.phasor * strength)
    for _ in range(ROUNDS):
        covered = known & (blocks.relative(fit).real > PRESENT)
        if covered.sum() < LEAST_COVERED * known.sum() or abs(fit.phasor) < VISIBLE:
            return None
        fit = blocks.refine(fit.shift, covered)
    relative, sure = blocks.relative(fit), blocks.precision(fit) > SURE
    bare = known & (relative.real < ABSENT)
    surely_bare, fading = sure & (np.abs(relative) < ABSENT), sure & ~covered & ~bare
    if surely_bare.sum() < LEAST_BARE * known.sum() or fading.sum() > MOST_FADING * covered.sum():
        return None
    trial = _try(blocks, Group(Extent(covered, bare)), fit)
    holds = trial.misfit < MOST_MISFIT_ON_A_PART and trial.significance > SIGNIFICANCE_ON_A_PART
    return trial if holds else None
