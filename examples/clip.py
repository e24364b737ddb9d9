"""Writes clip.mp4: a slow pan over canvas.png."""

from pathlib import Path

import av
import imagecodecs

picture = imagecodecs.imread(Path(__file__).with_name("canvas.png"))
with av.open("clip.mp4", "w") as container:
    stream = container.add_stream("libx264", rate=25, options={"crf": "14"})
    stream.codec_context.height, stream.codec_context.width = 240, 320
    for left in range(60, 85):
        frame = av.VideoFrame.from_ndarray(picture[30:270, left : left + 320].copy())
        container.mux(stream.encode(frame))
    container.mux(stream.encode())
