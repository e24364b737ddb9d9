"""Puts a file together from coded frames and the input's sound, subtitles, chapters and tags."""

import heapq
import io
import math
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ctflow import UsageError

from .codecs import CODECS
from .containers import (
    AVI,
    GIF,
    MKV,
    MOV,
    MP4,
    WEBM,
    Y4M,
    Container,
    container_of_content,
    open_input,
    open_output,
    picture_stream,
)
from .encoding import configure
from .matroska import ROOM_FOR_ASPECT, set_aspect
from .segments import Segments
from .track import Settings, Track

if TYPE_CHECKING:
    from av.container import InputContainer, OutputContainer

MILLISECOND = Fraction(1, 1000)

_FINEST_MOVIE_SCALE = 10**7
"""Ticks a second."""

_OF_THE_OLD_FILE = ("major_brand", "minor_version", "compatible_brands", "encoder", "vendor_id")
_OF_THE_OLD_FRAMES = ("duration", "bps", "number_of_", "_statistics", "alpha_mode")


class Stretch(NamedTuple):
    """The part of the input's time that the output covers. None where nothing is cut away."""

    start: Fraction | None
    stop: Fraction | None

    def holds(self, start: Fraction, stop: Fraction) -> bool:
        begun = self.start is None or stop > self.start or start >= self.start
        return begun and (self.stop is None or start < self.stop)


def check_streams(source: Path, path: Path, settings: Settings) -> list[str]:
    """What will be left out. Raises UsageError rather than lose sound that was expected."""
    container, lost = settings.container, []
    with _open_source(source) as file:
        main = picture_stream(file)
        for stream in file.streams:
            if stream is main or stream.type == "data" or _is_copied(stream, settings):
                continue
            codec = stream.codec_context.codec.canonical_name if stream.codec_context else "unknown"
            if stream.type != "audio":
                lost.append(f"{stream.type} stream {stream.index} ({codec})")
            elif settings.sound and container in (GIF, Y4M):
                lost.append("sound")
            elif settings.sound:
                raise UsageError(
                    f"{path}: {container.name} cannot hold the input's {codec} sound. "
                    "Write .mkv, or set the output's sound=false."
                )
    return [f"the input's {' and '.join(dict.fromkeys(lost))} will be left out"] if lost else []


def keeps_rate(times: list[tuple[int, int]], track: Track) -> bool:
    """Whether every frame is within a millisecond of where the nominal rate puts it."""
    return all(
        abs((time - times[0][0]) * track.time_base - number / track.rate) <= MILLISECOND
        for number, (time, _) in enumerate(times)
    )


def write(
    path: Path, track: Track, segments: Segments, settings: Settings, source: Path | None
) -> None:
    container, times = settings.container, segments.times()
    with ExitStack() as files:
        original = files.enter_context(_open_source(source)) if source else None
        copied = [s for s in original.streams if _is_copied(s, settings)] if original else []
        tags = _without(original.metadata, _OF_THE_OLD_FILE) if original else {}
        options = _options(container, track, copied, tags)
        file = files.enter_context(open_output(path, container, options))
        file.metadata.update(tags)
        video = _add_video(file, track, container, times, original)
        queues = [_frames(video, track, segments)]
        if source and original:
            stretch = _stretch(source, track, times)
            file.set_chapters(_chapters(original, stretch))
            copies = {stream.index: _add_copy(file, stream) for stream in copied}
            if copies:
                queues.append(_copied_packets(original, copies, stretch, container))
        title = video.metadata.get("title")
        if mend_aspect := container in (MKV, WEBM) and track.look.aspect not in (None, 1):
            video.metadata["title"] = (title or "") + ROOM_FOR_ASPECT
        file.start_encoding()
        for _, packet in heapq.merge(*queues, key=lambda timed: timed[0]):
            file.mux(packet)
    if mend_aspect and track.look.aspect:
        set_aspect(path, track.columns * track.look.aspect / track.rows)


def _open_source(source: Path) -> "InputContainer":
    if (container := container_of_content(source)) is None:
        raise ValueError(f"{source} is gone, and its sound and tags are still needed")
    return open_input(source, container)


def _is_copied(stream: Any, settings: Settings) -> bool:
    """Only writing a header shows for certain whether a container takes a stream."""
    import av

    kinds = ("subtitle", "attachment", "audio") if settings.sound else ("subtitle", "attachment")
    if stream.type not in kinds or settings.container in (GIF, Y4M):
        return False
    if stream.type == "attachment":
        return settings.container is MKV
    try:
        with open_output(io.BytesIO(), settings.container) as trial:
            _add_copy(trial, stream)
            trial.start_encoding()
    except (ValueError, av.FFmpegError):
        return False
    return True


def _options(
    container: Container, track: Track, copied: list[Any], tags: dict[str, str]
) -> dict[str, str]:
    if container in (MKV, WEBM):
        # Sound that starts before zero must not push the pictures later.
        return {"avoid_negative_ts": "disabled", "write_crc32": "0"}
    if container in (MP4, MOV):
        # Each stream's start is stated in the movie's time scale, and should not be rounded.
        scales = [stream.time_base.denominator for stream in copied if stream.type == "audio"]
        scale = math.lcm(track.time_base.denominator, *scales)
        if scale > _FINEST_MOVIE_SCALE:
            scale = max(scales, default=_FINEST_MOVIE_SCALE)
        flags = ["faststart"]
        if any("." in name for name in tags):  # such as com.apple.quicktime.make
            flags.append("use_metadata_tags")
        if track.look.range and not CODECS[track.codec].tags:
            flags.append("write_colr")
        return {"movflags": "+".join(flags), "movie_timescale": str(scale)}
    return {}


def _add_video(
    file: "OutputContainer",
    track: Track,
    container: Container,
    times: list[tuple[int, int]],
    original: "InputContainer | None",
) -> Any:
    """Its encoder gets no frame. It is opened for the header that it makes."""
    video: Any = file.add_stream(CODECS[track.codec].encoder, track.rate)
    configure(video.codec_context, track)
    video.time_base = track.time_base
    if container is AVI:  # it has a slot for every tick
        steady = keeps_rate(times, track)
        video.time_base = 1 / track.rate if steady else max(track.time_base, MILLISECOND)
    if track.codec == "hevc" and container in (MP4, MOV):
        video.codec_context.codec_tag = "hvc1"  # Apple's players take no other
    video.set_display_matrix(track.look.display_matrix)
    if original:
        stream = picture_stream(original)
        stale = (*_OF_THE_OLD_FILE, *_OF_THE_OLD_FRAMES, *(("timecode",) if track.start else ()))
        video.metadata.update(_without(stream.metadata, stale))
        video.disposition = stream.disposition.value
    return video


def _add_copy(file: "OutputContainer", stream: Any) -> Any:
    copy = file.add_stream_from_template(stream)
    copy.metadata.update(_without(stream.metadata, _OF_THE_OLD_FRAMES))
    copy.disposition = stream.disposition.value
    if stream.type == "audio" and file.format.name != MKV.format:
        _name_channels(copy.codec_context)
    return copy


def _name_channels(sound: Any) -> None:
    """MP4 wants to know which channel is which, and AVI and MKV may give only their number."""
    if usual := {"1 channels": "mono", "2 channels": "stereo"}.get(sound.layout.name):
        sound.layout = usual


def _without(tags: dict[str, str], stale: tuple[str, ...]) -> dict[str, str]:
    return {name: text for name, text in tags.items() if not name.lower().startswith(stale)}


def _frames(video: Any, track: Track, segments: Segments) -> Iterator[tuple[Fraction, Any]]:
    import av

    tick, last = video.time_base, None  # the muxer has chosen its own by now
    for time, duration, is_key, data in segments.packets():
        packet: Any = av.Packet(len(data))
        packet.update(data)
        ticks = round(time * track.time_base / tick)
        last = ticks if last is None else max(ticks, last + 1)
        packet.stream, packet.time_base, packet.is_keyframe = video, tick, is_key
        packet.pts = packet.dts = last
        packet.duration = max(round(duration * track.time_base / tick), 1)
        yield last * tick, packet


def _stretch(source: Path, track: Track, times: list[tuple[int, int]]) -> Stretch:
    """Sound may outlast the last frame, and is cut only if the input has further frames."""
    last, duration = (ticks * track.time_base for ticks in times[-1])
    last += track.start
    with _open_source(source) as file:
        by_slot = file.format.name == AVI.format
        for packet in _readable(file, [picture_stream(file)]):
            ticks = packet.dts if by_slot else packet.pts
            if not packet.is_discard and (ticks or 0) * packet.time_base > last:
                return Stretch(track.start or None, last + duration)
    return Stretch(track.start or None, None)


def _readable(file: "InputContainer", streams: list[Any]) -> Iterator[Any]:
    """The packets before any damage, which the source has reported."""
    import av

    with suppress(av.InvalidDataError):
        yield from (p for p in file.demux(streams) if p.size and not p.is_corrupt)


def _copied_packets(
    original: "InputContainer", copies: dict[int, Any], stretch: Stretch, container: Container
) -> Iterator[tuple[Fraction, Any]]:
    latest: dict[int, int] = {}
    for packet in _readable(original, [original.streams[index] for index in copies]):
        index, tick, length = packet.stream.index, packet.time_base, packet.duration or 0
        ticks = packet.pts
        if ticks is None:  # Matroska gives no time to sound from before zero
            ticks = latest.get(index, -length - 1) + 1
        if not stretch.holds(ticks * tick, (ticks + length) * tick):
            continue
        ticks -= round((stretch.start or 0) / tick)
        if packet.stream.type == "subtitle" and ticks < 0:
            ticks, packet.duration = 0, length + ticks
        if container is AVI and ticks < 0:
            continue  # it would push all the sound later
        if index in latest and packet.stream.type == "audio":
            ticks = max(ticks, latest[index] + 1)
        packet.pts = packet.dts = latest[index] = ticks
        packet.stream = copies[index]
        yield ticks * tick, packet


def _chapters(original: "InputContainer", stretch: Stretch) -> list[Any]:
    chapters = []
    for chapter in original.chapters():
        tick = chapter["time_base"] or MILLISECOND
        start, end = chapter["start"] * tick, chapter["end"] * tick
        if stretch.holds(start, end):
            shift, end = stretch.start or 0, min(end, stretch.stop or end)
            first, last = max(round((start - shift) / tick), 0), round((end - shift) / tick)
            chapters.append({**chapter, "start": first, "end": last})
    return chapters
