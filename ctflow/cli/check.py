from ..report.describe import describe_check
from .options import Assignments, GraphName, NodePaths, blueprint_of


def check(graph: GraphName, assignments: Assignments = None, nodes: NodePaths = None) -> None:
    """Check a graph without running it."""
    print(describe_check(blueprint_of(graph, assignments, nodes)))
