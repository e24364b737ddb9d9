import os
import signal
import subprocess
import sys
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from ctflow import DataError

KILLER = """
import os, signal, time
from pathlib import Path
from ctflow import Image, node

seen = []

@node("test.killer")
def killer(image: Image) -> Image:
    '''Copies, and dies in the third segment if it is told to.'''
    seen.append(1)
    if len(seen) == 27 and Path("die").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    Path("count").write_text(str(len(seen)))
    return image + 1
"""
GRAPH = """
version: 1
nodes:
  source: {type: source.file}
  killer: {type: test.killer, in: {image: source}}
  out: {type: sink.file, in: {image: killer}, with: {codec: ffv1}}
"""
TIMES = [200 * n + 30 * (n % 3) for n in range(35)]


def stop_after(frames, run):
    assert len(list(islice(run, frames))) == frames
    run.close()


def assert_same(after, before):
    np.testing.assert_equal(after.planes, before.planes)
    assert (after.times, after.sound, after.shown) == (before.times, before.sound, before.shown)


def test_a_killed_run_goes_on_and_equals_an_unbroken_one(clip, probe, write, command):
    clip("a.mkv", times=TIMES, rate=5, sound="flac")
    words = ["run", write("g.yaml", GRAPH), "a.mkv", "--nodes", write("killer.py", KILLER)]
    words += ["--no-cache", "--workers", "1", "-o"]
    command(*words, "whole.mkv")
    Path("die").touch()
    killed = subprocess.run([sys.executable, "-m", "ctflow", *words, "b.mkv"], capture_output=True)
    assert killed.returncode == -signal.SIGKILL
    assert not Path("b.mkv").exists()
    command(*words, "b.mkv")
    assert Path("count").read_text() == "15"
    assert_same(probe("b.mkv"), probe("whole.mkv"))
    assert not list(Path().glob(".ctflow*"))


@pytest.mark.parametrize("extension", ["mp4", "webm", "avi", "y4m", "gif"])
def test_every_container_resumes_within_a_range(clip, probe, frames_into, convert, extension):
    clip("a.mkv", frames=35, rate=5, smooth=True, turn=(90,))
    span = {"start_frame": 3}
    stop_after(14, frames_into("a.mkv", f"b.{extension}", span))
    assert len(list(frames_into("a.mkv", f"b.{extension}", span))) == 22
    assert_same(probe(f"b.{extension}"), probe(convert("a.mkv", f"whole.{extension}", span)))


def test_a_run_that_stopped_before_saving_needs_no_frame(clip, probe, frames_into):
    before = probe(clip("a.mkv", frames=20, rate=5, sound="flac"))
    stop_after(20, frames_into("a.mkv", "b.mkv", codec="ffv1"))
    assert list(frames_into("a.mkv", "b.mkv", codec="ffv1")) == []
    assert_same(probe("b.mkv"), before)


def test_a_damaged_segment_is_done_again(clip, probe, frames_into):
    before = probe(clip("a.mkv", frames=35, rate=5))
    stop_after(32, frames_into("a.mkv", "b.mkv", codec="ffv1"))
    second = sorted(Path().glob(".ctflow*/*/*.frames"))[1]
    second.write_bytes(second.read_bytes()[:-50] + bytes(50))
    assert len(list(frames_into("a.mkv", "b.mkv", codec="ffv1"))) == 25
    assert_same(probe("b.mkv"), before)


def swap(first, second):
    one, other = first.read_bytes(), second.read_bytes()
    first.write_bytes(other)
    second.write_bytes(one)


def change_a_time(first, _):
    first.write_bytes(b"\7" + first.read_bytes()[1:])


def change_the_track(first, _):
    [track] = first.parent.glob("*.json")
    track.write_text(track.read_text().replace('"aspect": null', '"aspect": "2"'))


@pytest.mark.parametrize("spoil", [swap, change_a_time, change_the_track])
def test_a_segment_that_is_not_what_it_claims_is_done_again(clip, probe, frames_into, spoil):
    before = probe(clip("a.mkv", frames=25, rate=5))
    stop_after(22, frames_into("a.mkv", "b.mkv", codec="ffv1"))
    spoil(*sorted(Path().glob(".ctflow*/*/*.frames")))
    assert len(list(frames_into("a.mkv", "b.mkv", codec="ffv1"))) == 25
    assert_same(probe("b.mkv"), before)


def test_a_segment_of_other_work_is_done_again(clip, probe, frames_into):
    before = probe(clip("a.mkv", frames=15, rate=5))
    clip("other.mkv", frames=15, rate=5, smooth=True)
    stop_after(12, frames_into("a.mkv", "b.mkv", codec="ffv1"))
    stop_after(12, frames_into("other.mkv", "c.mkv", codec="ffv1"))
    swap(*Path().glob(".ctflow*/*/*.frames"))
    assert len(list(frames_into("a.mkv", "b.mkv", codec="ffv1"))) == 15
    assert_same(probe("b.mkv"), before)


@pytest.mark.parametrize("spoil", [swap, lambda first, _: first.unlink()], ids=["moved", "gone"])
def test_a_segment_that_is_spoilt_during_the_run_is_not_used(clip, frames_into, spoil):
    run = frames_into(clip("a.mkv", frames=25, rate=5), "b.mkv", codec="ffv1")
    list(islice(run, 23))
    spoil(*sorted(Path().glob(".ctflow*/*/*.frames")))
    with pytest.raises(DataError, match=r"b\.mkv: the finished frames 0 to 9 were changed"):
        list(run)
    assert not Path("b.mkv").exists()


@pytest.mark.parametrize("quality", [100, 50], ids=["the same work", "other work"])
def test_a_second_run_for_one_output_is_refused(clip, probe, frames_into, convert, quality):
    before = probe(clip("a.mkv", frames=25, rate=5))
    first = frames_into("a.mkv", "b.mp4", quality=100)
    list(islice(first, 14))
    for _ in range(2):  # a refused run must leave the lock in place
        with pytest.raises(DataError, match=r"b\.mp4: another run is writing it"):
            convert("a.mkv", "b.mp4", quality=quality)
    convert("a.mkv", "c.mp4")
    assert len(list(first)) == 11
    np.testing.assert_equal(probe("b.mp4").planes, before.planes)
    assert not list(Path().glob(".ctflow*"))


def test_another_process_is_refused_until_the_run_stops(
    clip, probe, frames_into, command, copy_graph
):
    before = probe(clip("a.mkv", frames=25, rate=5))
    words = "run", copy_graph, "a.mkv", "-o", "b.mkv", "--set", "out.codec=ffv1"
    first = frames_into("a.mkv", "b.mkv", codec="ffv1")
    list(islice(first, 14))
    assert "b.mkv: another run is writing it" in command(*words, code=1).stderr
    first.close()
    assert "after the 10 frames" in command(*words).stderr
    assert_same(probe("b.mkv"), before)


def test_a_clip_that_cannot_be_renamed_is_kept(clip, probe, convert, frames_into, monkeypatch):
    def refuse(source, target):
        if Path(target).name == "b.mkv":
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    before, replace = probe(clip("a.mkv", frames=20, rate=5)), os.replace
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", refuse)
        with pytest.raises(DataError, match="Access is denied"):
            convert("a.mkv", "b.mkv", codec="ffv1")
    [kept] = Path().glob("b*.mkv")
    assert_same(probe(kept), before)
    assert list(frames_into("a.mkv", "b.mkv", codec="ffv1")) == []
