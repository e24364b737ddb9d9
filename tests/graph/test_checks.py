"""Each fault is named with its file, its line and the mend."""

import pytest

import ctflow

GRAPH = """version: 1
params:
  scale: 2.0
nodes:
  source: {type: source.file}
  coarse:
    type: coarse.fast_filter
    in: {image: source}
    with: {scale: $scale}
  spectra: {type: spectra.windowed, in: {image: source, cartoon: coarse}}
  cartoon: {type: sink.file, in: {image: coarse}}
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("coarse.fast_filter", "coarse.fast_filtr", 7, "Did you mean 'coarse.fast_filter'"),
        (
            "in: {image: source}\n",
            "in: {imag: source}\n",
            8,
            "no input 'imag'. Did you mean 'image'",
        ),
        (
            "in: {image: source}\n",
            "in: {image: sorce}\n",
            8,
            "no node 'sorce'. Did you mean 'source'",
        ),
        (
            "in: {image: source}\n",
            "in: {image: source.imag}\n",
            8,
            "no output 'imag'. Did you mean",
        ),
        (
            "in: {image: source}\n",
            "in: {}\n",
            7,
            "nothing wired to 'image'. Add `in: {image: NODE}`",
        ),
        ("in: {image: source}\n", "in: {image: coarse}\n", 7, "cycle: coarse -> coarse"),
        ("in: {image: source}\n", "in: {image: cartoon}\n", 8, "'cartoon' gives nothing"),
        ("in: {image: source}\n", "in: source\n", 8, "'in' must be a mapping"),
        ("in: {image: source}\n", "in: {image: [source]}\n", 8, "must be followed by text"),
        ("{scale: $scale}", "{scael: 2}", 9, "no parameter 'scael'. Did you mean 'scale'"),
        ("{scale: $scale}", "{image: source}", 9, "Put it under `in`"),
        ("$scale", "$scal", 9, "no 'scal' under params. Did you mean 'scale'"),
        ("$scale", "big", 9, "must be a number from 0.25 to 64, not 'big'"),
        ("$scale", "true", 9, "must be a number"),
        ("$scale", ".nan", 9, "must be a number"),
        ("2.0", "-1", 3, "'scale' of node 'coarse' .* from 0.25 to 64, not -1"),
        ("with:", "width:", 9, "Did you mean 'with'"),
        ("with: {scale: $scale}", "scale: 3", 9, "Put a parameter under `with`"),
        ("{type: source.file}", "{type:source.file}", 5, "space after the colon"),
        ("params:", "param:", 2, "Did you mean 'params'"),
        ("    type: coarse.fast_filter\n", "", 6, "needs a `type`"),
        ("coarse}}\n", "coarse}, with: {stride: 30}}\n", 10, "stride from 1 to 16"),
        ("coarse}}\n", "coarse}, with: {size: 16.5}}\n", 10, "must be a whole number"),
        (
            "{image: coarse}",
            "{image: spectra}",
            11,
            "'spectra' gives Spectra. These would fit: source",
        ),
        ("  cartoon: {", "  ../up: {", 11, "cannot be a name"),
        ("  spectra: {", "  source: {", 10, "duplicate key 'source'"),
    ],
)
def test_a_fault_in_the_file(write, old, new, line, message):
    assert old in GRAPH
    with pytest.raises(ctflow.UsageError, match=f"^g.yaml:{line}: .*{message}"):
        ctflow.run(write("g.yaml", GRAPH.replace(old, new, 1)), "never-read.png")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"scal": 1}, "Did you mean 'scale'"),
        ({"detectr.epsilon": 1}, "Did you mean 'detector'"),
        ({"detector.epsilon": 2}, "from 1e-30 to 1, not 2"),
        ({"index.measure": "powr"}, "Did you mean 'power'"),
        (
            {"detector.type": "detector.false_alarms", "detector.epsilon": 0.1},
            "no parameter 'epsilon'",
        ),
    ],
)
def test_a_fault_in_an_override(overrides, message):
    with pytest.raises(ctflow.UsageError, match=f"^override .*{message}"):
        ctflow.load("dual-domain", overrides)


def test_an_unknown_graph():
    with pytest.raises(ctflow.UsageError, match="Did you mean 'dual-domain'"):
        ctflow.load("dual_domain")
    with pytest.raises(ctflow.UsageError, match=r"no graph file 'lost\.yaml'"):
        ctflow.load("lost.yaml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("params: {scael: 3}", "nothing uses the parameter 'scael'. Did you mean 'scale'"),
        ("nodes: {nul_model: {type: null_model.power_law}}", "Or did you mean 'null_model'"),
    ],
)
def test_a_misspelt_name_under_extends(write, text, message):
    with pytest.raises(ctflow.UsageError, match=f"^g.yaml:2: .*{message}"):
        ctflow.load(write("g.yaml", f"extends: dual-domain\n{text}"))


def test_an_override_that_nothing_takes_gets_a_warning(caplog):
    ctflow.load("video", {"scale": 3, "hold": 5, "detector.share": 0.3})
    assert not caplog.text
    ctflow.load("dual-domain", {"scale": 3, "coarse.type": "coarse.total_variation"})
    assert caplog.messages == ["override 'scale' has no effect, as no node in use takes it."]
