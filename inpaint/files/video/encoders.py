"""Choose the encoder and its settings, so that the result looks like the clip and is not much larger."""

import os
import struct
from dataclasses import dataclass

import av
import numpy as np
from av.sidedata.sidedata import Type as SideData

from inpaint.files.quality import Quality
from inpaint.files.video.containers import MKV, MOV, WEBM, Container
from inpaint.files.video.reading import Clip

LOSSLESS = 100
"""The quality that loses nothing. With no quality given, the result is visually lossless."""

_SAME_CODEC = {"h264": "libx264", "hevc": "libx265", "vp9": "libvpx-vp9", "av1": "libsvtav1"}
# The constant rate factors at a quality of 1, by default, and at 99.
_RATE_FACTORS = {
    "libx264": (45, 16, 8),
    "libx265": (45, 17, 8),
    "libvpx-vp9": (60, 18, 6),
    "libsvtav1": (60, 18, 6),
}
_DEFAULT_QUALITY = 85
_RATE_CAP = 1.7  # times the clip's mean bit rate
_BURST_SECONDS = 5.0  # the cap never falls under the clip's own rate over so long
_BUFFER_SHARE = 0.3  # of the clip's bits, which the encoder may spend ahead of the cap
_MAX_BUFFER = 60e6  # bits; a larger buffer raises the H.264 level past what phones play


@dataclass(frozen=True)
class Encoder:
    """An FFmpeg encoder, ready to open."""

    name: str
    pixel_format: str
    options: dict[str, str]


def choose_encoder(clip: Clip, container: Container, quality: Quality) -> Encoder | None:
    """Return an encoder that keeps the clip's depth and transparency, or None if the container has none.

    The clip's own codec comes first.
    """
    lossless = quality == LOSSLESS
    for name in _candidates(clip, container, lossless):
        if pixel_format := _pixel_format(name, clip.pixel_format, lossless):
            return Encoder(name, pixel_format, _options(name, clip, quality, lossless))
    return None


def _candidates(clip: Clip, container: Container, lossless: bool) -> list[str]:
    if container is WEBM:
        names = ["libvpx-vp9", "libsvtav1"]
    elif container is MKV:
        names = ["ffv1"] if lossless else ["libx264", "libx265", "libvpx-vp9", "libsvtav1", "ffv1"]
    elif container is MOV:
        names = ["libx264", "libx265", "prores_ks"]
    else:
        names = ["libx264", "libx265", "libvpx-vp9", "libsvtav1"]
    if lossless:
        names = [name for name in names if name not in ("libsvtav1", "prores_ks")]
    own = _SAME_CODEC.get(clip.codec) or {"prores": "prores_ks", "ffv1": "ffv1"}.get(clip.codec)
    return sorted(names, key=lambda name: name != own)


def _pixel_format(encoder: str, own: str, lossless: bool) -> str | None:
    """The clip's own format if the encoder has it, or else one with as many bits and channels."""
    offered = [each.name for each in av.Codec(encoder, "w").video_formats or ()]
    components = av.VideoFormat(own).components
    bits, alpha = components[0].bits, len(components) == 4
    if alpha and encoder not in ("ffv1", "prores_ks"):  # The others' alpha is lost on most decoders.
        return None
    if encoder == "prores_ks":  # Its decoder gives 12 bits, and its encoder takes 10.
        return "yuva444p10le" if alpha else "yuv422p10le" if "422" in own else "yuv444p10le"
    same = [own, own.replace("yuvj", "yuv"), *{"gbrp": ["bgr0"], "gbrap": ["bgra"]}.get(own, [])]
    if own.startswith("gbr") and not lossless and encoder != "ffv1":  # Few players show RGB video.
        same = ["yuv444p" if bits == 8 else "yuv444p10le"]
    return next((name for name in same if name in offered), None)


def _options(name: str, clip: Clip, quality: Quality, lossless: bool) -> dict[str, str]:
    if name == "ffv1":
        # H.264 and HEVC imply this position of their chroma samples, and FFV1 implies none.
        return {"level": "3"} | ({"chroma_sample_location": "left"} if clip.codec in ("h264", "hevc") else {})
    if name == "prores_ks":
        return {"profile": "hq" if "422" in clip.pixel_format else "4444"}
    asked = quality if isinstance(quality, int) else _DEFAULT_QUALITY
    rate = {"crf": str(round(np.interp(asked, (1, _DEFAULT_QUALITY, 99), _RATE_FACTORS[name])))}
    cap, buffer = _rate_cap(clip)
    if not isinstance(quality, int):
        rate |= {"b": str(cap)} if name == "libvpx-vp9" else {"maxrate": str(cap), "bufsize": str(buffer)}
    if name == "libx264":
        tags = ":".join(f"{key}={value}" for key, value in _hdr_tags(clip, "mastering-display", "cll"))
        return {"preset": "fast", "x264-params": tags} | ({"qp": "0"} if lossless else rate)
    if name == "libx265":
        pairs = [("log-level", "none"), *_hdr_tags(clip, "master-display", "max-cll")]
        pairs += [("lossless", "1")] * lossless
        tags = ":".join(f"{key}={value}" for key, value in pairs)
        return {"preset": "fast", "x265-params": tags} | ({} if lossless else rate)
    if name == "libvpx-vp9":
        return {"cpu-used": "4", "row-mt": "1", "b": "0"} | ({"lossless": "1"} if lossless else rate)
    os.environ.setdefault("SVT_LOG", "1")  # It prints its settings otherwise.
    rate.pop("bufsize", None)
    if "maxrate" in rate:
        rate["maxrate"] = str(min(cap, 100_000_000))  # the most that it accepts
    return {"preset": "9"} | rate


def _rate_cap(clip: Clip) -> tuple[int, int]:
    """The highest bit rate and the size of the rate control's buffer, which hold the size near double."""
    times, spent = clip.times, np.concatenate([[0], 8 * np.cumsum(clip.sizes)])
    bursts = spent[np.searchsorted(times, times + _BURST_SECONDS)] - spent[:-1]
    cap = max(_RATE_CAP * spent[-1] / clip.duration, bursts.max() / _BURST_SECONDS, 20_000)
    buffer = max(min(_BUFFER_SHARE * spent[-1], _MAX_BUFFER), 3 * 8 * clip.sizes.max(), 2 * cap / clip.rate)
    return round(min(cap, 2e9)), round(min(buffer, 2e9))


def _hdr_tags(clip: Clip, display_key: str, light_key: str) -> list[tuple[str, str]]:
    """HDR10's mastering display and light levels, as x264 and x265 take them."""
    side_data, tags = clip.frame(0).decoded.side_data, []
    if (display := side_data.get(SideData.MASTERING_DISPLAY_METADATA)) is not None:
        numbers = struct.unpack_from("22i", bytes(display))  # ten fractions, and whether they are given
        if all(numbers[1:20:2]) and all(numbers[20:]):
            *points, darkest, brightest = np.divide(numbers[:20:2], numbers[1:20:2])
            red, green, blue, white = (f"({x:.0f},{y:.0f})" for x, y in 50_000 * np.reshape(points, (4, 2)))
            luminance = f"({10_000 * brightest:.0f},{10_000 * darkest:.0f})"
            tags.append((display_key, f"G{green}B{blue}R{red}WP{white}L{luminance}"))
    if (light := side_data.get(SideData.CONTENT_LIGHT_LEVEL)) is not None:
        tags.append((light_key, "{},{}".format(*struct.unpack_from("2I", bytes(light)))))
    return tags
