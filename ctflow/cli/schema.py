import json

from ..graph.schema import graph_schema
from .options import NodePaths, load_all


def schema(nodes: NodePaths = None) -> None:
    """Print a JSON Schema of graph files, for completion in an editor."""
    load_all(nodes)
    print(json.dumps(graph_schema(), indent=1))
