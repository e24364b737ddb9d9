"""OpenCV's contrib filters, run in an environment of their own.

Two builds of OpenCV break each other in one environment. The first use makes `.venv-peers`;
CTFLOW_PEER_PYTHON may name another Python that has opencv-contrib-python-headless.
"""

import os
import pickle
import subprocess
import sys
import venv
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

_SERVER = """
import pickle, sys, time
import cv2
while sys.stdin.buffer.peek():
    name, picture, settings = pickle.load(sys.stdin.buffer)
    start = time.perf_counter()
    result = getattr(cv2.ximgproc, name)(picture, **settings)
    pickle.dump((result, time.perf_counter() - start), sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""


class Filtered(NamedTuple):
    picture: NDArray[Any]
    seconds: float
    """Of the filter alone."""


def ximgproc(name: str, picture: NDArray[Any], **settings: float) -> Filtered:
    """`cv2.ximgproc.<name>(picture, **settings)`, as in `ximgproc("rollingGuidanceFilter", x)`."""
    server = _server()
    assert server.stdin and server.stdout
    pickle.dump((name, picture, settings), server.stdin)
    server.stdin.flush()
    return Filtered(*pickle.load(server.stdout))


def peer_python() -> str:
    if named := os.environ.get("CTFLOW_PEER_PYTHON"):
        return named
    folder = Path(__file__).parents[1] / ".venv-peers"
    python = str(folder / ("Scripts/python" if sys.platform == "win32" else "bin/python"))
    if not (folder / "ready").exists():
        venv.create(folder, with_pip=True)
        install = [python, "-m", "pip", "install", "--quiet", "opencv-contrib-python-headless"]
        subprocess.run(install, check=True)
        (folder / "ready").touch()
    return python


@cache
def _server() -> subprocess.Popen[bytes]:
    words = [peer_python(), "-c", _SERVER]
    return subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
