from ..graph.draft import read_draft
from ..graph.library import shipped_graphs
from ..model.registry import all_nodes
from ..report.describe import summary, table
from .options import NodePaths, load_all


def list_(nodes: NodePaths = None) -> None:
    """List the graphs and the node types."""
    load_all(nodes)
    graphs = [(name, summary(read_draft(path).doc)) for name, path in shipped_graphs().items()]
    print(table("Graphs", graphs), end="\n\n")
    rows = [
        (node.name, node.role.name if node.role else "", summary(node.doc)) for node in all_nodes()
    ]
    print(table("Nodes", rows))
