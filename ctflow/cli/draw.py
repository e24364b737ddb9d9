from pathlib import Path
from typing import Annotated

import typer

from ..errors import UsageError, suggest
from ..files import check_writable, staged, writing
from ..report.drawing import DRAWINGS
from .options import Assignments, GraphName, NodePaths, blueprint_of


def draw(
    graph: GraphName,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="A file to write, in place of printing.")
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(
            "--format", help="txt, svg, dot or mmd (Mermaid). Default: the file's extension."
        ),
    ] = None,
    assignments: Assignments = None,
    nodes: NodePaths = None,
) -> None:
    """Draw a graph's nodes and wires."""
    kind = (kind or (output.suffix[1:] if output else "txt")).lower()
    if kind not in DRAWINGS:
        raise UsageError(f"a graph cannot be drawn as '{kind}'. {suggest(kind, DRAWINGS)}")
    drawing = DRAWINGS[kind](blueprint_of(graph, assignments, nodes))
    if output is None:
        print(drawing, end="")
        return
    check_writable(output)
    with staged([output]) as [scratch], writing(output):
        scratch.write_text(drawing, encoding="utf-8")
