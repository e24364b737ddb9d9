import pytest

import ctflow


@pytest.fixture
def chain(write):
    """A graph of these lines, between a source and a sink that takes the node `last`."""

    def chain(*lines):
        nodes = ["source: {type: source.file}", *lines, "out: {type: sink.file, in: {image: last}}"]
        return ctflow.load(write("chain.yaml", "nodes:\n  " + "\n  ".join(nodes)))

    return chain
