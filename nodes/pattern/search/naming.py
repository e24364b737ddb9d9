"""Counts the patterns as a person would, over all channels, and gives each a name."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import or_
from typing import NamedTuple, TypeVar

from ctflow import Region

from ...findings.model import Finding
from ..model import Channel, Drifting, Steady, Wave
from .kinship import crossing, fundamental, is_kin, is_same, is_weft, tilt

Group = TypeVar("Group", Steady, Drifting)

RESOLUTION = 0.004  # cycles a pixel; half a bin of a patch
MINOR = 0.3  # of the strongest amplitude; a weaker wave of no family is not counted by itself
MOST_FAMILIES = 6
LEVEL, DIAGONAL = 5, 35  # degrees from level or upright
LEAST_THREAD = 2.5  # pixels; a finer lattice is an alias
LEAST_BAND = 10  # pixels


class Member(NamedTuple):
    wave: Wave
    group: Steady | Drifting


@dataclass
class Family:
    """The waves of one pattern, strongest first."""

    members: list[Member] = field(default_factory=list)

    @property
    def waves(self) -> list[Wave]:
        return [member.wave for member in self.members]


def named(channels: Sequence[Channel], box: Region) -> tuple[list[Channel], list[Finding]]:
    """The channels with each wave labelled, and the findings. The box holds all known pixels."""
    members = [Member(wave, group) for c in channels for group in c.groups for wave in group.waves]
    findings, ids, counts = list[Finding](), dict[Wave, str](), Counter[str]()
    for family in _families(members):
        finding = _finding(family, box, sum(bool(channel.groups) for channel in channels))
        counts[finding.id] += 1
        findings.append(replace(finding, id=f"{finding.id}-{counts[finding.id]}"))
        ids |= dict.fromkeys(family.waves, findings[-1].id)
    offsets = [channel.lines for channel in channels if channel.lines]
    line_ids = dict[bool, str]()
    for upright in sorted({lines.upright for lines in offsets}):
        line_ids[upright] = f"lines-{len(line_ids) + 1}"
        strength = max(lines.deviation for lines in offsets if lines.upright == upright)
        angle = 0.0 if upright else 90.0
        findings.append(Finding(line_ids[upright], "line offsets", box, strength, angle=angle))

    def labelled(group: Group) -> Group:
        return replace(group, waves=tuple(replace(w, finding=ids[w]) for w in group.waves))

    return [
        replace(
            channel,
            steady=tuple(map(labelled, channel.steady)),
            drifting=channel.drifting and labelled(channel.drifting),
            lines=channel.lines and replace(channel.lines, finding=line_ids[channel.lines.upright]),
        )
        for channel in channels
    ], findings


def _families(members: Sequence[Member]) -> list[Family]:
    members = sorted(members, key=lambda member: -member.wave.amplitude)
    strong = [wave for wave, _ in members if wave.amplitude > MINOR * members[0].wave.amplitude]
    families = list[Family]()
    for member in members:
        home = next((family for family in families if _belongs(member, family, strong)), None)
        if not home and member.wave in strong and len(families) < MOST_FAMILIES:
            families.append(home := Family())
        (home or families[0]).members.append(member)
    return families


def _belongs(member: Member, family: Family, strong: Sequence[Wave]) -> bool:
    """Drifting waves are one pattern, and so are waves that clip: they come off only together."""
    (wave, group), (first, its_group) = member, family.members[0]
    if isinstance(group, Drifting) and isinstance(its_group, Drifting):
        return True
    if group is its_group and isinstance(group, Steady) and group.clipped:
        return True
    if any(is_same(wave, other, RESOLUTION / 4) for other in family.waves):
        return True
    base = fundamental(first, strong)
    if is_kin(first, wave, [], RESOLUTION) or is_kin(wave, base, strong, RESOLUTION):
        return True
    return is_weft(wave, base)


def _finding(family: Family, box: Region, channels: int) -> Finding:
    """Its id still lacks the number."""
    waves, group = family.waves, family.members[0].group
    first = fundamental(waves[0], waves)
    others = crossing(first, waves)
    weft = next((fundamental(wave, waves) for wave in others if is_weft(wave, first)), None)
    name, kind, threads = "waves", "interference", None
    if first.period < LEAST_THREAD or (isinstance(group, Steady) and group.clipped):
        pass
    elif weft and tilt(first) < DIAGONAL:
        upright, level = sorted((first, weft), key=lambda wave: abs(wave.angle - 90), reverse=True)
        name, kind, threads = "weave", "canvas weave", (upright.period, level.period)
    elif weft:
        name, kind = "weave", "slanted weave or dots"
    elif others:
        name, kind = "weave", "textured paper"
    elif tilt(first) < LEVEL and first.period > LEAST_BAND:
        kind = "bands"
    covered = reduce(or_, (member.group.box or box for member in family.members)) & box
    strength = math.sqrt(sum(wave.amplitude**2 / 2 for wave in waves) / channels)
    return Finding(name, kind, covered, strength, first.period, first.angle, threads)
