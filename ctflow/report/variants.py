"""From graphs, settings and sweeps to the labelled variants of a comparison."""

import re
from collections.abc import Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from ..errors import UsageError, suggest
from ..graph.blueprint import Blueprint, Wire
from ..graph.build import build
from ..graph.overrides import from_assignments
from ..model.ports import Kind

MOST_VARIANTS = 48
INPUT = "input"  # the label that no variant may have


class Variant(NamedTuple):
    blueprint: Blueprint
    wire: Wire
    """The picture that is compared."""


def variants_of(
    graphs: Sequence[str], assignments: Sequence[str], sweeps: Sequence[str], layer: str | None
) -> dict[str, Variant]:
    graphs = list(dict.fromkeys(graphs))
    swept = {graph: list(map(_choices, _meant_for(graph, graphs, sweeps))) for graph in graphs}
    if (count := sum(prod(map(len, choices)) for choices in swept.values())) > MOST_VARIANTS:
        raise UsageError(f"a sheet has room for {MOST_VARIANTS} variants, and these are {count}.")
    variants = {}
    for graph in graphs:
        for chosen in product(*swept[graph]):
            settings = [*_meant_for(graph, graphs, assignments), *chosen]
            blueprint = build(graph, from_assignments(settings))
            label = " ".join([graph, *chosen] if len(graphs) > 1 or not chosen else chosen)
            label = f"graph {label}" if label == INPUT else label
            variants[label] = Variant(blueprint, _layer(blueprint, layer))
    return variants


def _meant_for(graph: str, graphs: Sequence[str], options: Sequence[str]) -> list[str]:
    """Those that name this graph or none, without the name."""
    meant = []
    for option in options:
        named, colon, _ = option.partition("=")[0].rpartition(":")
        if colon and named not in graphs:
            raise UsageError(f"{option}: '{named}' is not compared. {suggest(named, graphs)}")
        if not colon or named == graph:
            meant.append(option.removeprefix(named + colon))
    return meant


def _choices(sweep: str) -> list[str]:
    """An assignment for each value. A comma in brackets belongs to its value."""
    key, _, text = sweep.partition("=")
    values, depth = [""], 0
    for piece in re.split(r"([][{},])", text):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and not depth:
            values.append("")
        else:
            values[-1] += piece
    if not all(value.strip() for value in values):
        raise UsageError(f"--sweep {sweep}: write KEY=A,B,..., as in --sweep scale=1,2,4.")
    return list(dict.fromkeys(f"{key.strip()}={value.strip()}" for value in values))


def _layer(blueprint: Blueprint, name: str | None) -> Wire:
    feeds = {output: blueprint.feed(output) for output in blueprint.outputs}
    pictures = {o: wire for o, wire in feeds.items() if blueprint.port(wire).kind is Kind.PICTURE}
    if not pictures:
        raise UsageError(f"{blueprint.name} gives no picture to compare.")
    if name is not None and name not in pictures:
        raise UsageError(f"{blueprint.name} gives no picture '{name}'. {suggest(name, pictures)}")
    return pictures[name or next(iter(pictures))]
