"""Write a clip and its filled version side by side, small and in a codec that every browser plays."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from numpy.typing import NDArray

from inpaint.files.atomic import atomic_write
from inpaint.files.video.frames import VideoFrame
from inpaint.files.video.reading import Clip

_SIDE = 960  # pixels, at most, of each half
_OPTIONS = {"deadline": "realtime", "cpu-used": "8", "crf": "24", "b": "0", "g": "25"}
_TICK = Fraction(1, 1000)  # seconds


@contextmanager
def write_comparison(path: Path, clip: Clip) -> Iterator[Callable[[VideoFrame], None]]:
    """Yield a function that takes each filled frame in order. The WebM file has no sound."""
    scale = min(_SIDE / max(clip.shape), 1)
    height, width = (max(round(side * scale / 2), 1) * 2 for side in clip.shape)
    step, times, last = max(int(1 / scale), 1), clip.times, -1

    def half(frame: VideoFrame) -> NDArray[Any]:
        pixels = cv2.resize(frame[::step, ::step], (width, height), interpolation=cv2.INTER_AREA)[..., :3]
        return pixels if pixels.dtype == np.uint8 else (pixels >> 8).astype(np.uint8)

    with (
        atomic_write(path) as file,
        av.open(file, "w", format="webm") as muxer,
        closing(clip.frames()) as originals,
    ):
        rate = Fraction(clip.rate).limit_denominator(1001)
        stream: Any = muxer.add_stream(
            "libvpx-vp9", rate, _OPTIONS, time_base=_TICK, width=2 * width, height=height
        )
        stream.codec_context.colorspace = 6  # BT.601, which the conversion from RGB uses

        def write(filled: VideoFrame) -> None:
            nonlocal last
            both = av.VideoFrame.from_ndarray(np.hstack([half(next(originals)), half(filled)]), "rgb24")
            both.pts = last = max(round(times[filled.number] / _TICK), last + 1)
            both.time_base = _TICK
            muxer.mux(stream.encode(both))

        yield write
        muxer.mux(stream.encode(None))
