from pathlib import Path
from typing import Annotated

import typer

from ..errors import UsageError, suggest
from ..graph.library import names_a_graph, shipped_graphs
from ..model.registry import all_nodes
from ..report.describe import describe_graph, describe_node
from .options import Assignments, NodePaths, blueprint_of, load_all


def show(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="A node type, a graph or a YAML file.")
    ],
    assignments: Assignments = None,
    nodes: NodePaths = None,
) -> None:
    """Describe a node type or a graph, with its parameters."""
    load_all(nodes)
    if found := [node for node in all_nodes() if node.name == name]:
        print("\n\n".join(map(describe_node, found)))
    elif names_a_graph(name) or Path(name).is_file():
        print(describe_graph(blueprint_of(name, assignments, nodes)))
    else:
        known = [*shipped_graphs(), *(node.name for node in all_nodes())]
        raise UsageError(f"there is no node type or graph '{name}'. {suggest(name, known)}")
