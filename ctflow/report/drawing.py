"""Draws a graph as text, as Graphviz DOT, as Mermaid or as SVG."""

import json
from collections.abc import Callable
from html import escape

import networkx as nx

from ..graph.blueprint import Blueprint, Wire
from ..model.declaration import Access
from .describe import table

_FILLS = {
    Access.SOURCE: "#e8e8e8",
    Access.LOCAL: "#dcebfa",
    Access.PER_PATCH: "#e0f3dc",
    Access.REDUCING: "#fdebc8",
    Access.WHOLE_FRAME: "#f9d9d6",
    Access.SINK: "#e8e8e8",
}
_LETTER, _HEIGHT, _GAP, _LANE = 7.5, 44, 30, 18  # pixels of the SVG


def as_text(blueprint: Blueprint) -> str:
    rows = []
    for step in blueprint.steps.values():
        wires = ", ".join(f"{port}: {_name(blueprint, wire)}" for port, wire in step.wires.items())
        rows.append((step.id, step.node.name, step.node.manner, wires and f"<- {wires}"))
    return table(blueprint.name, rows) + "\n"


def as_dot(blueprint: Blueprint) -> str:
    def quoted(text: str) -> str:
        return json.dumps(text, ensure_ascii=False)

    lines = [f"digraph {quoted(blueprint.name)} {{", '  node [shape=box, style="rounded,filled"];']
    for step in blueprint.steps.values():
        label = quoted(f"{step.id}\n{step.node.name}")
        lines.append(
            f'  {quoted(step.id)} [label={label}, fillcolor="{_FILLS[step.node.access]}"];'
        )
        for port, wire in step.wires.items():
            lines.append(f"  {quoted(wire.node)} -> {quoted(step.id)} [label={quoted(port)}];")
    return "\n".join([*lines, "}\n"])


def as_mermaid(blueprint: Blueprint) -> str:
    numbers = {name: f"n{number}" for number, name in enumerate(blueprint.steps)}
    lines = ["flowchart TD"]
    for step in blueprint.steps.values():
        lines.append(f'  {numbers[step.id]}["{step.id}<br>{step.node.name}"]')
        for port, wire in step.wires.items():
            lines.append(f'  {numbers[wire.node]} -->|"{port}"| {numbers[step.id]}')
    return "\n".join(lines) + "\n"


def as_svg(blueprint: Blueprint) -> str:
    """A row for each generation of nodes. A wire that skips rows runs down a lane on the left."""
    steps, dag = blueprint.steps, blueprint.dag
    rows = [sorted(row, key=list(steps).index) for row in nx.topological_generations(dag)]
    level = {name: number for number, row in enumerate(rows) for name in row}
    skips = [edge for edge in dag.edges if level[edge[1]] - level[edge[0]] > 1]
    skips.sort(key=lambda edge: level[edge[0]] - level[edge[1]])
    width = _LETTER * max(max(len(name), len(step.node.name)) for name, step in steps.items()) + 24
    lanes = _GAP + _LANE * len(skips)
    corner = {
        name: (lanes + place * (width + _GAP), _GAP + number * (_HEIGHT + _GAP))
        for number, row in enumerate(rows)
        for place, name in enumerate(row)
    }
    parts = []
    for start, end in dag.edges:
        (x0, y0), (x1, y1) = corner[start], corner[end]
        if (start, end) in skips:
            lane = _GAP / 2 + _LANE * skips.index((start, end))
            path = f"M{x0 + 16} {y0 + _HEIGHT} v8 H{lane} V{y1 - 14} H{x1 + 16} V{y1}"
        else:
            path = f"M{x0 + width / 2} {y0 + _HEIGHT} L{x1 + width / 2} {y1}"
        parts.append(f'<path d="{path}" fill="none" stroke="#555" marker-end="url(#tip)"/>')
    for name, (x, y) in corner.items():
        node, middle = steps[name].node, x + width / 2
        parts += [
            f'<rect x="{x}" y="{y}" width="{width}" height="{_HEIGHT}" rx="6" stroke="#555" '
            f'fill="{_FILLS[node.access]}"><title>{node.manner}</title></rect>',
            f'<text x="{middle}" y="{y + 19}" font-weight="bold">{escape(name)}</text>',
            f'<text x="{middle}" y="{y + 35}">{escape(node.name)}</text>',
        ]
    size = lanes + max(map(len, rows)) * (width + _GAP), _GAP + len(rows) * (_HEIGHT + _GAP)
    head = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0]}" height="{size[1]}" '
        'font-family="monospace" font-size="12" text-anchor="middle">',
        f"<title>{escape(blueprint.name)}</title>",
        '<marker id="tip" refX="7" refY="4" markerWidth="8" markerHeight="8" orient="auto">'
        '<path d="M0 0 L8 4 L0 8 z" fill="#555"/></marker>',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    return "\n".join([*head, *parts, "</svg>\n"])


def _name(blueprint: Blueprint, wire: Wire) -> str:
    return wire.node if len(blueprint.steps[wire.node].outputs) == 1 else ".".join(wire)


DRAWINGS: dict[str, Callable[[Blueprint], str]] = {
    "txt": as_text,
    "dot": as_dot,
    "mmd": as_mermaid,
    "svg": as_svg,
}
"""By file extension."""
