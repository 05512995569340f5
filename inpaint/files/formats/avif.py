"""AVIF. The codec is libavif through imagecodecs, since Pillow's has only 8 bits."""

import io
import math
import struct
from fractions import Fraction
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from inpaint.files.depth import narrow, widen
from inpaint.files.formats import heif, heif_boxes, heif_gain
from inpaint.files.formats.animation import animation
from inpaint.files.formats.cicp import SRGB
from inpaint.files.formats.contract import Note
from inpaint.files.formats.heif_boxes import SAMPLES, Box
from inpaint.files.limits import ReadBudget
from inpaint.files.picture import Encoding, Picture
from inpaint.runtime.cores import available_cores

_QUALITY = 90  # of 100
_BEST_LOSSY = 99  # at 100, imagecodecs stores RGB with no transform
_SPEED = 8  # of 10
_TWELVE_BITS = 0x20
# EXIF's codes, by the mirror's axis and then by the number of quarter turns, which come first.
_ORIENTATIONS = {b"": (1, 8, 3, 6), b"\0": (4, 5, 2, 7), b"\1": (2, 7, 4, 5)}
_FINEST_CLOCK = 90_000  # ticks a second
_UNTIMED = Fraction(1, 10)  # seconds for which browsers show a frame of no length
_FOR_EVER = 2**64 - 1


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode an AVIF still or sequence, with its metadata and gain map."""
    data = stream.read()
    container = heif.Container(data, "AVIF", budget, as_sequence=True)
    seconds, plays = _timing(container.track, budget) if container.track else ([], 1)
    with container.decoding():
        # Asked for one frame of several, imagecodecs writes them all, past the end of its array.
        samples = imagecodecs.avif_decode(data, numthreads=available_cores())
    bits = None if samples.dtype == np.uint8 else 12 if container.body(b"av1C")[2] & _TWELVE_BITS else 10
    frames = [
        _cropped(np.atleast_3d(frame), container.body(b"clap"))
        for frame in (samples if len(seconds) > 1 else [samples])
    ]
    frames = [widen(frame, bits) if bits else frame for frame in frames]
    mirror = bytes(axis & 1 for axis in container.body(b"imir")[:1])
    orientation = _ORIENTATIONS[mirror][int.from_bytes(container.body(b"irot")) % 4]
    picture = container.described(
        Picture.from_array(frames[0], encoding=Encoding(bits=bits, orientation=orientation, lossy=True)),
        lambda data: read(io.BytesIO(data), budget),
    )
    return animation(picture, frames, seconds, plays) if len(frames) > 1 else picture


def _cropped(frame: NDArray[Any], aperture: bytes) -> NDArray[Any]:
    """The clean aperture is a width, a height, and how far its centre is from the picture's, as ratios."""
    if not aperture:
        return frame
    width, height, right, down = (Fraction(*ratio) for ratio in struct.iter_unpack(">iI", aperture))
    left = max(math.floor((frame.shape[1] - width) / 2 + right), 0)
    top = max(math.floor((frame.shape[0] - height) / 2 + down), 0)
    cropped = frame[top : top + round(height), left : left + round(width)]
    if not cropped.size:
        raise ValueError("the crop holds no pixel")
    return cropped


def _timing(track: Box, budget: ReadBudget) -> tuple[list[Fraction], int]:
    """Return how long each frame shows, and how many times they all do."""
    header, clock = track.one(b"tkhd").body, track.one(b"mdia", b"mdhd").body
    count = int.from_bytes(track.one(*SAMPLES, b"stsz").body[8:12])
    width, height = struct.unpack(">H2xH2x", header[-8:])
    budget.check_size(width, height, count, pixel_bytes=heif.PIXEL_BYTES)
    rate, ticks = int.from_bytes(clock[20:24] if clock[0] else clock[12:16]), list[int]()
    for run, length in struct.iter_unpack(">II", track.one(*SAMPLES, b"stts").body[8:]):
        ticks += [length] * min(run, count - len(ticks))
    seconds = [Fraction(length, rate) for length in ticks + (ticks[-1:] or [1]) * (count - len(ticks))]

    edits = next((box.body for box in track.all(b"edts", b"elst")), None)
    if edits and not edits[3] & 1:
        return seconds, 1
    total = header[28:36] if header[0] else header[20:24]
    if not edits or not total.strip(b"\xff"):  # browsers repeat a file that does not say
        return seconds, 0
    plays = math.ceil(int.from_bytes(total) / int.from_bytes(edits[8 : 16 if edits[0] else 12]))
    return seconds, plays if plays < 2**31 else 0  # as libavif has it


def write(picture: Picture, note: Note) -> bytes:
    """Encode a still or an animation as AVIF, with its metadata and gain map."""
    samples = np.stack([frame.pixels for frame in picture.pages])
    bits = 8 if samples.dtype == np.uint8 else 10 if picture.encoding.bits == 10 else 12
    primaries, transfer = picture.metadata.cicp or SRGB
    data = imagecodecs.avif_encode(
        narrow(samples, bits) if bits > 8 else samples,
        min(picture.encoding.quality or _QUALITY, _BEST_LOSSY),
        speed=_SPEED,
        bitspersample=bits,
        primaries=primaries,
        transfer=transfer,
        numthreads=available_cores(),
    )
    root = heif_boxes.parse(bytes(data))
    if picture.later:
        _set_timing(root.one(b"moov"), [frame.seconds or _UNTIMED for frame in picture.pages], picture.plays)
    draft = heif_boxes.Draft(root, len(data))
    heif.add_metadata(draft, picture.metadata)
    if gain := picture.gain_map:
        heif_gain.add(draft, gain, write(heif_gain.to_encode(gain), note), apple=False)
    return bytes(draft)


def _set_timing(movie: Box, seconds: list[Fraction], plays: int) -> None:
    """Write the frames' durations and the loop count into the movie's boxes.

    imagecodecs gives each frame one second. libavif writes all these boxes with 64-bit times.
    """
    rate = min(math.lcm(1000, *(length.denominator for length in seconds)), _FINEST_CLOCK)
    ticks = [min(max(round(length * rate), 1), 2**32 - 1) for length in seconds]
    once, total = sum(ticks), sum(ticks) * plays or _FOR_EVER

    def patch(box: Box, start: int, layout: str, *numbers: int) -> None:
        box.body = (
            box.body[:start] + struct.pack(layout, *numbers) + box.body[start + struct.calcsize(layout) :]
        )

    patch(movie.one(b"mvhd"), 20, ">IQ", rate, total)
    for track in movie.all(b"trak"):
        patch(track.one(b"tkhd"), 28, ">Q", total)
        patch(track.one(b"mdia", b"mdhd"), 20, ">IQ", rate, once)
        for edits in track.all(b"edts", b"elst"):
            patch(edits, 3, ">BIQ", plays != 1, 1, once)
        runs = b"".join(struct.pack(">II", 1, length) for length in ticks)
        track.one(*SAMPLES, b"stts").body = struct.pack(">4xI", len(ticks)) + runs
