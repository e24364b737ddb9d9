"""Makes one graph of several, in which steps that would give the same are one step."""

from collections.abc import Mapping
from dataclasses import replace

from ..graph.blueprint import Blueprint, Step, Wire


def merge(wanted: Mapping[str, tuple[Blueprint, Wire]]) -> list[tuple[Blueprint, dict[str, Wire]]]:
    """The merged graphs, each with the places in it of the wanted wires, by their labels.

    There is more than one only if the input is read in different ways.
    """
    merged: list[tuple[Blueprint, dict[str, Step], dict[str, Wire]]] = []
    for label, (blueprint, wire) in wanted.items():
        group = next((each for each in merged if _read_alike(each[0], blueprint)), None)
        if group is None:
            merged.append(group := (blueprint, {}, {}))
        _, steps, wires = group
        names = _add(steps, blueprint, wire, label, [steps for _, steps, _ in merged])
        wires[label] = Wire(names[wire.node], wire.port)
    return [(replace(first, steps=steps, outputs=()), wires) for first, steps, wires in merged]


def _add(
    steps: dict[str, Step],
    blueprint: Blueprint,
    wire: Wire,
    label: str,
    every: list[dict[str, Step]],
) -> dict[str, str]:
    """Add the steps behind the wire that are not there yet. Returns the new name of each."""
    names: dict[str, str] = {}
    needed = blueprint.behind([wire.node])
    for step in (step for step in blueprint.steps.values() if step.id in needed):
        wires = {port: Wire(names[fed.node], fed.port) for port, fed in step.wires.items()}
        taken = any(step.id in each for each in every)
        moved = replace(step, id=f"{step.id} of {label}" if taken else step.id, wires=wires)
        twin = next((other for other in steps.values() if _same(other, moved)), moved)
        steps[twin.id], names[step.id] = twin, twin.id
    return names


def _same(one: Step, other: Step) -> bool:
    return (one.node, one.wires, one.parameters) == (other.node, other.wires, other.parameters)


def _read_alike(one: Blueprint, other: Blueprint) -> bool:
    """`hold` counts too, since it decides which frames a temporal node sees."""
    return _same(one.source, other.source) and one.hold == other.hold
