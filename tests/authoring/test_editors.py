import json

import pytest
from jsonschema import Draft7Validator

from ctflow.graph.document import read_document
from ctflow.graph.library import shipped_graphs
from ctflow.graph.schema import graph_schema


def test_the_schema_takes_every_shipped_graph(command):
    schema = json.loads(command("schema").stdout)
    Draft7Validator.check_schema(schema)
    for file in shipped_graphs().values():
        assert list(Draft7Validator(schema).iter_errors(read_document(file).plain())) == []


@pytest.mark.parametrize(
    "entry",
    [
        {"type": "coarse.gausian"},
        {"type": "coarse.gaussian", "with": {"scael": 1}},
        {"type": "coarse.gaussian", "with": {"scale": -1}},
        {"type": "coarse.gaussian", "in": {"picture": "source"}},
    ],
)
def test_the_schema_refuses_a_mistake(entry):
    assert not Draft7Validator(graph_schema()).is_valid({"nodes": {"coarse": entry}})


def test_the_shell_completes_graphs(command, monkeypatch, write):
    write("duet.yaml", "")
    monkeypatch.setenv("_CTFLOW_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", "ctflow run du")
    monkeypatch.setenv("COMP_CWORD", "2")
    assert command().stdout.split() == ["dual-domain", "duet.yaml"]
