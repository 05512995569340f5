"""Small scenes in motion, and video files made from them."""

from fractions import Fraction
from functools import cache

import av
import cv2
import numpy as np
from skimage import data

SHAPE = (96, 128)


@cache
def scene(name="coffee"):
    return cv2.resize(getattr(data, name)(), None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA)


def pan(count, speed=(3, 0), name="coffee", shape=SHAPE):
    """A camera that moves by `speed`, in x and y, over a photograph."""
    moves = (np.float32([[1, 0, -40 - speed[0] * k], [0, 1, -50 - speed[1] * k]]) for k in range(count))
    return np.stack(
        [cv2.warpAffine(scene(name), move, shape[::-1], flags=cv2.INTER_LANCZOS4) for move in moves]
    )


def block(rows=(36, 56), columns=(52, 76), shape=SHAPE):
    mask = np.zeros(shape, bool)
    mask[slice(*rows), slice(*columns)] = True
    return mask


def stamped(frames, mask):
    frames = frames.copy()
    frames[np.broadcast_to(mask, frames.shape[:3])] = (255, 0, 255)
    return frames


def psnr(truth, filled, mask):
    mask = np.broadcast_to(mask, truth.shape[:3])
    return 10 * np.log10(255**2 / max(np.mean((truth[mask] - filled[mask].astype(float)) ** 2), 1e-9))


def write_video(path, frames, codec="libx264", pixels="yuv420p", *, stamps=None, sound="aac", **settings):
    """`stamps` are in milliseconds. `prepare(container, stream)` may add streams, and return packets."""
    with av.open(str(path), "w", container_options=settings.get("container", {})) as container:
        stream = container.add_stream(codec, 25, settings.get("options", {}), time_base=Fraction(1, 1000))
        stream.height, stream.width = frames.shape[1:3]
        stream.pix_fmt = pixels
        tags = settings.get("tags", {})
        for name, value in tags.items():
            setattr(stream.codec_context, name, value)
        audio = sound and container.add_stream(sound, 48000, layout="mono")
        packets = settings.get("prepare", lambda *_: [])(container, stream) or []
        for number, picture in enumerate(frames):
            frame = av.VideoFrame.from_ndarray(
                picture, "rgba" if picture.shape[2] == 4 else "rgb24"
            ).reformat(
                format=pixels,
                dst_colorspace=tags.get("colorspace"),
                dst_color_range=tags.get("color_range"),
            )
            frame.pts, frame.time_base = stamps[number] if stamps else 40 * number, Fraction(1, 1000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
        if audio:
            wave = np.sin(np.arange(1920 * len(frames), dtype=np.float32) / 20)[None] / 4
            tone = av.AudioFrame.from_ndarray(wave, "fltp", "mono")
            tone.sample_rate, tone.pts = 48000, 0
            container.mux([*audio.encode(tone), *audio.encode(None)])
        container.mux(packets)
    return path


def read_video(path):
    """The frames as stored, converted by FFmpeg."""
    with av.open(str(path)) as container:
        exact = av.video.reformatter.Interpolation
        flags = exact.POINT | exact.ACCURATE_RND | exact.FULL_CHR_H_INT
        return np.stack(
            [frame.to_ndarray(format="rgb24", interpolation=flags) for frame in container.decode(video=0)]
        )


def packets_of(path, kind):
    """The time in milliseconds and the bytes of each packet of the first stream of a kind."""
    with av.open(str(path)) as container:
        packets = container.demux(**{kind: 0})
        return [(round(1000 * each.pts * each.time_base), bytes(each)) for each in packets if each.size]
