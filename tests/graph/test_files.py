"""How graph files are read."""

from pathlib import Path

import pytest

import ctflow
from ctflow.graph.build import build
from ctflow.graph.document import read_document

GRAPH = """version: 1
doc: Café
extends: dual-domain
params:
  scale: 3
nodes:
  detector: {with: {epsilon: 1e-3}}
"""


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\t\n", " \t \r\n", "\t# note\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_however_it_was_saved(encoding, ending):
    Path("g.yaml").write_bytes(GRAPH.replace("\n", ending).encode(encoding))
    nodes = ctflow.load("g.yaml").dag.nodes
    assert nodes["coarse"]["parameters"] == {"scale": 3}
    assert nodes["detector"]["parameters"] == {"epsilon": 0.001}


def test_no_break_spaces_from_a_web_page(write):
    nodes = ctflow.load(write("g.yaml", GRAPH.replace(" ", "\xa0"))).dag.nodes
    assert nodes["coarse"]["parameters"] == {"scale": 3}


def test_scalars_are_yaml_1_2(write):
    text = "[1e-3, no, on, 010, 0x10, 1_000, 1:30, 2020-01-01, true, ~, '5', .5]"
    expected = [0.001, "no", "on", 10, 16, "1_000", "1:30", "2020-01-01", True, None, "5", 0.5]
    assert read_document(Path(write("g.yaml", text))).plain() == expected


def test_a_node_may_be_called_null_or_no(write):
    graph = """
        nodes:
          null: {type: source.file}
          no: {type: coarse.gaussian, in: {image: null}}
          1: {type: sink.file, in: {image: no}}
    """
    assert list(ctflow.load(write("g.yaml", graph)).dag.edges) == [("null", "no"), ("no", "1")]


def test_anchors_and_merges(write):
    text = "a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}"
    assert read_document(Path(write("g.yaml", text))).plain()["b"] == {"p": 1, "q": 3}


def doubling(levels):
    lines = [f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]" for n in range(1, levels)]
    return "\n".join(["a0: &a0 [x, x]", *lines])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"doc: !!python/object/apply:os.mkdir [ran]", "g.yaml:1: .*Remove the tag"),
        (b"doc: a\ndoc: b", "g.yaml:2: duplicate key 'doc', first at g.yaml:1"),
        (b"#" * 200_000, "larger than the limit of 128 KiB"),
        (b"[" * 50_000, "nested 32 deep"),
        (b"a: &a " + b"[" * 20 + b"]" * 20 + b"\nb: " + b"[" * 20 + b"*a" + b"]" * 20, "nested 32"),
        (doubling(30).encode(), "10000 values, with aliases expanded"),
        (b"a: &a [*a]", "define &a in full"),
        (b"version: 1\ndoc: caf\xe9", "g.yaml:2: .*Save it as UTF-8"),
        (b"nodes:\n\tsource: x", "g.yaml:2: .*spaces in place of tabs"),
        (b"nodes: {a: 1\ndoc: x", "g.yaml:2: .*from line 1 on"),
        (b"doc: a\n---\ndoc: b", "g.yaml:2: .*second document"),
        (b"doc: a\nx: \x01", "g.yaml:2: .*control character"),
        (b"", "no output"),
        (b"- a", "a graph must be a mapping"),
        (b"version: 2", "reads version 1, not 2"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_what_is_refused(content, message):
    Path("g.yaml").write_bytes(content)
    with pytest.raises(ctflow.UsageError, match=message):
        ctflow.load("g.yaml")
    assert not Path("ran").exists()


def scale_in(graph):
    return ctflow.load(graph).dag.nodes["inner.coarse"]["parameters"]["scale"]


@pytest.fixture
def nested(write):
    write("base.yaml", "{extends: fast-filter, params: {scale: 3}}")
    write("inner.yaml", "{extends: base.yaml}")
    outer = """
        nodes:
          source: {type: source.file}
          inner: {type: inner.yaml, in: {image: source}}
          out: {type: sink.file, in: {image: inner}}
    """
    return write("g.yaml", outer)


def test_a_graph_is_checked_once_while_its_files_stay(nested):
    assert build(nested, {}) is build(nested, {})
    ctflow.load(nested).dag.nodes["inner.coarse"]["parameters"]["scale"] = 9
    assert scale_in(nested) == 3


@pytest.mark.parametrize("edited", ["base.yaml", "inner.yaml"])
def test_an_edit_to_any_of_its_files_shows_at_once(nested, write, edited):
    assert scale_in(nested) == 3
    write(edited, "{extends: fast-filter, params: {scale: 4}}")
    assert scale_in(nested) == 4


def test_a_file_that_has_gone_is_missed_where_it_was_named(nested):
    ctflow.load(nested)
    Path("base.yaml").unlink()
    with pytest.raises(ctflow.UsageError, match=r"inner\.yaml:1: there is no graph file"):
        ctflow.load(nested)


def test_a_node_that_is_declared_again_takes_over(write):
    write("g.yaml", "{extends: fast-filter, nodes: {coarse: {type: test.level}}}")
    for value in 1, 2:

        @ctflow.node("test.level")
        def level(image: ctflow.Image, *, value: int = value) -> ctflow.Image:
            return image + value

        assert ctflow.run("g.yaml", [[0.0]])["cartoon"] == value
