"""Short videos of a red person and a green car, before a grey background."""

from fractions import Fraction

import av
import cv2
import numpy as np

WIDTH, HEIGHT, RATE = 320, 180, 10
_NOISE = np.random.default_rng(0).integers(40, 200, (40, 120), np.uint8)
WALL = cv2.resize(_NOISE, (960, 320), interpolation=cv2.INTER_CUBIC)


def person(time):
    left = round(30 + 50 * time)
    return [left, 30, left + 24, 90]


def car(time):
    left = round(250 - 40 * time)
    return [left, 120, left + 50, 150]


def picture(time, hidden=False, pan=0):
    """With `pan`, the camera has turned that many pixels to the right."""
    drawn = np.dstack([WALL[:HEIGHT, 300 + pan : 300 + pan + WIDTH]] * 3)
    for (left, top, right, bottom), colour in [(car(time), (0, 255, 0)), (person(time), (255, 0, 0))][
        : 2 - hidden
    ]:
        drawn[top:bottom, max(left - pan, 0) : max(right - pan, 0)] = colour
    return drawn


def film(path, times=None, draw=picture, codec="libx264", options=None, **muxing):
    times = np.arange(40) / RATE if times is None else times
    with av.open(str(path), "w", options=muxing) as out:
        stream = out.add_stream(codec, RATE, options or {"crf": "12"})
        stream.height, stream.width, _ = draw(0).shape
        tick = stream.codec_context.time_base = Fraction(
            1, RATE if path.suffix in (".avi", ".h264") else 1000
        )
        for time in times:
            frame = av.VideoFrame.from_ndarray(draw(time), "rgb24")
            frame.pts, frame.time_base = round(time / tick), tick
            out.mux(stream.encode(frame))
        out.mux(stream.encode(None))
    return path


def watch(path):
    """Each frame's time and picture."""
    with av.open(str(path)) as video:
        return [(frame.time, frame.to_ndarray(format="rgb24")) for frame in video.decode(video=0)]
