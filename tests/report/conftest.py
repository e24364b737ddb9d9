import base64
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

from ctflow.cli import app


@pytest.fixture
def call():
    """Runs a command in this process, which is quick, and gives what it printed."""

    def call(*arguments, code=0):
        done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert done.exit_code == code, done.output
        return json.loads(done.stdout) if "--json" in arguments else done.stdout

    return call


@pytest.fixture
def data_of():
    def data_of(path):
        text = Path(path).read_text(encoding="utf-8")
        return json.loads(re.search(r'type="application/json">(.*?)</script>', text, re.S)[1])

    return data_of


@pytest.fixture
def cells_of():
    """Each cell of a scene's layer: its index in the frame, and its values."""

    def cells_of(scene, name):
        [layer] = [layer for layer in scene["layers"] if layer["name"] == name]
        for cell, uri in zip(scene["cells"], layer["cells"], strict=True):
            image = Image.open(io.BytesIO(base64.b64decode(uri.partition(",")[2])))
            tones = np.asarray(image)[..., : layer["channels"]].squeeze()
            index = np.s_[cell["top"] : cell["bottom"], cell["left"] : cell["right"]]
            yield index, layer["black"] + tones * float(layer["step"])

    return cells_of


@pytest.fixture
def halves(write):
    """A quick graph whose results are known: both layers are half of the input."""
    write(
        "halving.py",
        '''
        from ctflow import Image, Record, Scan, Split, node

        @node("test.halve")
        def halve(image: Image, *, share: float = 0.5) -> Split:
            """Takes <i>half</i> </script><script>document.title = 1</script>"""
            return Split(image * share, image * (1 - share))

        @node("test.peak")
        def peak(image: Scan[Image]) -> Record:
            return {"<u>peak</u>": max(image.map(lambda pixels, tile: float(pixels.max())))}
        ''',
    )
    write(
        "halves.yaml",
        """
        version: 1
        doc: <img src=x> & more
        nodes:
          source: {type: source.file}
          halve: {type: test.halve, in: {image: source}}
          peak: {type: test.peak, in: {image: source}}
          cartoon: {type: sink.file, in: {image: halve.cartoon}}
          texture: {type: sink.file, in: {image: halve.texture}}
          found: {type: sink.record, in: {record: peak}}
        """,
    )
    return "--nodes", "halving.py", "halves.yaml"
