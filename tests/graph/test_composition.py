"""Swaps, `extends`, and graphs as nodes."""

from pathlib import Path

import numpy as np
import pytest
from pictures import scene

import ctflow


def test_a_swap_drops_the_wires_and_nodes_that_it_has_no_use_for():
    assert (
        "index" not in ctflow.load("dual-domain", {"null_model.type": "null_model.white_noise"}).dag
    )


def test_a_wire_of_the_role_may_wait_for_a_swap(write):
    write("g.yaml", "extends: white-noise\nnodes: {null_model: {in: {index: index}}}")
    assert "index" not in ctflow.load("g.yaml").dag


def test_a_swap_back_finds_the_wires_again():
    assert "index" in ctflow.load("white-noise", {"null_model.type": "null_model.non_local"}).dag


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("coarse.gaussian", {"scale": 5}), ("coarse.total_variation", {"weight": 30, "rounds": 40})],
)
def test_a_swap_keeps_only_the_parameters_that_both_nodes_have(name, parameters):
    dag = ctflow.load("dual-domain", {"scale": 5, "coarse.type": name}).dag
    assert dag.nodes["coarse"]["parameters"] == parameters


def test_overrides_may_come_in_any_order():
    dag = ctflow.load(
        "dual-domain", {"detector.nfa": 3, "detector.type": "detector.false_alarms"}
    ).dag
    assert dag.nodes["detector"]["parameters"] == {"nfa": 3}


def test_extends_states_only_what_differs(write):
    write("graphs/base.yaml", "extends: dual-domain\nparams: {scale: 3}")
    child = """
        extends: base.yaml
        nodes:
          spectra: {with: {contrast: 9}}
          texture: null
          rough: {type: sink.file, in: {image: coarse}}
    """
    graph = ctflow.load(write("graphs/child.yaml", child))
    assert graph.outputs == ("cartoon", "rough")
    assert graph.dag.nodes["coarse"]["parameters"] == {"scale": 3}
    assert graph.dag.nodes["spectra"]["parameters"] == {"size": 32, "stride": None, "contrast": 9}


TWICE = """
    params: {second: 3}
    nodes:
      source: {type: source.file}
      fine: {type: dual-domain, in: {image: source}, with: {detector.epsilon: 0.5}}
      broad: {type: fast-filter, in: {source: fine.cartoon}, with: {scale: $second}}
      rest: {type: sink.file, in: {image: broad.texture}}
"""


def test_a_graph_as_a_node_is_the_graph_run_alone(write):
    fine = ctflow.run("dual-domain", scene(), {"detector.epsilon": 0.5})["cartoon"]
    expected = ctflow.run("fast-filter", fine, {"scale": 3})["texture"]
    assert np.allclose(
        ctflow.run(write("g.yaml", TWICE), scene(), tile=70)["rest"], expected, atol=0.01
    )


def test_overrides_reach_into_an_inner_graph(write):
    overrides = {"fine.scale": 4, "fine.null_model.type": "null_model.power_law"}
    nodes = ctflow.load(write("g.yaml", TWICE), overrides).dag.nodes
    assert nodes["fine.coarse"]["parameters"] == {"scale": 4}
    assert nodes["fine.null_model"]["type"] == "null_model.power_law"


def test_a_graph_can_stand_in_a_role():
    swapped = ctflow.run("dual-domain", scene(), {"coarse.type": "fast-filter", "scale": 3})
    assert np.array_equal(
        swapped["texture"], ctflow.run("dual-domain", scene(), {"scale": 3})["texture"]
    )


def test_a_path_starts_from_the_file_that_states_it(write):
    @ctflow.node("test.stamp")
    def stamp(image: ctflow.Image, *, file: Path) -> ctflow.Image:
        return image

    write(
        "jobs/g.yaml",
        "extends: fast-filter\nnodes: {coarse: {type: test.stamp, with: {file: a.png}}}",
    )
    assert ctflow.load("jobs/g.yaml").dag.nodes["coarse"]["parameters"] == {
        "file": Path("jobs/a.png")
    }


@pytest.mark.parametrize("text", ["extends: g.yaml", "nodes: {inner: {type: g.yaml}}"])
def test_files_may_not_form_a_cycle(write, text):
    with pytest.raises(
        ctflow.UsageError, match=r"g.yaml:1: the files form a cycle: g.yaml -> g.yaml"
    ):
        ctflow.load(write("g.yaml", text))


def test_graphs_that_multiply_are_refused(write):
    write("0.yaml", "extends: fast-filter")
    for level in range(1, 12):
        inner = ", ".join(f"n{n}: {{type: {level - 1}.yaml}}" for n in range(9))
        write(f"{level}.yaml", f"nodes: {{{inner}}}")
    with pytest.raises(ctflow.UsageError, match="may have 500 nodes"):
        ctflow.load("11.yaml")
