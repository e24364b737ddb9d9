"""Ctrl-C and SIGTERM end the command at any moment, with no traceback and no scratch file."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from pictures import save

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

NODES = """
    import signal, time
    from ctflow import CoarseCartoon, Image, Layer, Sink, Tile, Writer, node

    @node("coarse.stuck", role=CoarseCartoon)
    def stuck(image: Image, tile: Tile) -> Image:
        if tile.core.top:
            print("stuck", flush=True)
            time.sleep(3600)
        return image

    class Finalized:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    class Losing(Writer):
        def __init__(self, path, how):
            self.path, self.how = path, how

        begin = write = end = lambda *arguments: None

        def save(self, scratch):
            scratch.touch()
            if self.how == "finalizer":
                Finalized()
                while True:
                    time.sleep(0.01)
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("as an extension module does") from None

    @node("sink.losing", role=Sink)
    def losing(image: Layer, *, how: str) -> Writer:
        return Losing(image.path, how)
"""
AT_IMPORT = """
    import runpy, signal, sys

    def interrupt(event, arguments):
        if event == "import" and arguments[0] == module:
            signal.raise_signal(signal.SIGINT)

    module = sys.argv.pop(1)
    sys.addaudithook(interrupt)
    runpy.run_module("ctflow", run_name="__main__")
"""


@contextmanager
def started(*words, sigint=signal.SIG_DFL):
    """In a group of its own, as from a terminal, even if the tests run in the background."""
    with subprocess.Popen(
        [sys.executable, *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, sigint),
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def check_stopped(process):
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 130, errors
    assert "Traceback" not in errors
    assert {path.name for path in Path().iterdir() if path.suffix != ".py"} <= {"a.png"}
    assert not list(Path(os.environ["CTFLOW_CACHE_DIR"]).rglob("*.part"))


@pytest.fixture
def run(write):
    return "-m", "ctflow", "run", "fast-filter", save("a.png"), "--nodes", write("mine.py", NODES)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_does_not_wait_for_the_node(run, number):
    with started(*run, "--tile=32", "--set=coarse.type=coarse.stuck") as process:
        assert "stuck" in process.stdout.readline()
        process.send_signal(number)
        check_stopped(process)


@pytest.mark.parametrize("module", ["ctflow.cli.interrupts", "typer", "numpy", "numba", "cv2"])
def test_an_interrupt_while_the_command_loads(write, module):
    words = write("early.py", AT_IMPORT), module, "run", "fast-filter", save("a.png")
    with started(*words) as process:
        check_stopped(process)


def test_a_job_in_the_background_goes_on(write):
    with started(write("early.py", AT_IMPORT), "numpy", "--help", sigint=signal.SIG_IGN) as process:
        assert "Usage" in process.communicate()[0]


def test_nothing_is_imported_before_the_command_can_answer():
    code = "import sys; old = set(sys.modules); import ctflow.cli; print(*set(sys.modules) - old)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert sorted(loaded) == ["ctflow", "ctflow.cli"]


@pytest.mark.parametrize("how", ["finalizer", "conversion"])
def test_an_interrupt_that_a_library_loses_still_counts(run, how):
    swap = "--set=cartoon.type=sink.losing", f"--set=cartoon.how={how}"
    with started(*run, *swap, "-o", "b.png") as process:
        check_stopped(process)


def test_an_interrupt_while_local_workers_start(write):
    script = """
        import os, signal
        from ctflow.cli import main

        if __name__ == "__main__":
            main()
        else:  # a worker that has just been spawned
            os.killpg(0, signal.SIGINT)
    """
    words = "run", "fast-filter", save("a.png"), "--dask", "local", "--workers", "1"
    with started(write("command.py", script), *words) as process:
        check_stopped(process)
