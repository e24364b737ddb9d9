import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from ctflow.engine import plan
from ctflow.model import registry
from ctflow.model.declaration import declared

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def isolated(tmp_path, tmp_path_factory, monkeypatch):
    """Each test has a folder and a cache of its own, and its nodes are forgotten after it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CTFLOW_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setenv("CTFLOW_STATE_DIR", str(tmp_path_factory.mktemp("state")))
    registry.all_nodes()
    before = dict(declared)
    yield
    declared.clear()
    declared.update(before)


@pytest.fixture
def nothing_kept(monkeypatch):
    """Small frames stream as large ones do, with each margin computed in its tile."""
    monkeypatch.setattr(plan, "LARGEST_KEPT", 0)


@pytest.fixture
def data():
    if not os.environ.get("CTFLOW_DATA"):
        pytest.skip("CTFLOW_DATA names no folder of sample pictures")
    return Path(os.environ["CTFLOW_DATA"])


@pytest.fixture
def write():
    def write(name, text):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return name

    return write


@pytest.fixture
def command():
    """Runs ctflow in a process of its own."""

    def command(*arguments, code=0):
        words = [sys.executable, "-m", "ctflow", *map(str, arguments)]
        done = subprocess.run(words, capture_output=True, encoding="utf-8")
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return command
