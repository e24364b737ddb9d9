"""Alpha, crops, interlacing and the like are carried, or else named."""

import io
import re
import struct
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from pictures import rms
from PIL import Image


def left_out(caplog):
    return " ".join(re.findall(r"the input's (.*) will be left out", caplog.text))


def alpha_of(path):
    """Each frame's, as a browser finds it."""
    with av.open(str(path)) as file:
        decoder = file.streams.video[0].codec_context
        if decoder.name in ("vp8", "vp9"):
            assert file.streams.video[0].metadata["alpha_mode"] == "1"
            decoder = av.CodecContext.create({"vp8": "libvpx"}.get(decoder.name, "libvpx-vp9"), "r")
        frames = [frame for packet in file.demux(video=0) for frame in decoder.decode(packet)]
        return np.array([frame.to_ndarray(format="rgba")[..., 3] for frame in frames])


@pytest.fixture
def sticker(clip):
    def make(codec="libvpx-vp9", **more):
        return clip("a.webm", codec, "yuva420p", options={"auto-alt-ref": "0"}, **more)

    return make


@pytest.mark.parametrize("codec", ["libvpx", "libvpx-vp9"])
@pytest.mark.parametrize("name", ["b.webm", "b.mkv", "b.mov", "b.avi"])
def test_a_webms_alpha_is_carried(sticker, probe, convert, caplog, codec, name):
    path = sticker(codec, frames=12, rate=5)
    assert alpha_of(path).std() > 15
    convert(path, name)
    assert rms(alpha_of(name).astype(float), alpha_of(path)) < 2
    assert probe(name).times == pytest.approx(probe(path).times)
    assert not caplog.text


def test_a_webm_with_alpha_keeps_its_colour_tags_and_can_be_lossless(sticker, probe, convert):
    path = sticker(colorspace=1, color_range=2, color_primaries=1, color_trc=13)
    before, after = probe(path), probe(convert(path, "b.webm", quality=100))
    assert after.colour == before.colour == (1, 2, 1, 13)
    np.testing.assert_equal(after.planes, before.planes)
    np.testing.assert_array_equal(alpha_of("b.webm"), alpha_of(path))


def test_alpha_goes_between_webm_and_pictures(sticker, convert):
    convert(sticker(), "%d.png")
    np.testing.assert_array_equal(np.array(Image.open("2.png"))[..., 3], alpha_of("a.webm")[2])
    assert rms(alpha_of(convert("%d.png", "b.webm")).astype(float), alpha_of("a.webm")) < 2


@pytest.mark.parametrize("codec", ["auto", "vp9"])
def test_mp4_says_that_it_has_no_alpha(sticker, convert, caplog, codec):
    convert(sticker(), "b.mp4", codec=codec)
    assert "has no alpha" in caplog.text


def crop_of(path):
    """The size and the offsets as FFmpeg finds them, which shows in a copy that it makes."""
    copy = io.BytesIO()
    with av.open(str(path)) as source, av.open(copy, "w", "mp4") as file:
        video = file.add_stream_from_template(source.streams.video[0], True)
        for packet in filter(lambda packet: packet.size, source.demux(video=0)):
            packet.stream = video
            file.mux(packet)
    numbers = struct.unpack(">8i", copy.getvalue().rpartition(b"clap")[2][:32])
    return list(map(Fraction, numbers[::2], numbers[1::2]))


def add_clap(path, *numbers):
    """To a file whose header comes last."""
    data = bytearray(path.read_bytes())
    clap = struct.pack(">I4sIIIIiIiI", 40, b"clap", *numbers)
    place = data.rindex(b"moov")
    for kind in b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1":
        place = data.index(kind, place)
        size = int.from_bytes(data[place - 4 : place])
        data[place - 4 : place] = (size + len(clap)).to_bytes(4)
    data[place - 4 + size : place - 4 + size] = clap
    path.write_bytes(data)
    return clap


@pytest.mark.parametrize("aspect", [Fraction(1), Fraction(4, 3)])
@pytest.mark.parametrize("name", ["b.mov", "b.mp4", "b.mkv", "b.webm"])
def test_a_crop_is_carried_there_and_back(clip, probe, convert, caplog, name, aspect):
    path = clip("a.mov", "libx264", sound="aac", turn=(90,), sample_aspect_ratio=aspect)
    clap = add_clap(path, 40, 1, 20, 1, -2, 1, 3, 1)
    convert(path, name, quality=100, sound=name != "b.webm")
    convert(name, "c.mov", quality=100)
    assert crop_of(path) == crop_of(name) == crop_of("c.mov") == [40, 20, -2, 3]
    assert probe(path).shown == probe(name).shown == probe("c.mov").shown
    assert clap in Path("c.mov").read_bytes()
    np.testing.assert_equal(probe("c.mov").planes, probe(path).planes)
    assert not {"name", "title"} & probe("c.mov").stream_tags[0].keys()
    assert "crop" not in left_out(caplog)


def test_a_crop_keeps_its_fractions_and_the_tracks_name(clip, probe, convert):
    phone = {"movflags": "use_metadata_tags"}
    with (
        av.open(str(clip("bare.mov", "libx264"))) as bare,
        av.open("a.mov", "w", container_options=phone) as file,
    ):
        file.metadata["com.apple.quicktime.make"] = "Maker"
        video = file.add_stream_from_template(bare.streams.video[0])
        video.metadata["title"] = "Take 2"
        for packet in filter(lambda packet: packet.size, bare.demux()):
            packet.stream = video
            file.mux(packet)
    clap = add_clap(Path("a.mov"), 2593, 59, 32, 1, 1, 2, 0, 1)
    assert probe(convert("a.mov", "b.mp4")).stream_tags[0]["name"] == "Take 2"
    assert clap in Path("b.mp4").read_bytes()


@pytest.mark.parametrize("size", [(48, 1, 32, 1), (48, 0, 32, 1), (960, 1, 32, 1)])
def test_an_aperture_that_crops_nothing_is_no_crop(clip, convert, caplog, size):
    add_clap(clip("a.mov", "libx264"), *size, 0, 1, 0, 1)
    convert("a.mov", "b.avi")
    assert not caplog.text


@pytest.mark.parametrize("name", ["b.avi", "b.gif", "b.y4m"])
def test_a_crop_that_cannot_be_held_is_named(clip, convert, caplog, name):
    add_clap(clip("a.mov", "libx264"), 40, 1, 20, 1, 0, 1, 0, 1)
    convert("a.mov", name)
    assert left_out(caplog) == "crop"


def test_pictures_name_the_marks_that_they_cannot_hold(clip, convert, caplog):
    path = clip("a.mov", "libx264", sample_aspect_ratio=Fraction(4, 3))
    add_clap(path, 40, 1, 20, 1, 0, 1, 0, 1)
    convert(path, "%d.png")
    assert caplog.text.count("cannot hold the clip's crop or the clip's pixel aspect") == 1


@pytest.fixture
def interlaced(clip):
    def make(order, **more):
        path = clip("a.y4m", "rawvideo", smooth=True, **more)
        path.write_bytes(path.read_bytes().replace(b" Ip ", f" I{order} ".encode(), 1))
        return path

    return make


@pytest.mark.parametrize("order", "tb")
@pytest.mark.parametrize(
    "output",
    [
        *("h264.mp4", "h264.mov", "h264.mkv", "h264.avi", "hevc.mp4", "vp9.mp4", "av1.mkv"),
        *("prores.mov", "mpeg4.avi", "ffv1.avi", "ffv1.mkv"),
    ],
)
def test_the_interlace_mark_is_carried(interlaced, probe, images, convert, caplog, order, output):
    codec = Path(output).stem
    after = probe(convert(interlaced(order, frames=12, rate=5), output, codec=codec))
    if codec in ("h264", "prores", "mpeg4", "ffv1"):
        assert all(frame.interlaced_frame for frame in after.frames)
    assert f" I{order} ".encode() in Path(convert(output, "b.y4m")).read_bytes()[:60]
    assert rms(images(output) / (4 if codec == "prores" else 1), images("a.y4m")) < 4
    assert not left_out(caplog)


def test_interlaced_h264_can_be_lossless(interlaced, probe, convert):
    after = probe(convert(interlaced("b"), "b.mp4", quality=100))
    np.testing.assert_equal(after.planes, probe("a.y4m").planes)
    assert after.field_order == 3


@pytest.mark.parametrize(("name", "rows"), [("b.webm", 32), ("b.gif", 32), ("b.mp4", 30)])
def test_an_interlace_mark_that_cannot_be_held_is_named(interlaced, convert, caplog, name, rows):
    convert(interlaced("t", size=(rows, 48)), name)
    assert left_out(caplog) == "interlace mark"


@pytest.mark.skipif(av.__version__.startswith("18."), reason="PyAV 18 does not tell the siting")
@pytest.mark.parametrize("name", ["b.mp4", "b.webm", "b.y4m"])
def test_the_chroma_siting_is_carried(clip, probe, convert, name):
    before = probe(clip("a.y4m", "rawvideo")).frames[0]
    assert probe(convert("a.y4m", name)).frames[0].chroma_location == before.chroma_location == 2


def test_a_turn_that_cannot_be_made_upright_is_named(clip, convert, caplog):
    convert(clip("a.mp4", "libx264", turn=(30,)), "b.avi")
    assert left_out(caplog) == "turn by an odd angle"


def test_light_levels_are_named(clip, convert, caplog):
    clip(
        "a.mp4",
        "libx265",
        options={"x265-params": "max-cll=1000,400:log-level=none"},
        size=(64, 64),
    )
    convert("a.mp4", "b.mp4")
    assert left_out(caplog) == "HDR10 metadata"


@pytest.fixture
def rewrap(clip):
    """Writes a clip to which a function has added what it likes."""

    def make(name, add):
        with av.open(str(clip("bare.mp4", "libx264"))) as bare, av.open(name, "w") as file:
            video = file.add_stream_from_template(bare.streams.video[0], rate=25)
            add(file)
            for packet in filter(lambda packet: packet.size, bare.demux()):
                packet.stream = video
                file.mux(packet)
        return name

    return make


def timecode(file):
    file.metadata.update(timecode="01:00:00:00")


def chapters(file):
    chapter = {"id": 1, "start": 0, "end": 5, "time_base": Fraction(1, 25)}
    file.set_chapters([{**chapter, "metadata": {"title": "Vows"}}])


@pytest.mark.parametrize(
    ("add", "name", "lost"),
    [
        *((add, name, "") for add in (timecode, chapters) for name in ("b.mov", "b.mp4", "b.mkv")),
        (chapters, "b.avi", "chapters"),
        (timecode, "b.avi", "tags (timecode)"),
        (timecode, "b.gif", "tags"),
    ],
)
def test_chapters_and_timecode_are_named_only_if_lost(rewrap, convert, caplog, add, name, lost):
    convert(rewrap("a.mov", add), name)
    assert left_out(caplog) == lost


def test_a_tag_that_the_muxer_drops_is_named(rewrap, convert, caplog):
    convert(rewrap("a.mkv", lambda file: file.metadata.update(title="A", reel="7")), "b.mp4")
    assert left_out(caplog) == "tags (reel)"


def test_a_data_track_is_named(rewrap, convert, caplog):
    path = Path(rewrap("a.mov", timecode))
    path.write_bytes(path.read_bytes().replace(b"tmcd", b"gpmd"))
    convert(path, "b.mov")
    assert left_out(caplog) == "data tracks"


def test_a_cameras_motion_jpeg_with_exif_is_read(images):
    tags, jpeg = Image.Exif(), io.BytesIO()
    tags[271] = "Maker"
    Image.new("RGB", (32, 32), (90, 90, 90)).save(jpeg, "JPEG", exif=tags)
    with av.open("a.avi", "w") as file:
        video = file.add_mux_stream("mjpeg", 25, width=32, height=32, time_base=Fraction(1, 25))
        for number in range(3):
            packet = av.Packet(jpeg.getvalue())
            packet.stream, packet.time_base = video, Fraction(1, 25)
            packet.pts = packet.dts = number
            file.mux(packet)
    np.testing.assert_allclose(images("a.avi"), np.full((3, 32, 32, 3), 90), atol=1)
