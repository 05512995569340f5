"""Open a video file, index its frames, and decode any run of them."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer
from av.sidedata.sidedata import Type as SideData
from av.stream import Disposition
from numpy.typing import NDArray

from inpaint.files.limits import ReadBudget
from inpaint.files.messages import Unreadable
from inpaint.files.reading import MAX_PIXELS, open_input
from inpaint.files.video.containers import MKV, WEBM, Container, is_truncated, read_container
from inpaint.files.video.frames import VideoFrame, planar_format
from inpaint.files.video.timing import clock
from inpaint.runtime.threads import thread_count

COVER = Disposition.attached_pic | Disposition.timed_thumbnails

_MAX_DECODER_THREADS = 8  # each holds frames of its own
_REVERSE_BYTES = 200_000_000  # of frames that are decoded at once, to be handed out backwards


@dataclass(frozen=True, eq=False)
class Clip:
    """A video file whose frames have been counted. It holds no pixels and no open file."""

    path: Path
    container: Container
    stream_index: int
    codec: str
    shape: tuple[int, int]
    """Height and width, as a player shows the clip."""
    stored_size: tuple[int, int]
    """Width and height, before any rotation."""
    pixel_format: str
    display_matrix: tuple[int, ...] | None
    time_base: Fraction
    duration: float
    """In seconds."""
    stamps: NDArray[np.int64] = field(repr=False)
    """When each frame is shown, in units of `time_base`."""
    sizes: NDArray[np.int64] = field(repr=False)
    """The coded bytes of each frame."""
    max_pixels: int = MAX_PIXELS

    def __len__(self) -> int:
        return len(self.stamps)

    @property
    def times(self) -> NDArray[np.float64]:
        """When each frame is shown, in seconds from the first."""
        return (self.stamps - self.stamps[0]) * float(self.time_base)

    @property
    def rate(self) -> float:
        """The mean number of frames in a second."""
        return len(self) / self.duration

    def frames(self, start: int = 0, stop: int | None = None) -> Generator[VideoFrame, None, None]:
        """Decode the frames from `start` up to `stop`, one at a time."""
        stop = len(self) if stop is None else min(stop, len(self))
        if start >= stop:
            return
        with open_demuxer(self.path, self.max_pixels) as (demuxer, _):
            number = start - 1
            for decoded in self._decoded_from(demuxer, start):
                number += 1
                if decoded.is_corrupt:
                    raise Unreadable(f"is damaged at {clock(self.times[number])}")
                yield VideoFrame(
                    decoded.reformat(*self.stored_size, self.pixel_format), number, self.display_matrix
                )
                if number + 1 == stop:
                    return
            raise Unreadable(f"is truncated or damaged after {clock(self.times[max(number, 0)])}")

    def frames_before(self, stop: int) -> Iterator[VideoFrame]:
        """Decode the frames before `stop`, the latest first."""
        count = max(_REVERSE_BYTES // (3 * self.shape[0] * self.shape[1]), 1)
        for end in range(stop, 0, -count):
            yield from reversed(list(self.frames(max(end - count, 0), end)))

    def frame(self, number: int) -> VideoFrame:
        """Decode one frame."""
        [frame] = self.frames(number, number + 1)
        return frame

    def _decoded_from(self, demuxer: InputContainer, start: int) -> Iterator[av.VideoFrame]:
        stream = demuxer.streams[self.stream_index]
        assert isinstance(stream, av.VideoStream)
        stream.thread_type, stream.thread_count = "AUTO", min(thread_count(), _MAX_DECODER_THREADS)
        stream.codec_context.options = _decoder_options(self.max_pixels)
        wanted, back = int(self.stamps[start]), 0
        while True:
            if start:
                demuxer.seek(int(self.stamps[max(start - back, 0)]), stream=stream)
            decoded = (frame for frame in demuxer.decode(stream) if frame.pts is not None)
            frame = next(decoded, None)
            # In an open GOP, a seek can land on a key frame that is shown after the wanted one.
            if back >= start or (frame and frame.pts is not None and frame.pts <= wanted):
                break
            back = 2 * back + 8
        while frame and frame.pts is not None and frame.pts < wanted:
            frame = next(decoded, None)
        if frame:
            yield frame
            yield from decoded


def open_clip(path: Path, max_pixels: int = MAX_PIXELS) -> Clip:
    """Check a video file and index its frames. `max_pixels` limits the size of one frame."""
    budget = ReadBudget(max_pixels)
    with open_demuxer(path, max_pixels) as (demuxer, container):
        stream = _main_stream(demuxer)
        budget.check_clip_size(stream.width, stream.height)
        stream.codec_context.options = _decoder_options(max_pixels)
        first, packets = None, []
        for packet in demuxer.demux(stream):
            if first is None:
                first = next(iter(packet.decode()), None)
            if packet.size and packet.pts is not None and not packet.is_discard:
                packets.append((packet.pts, packet.duration or 0, packet.size))
                budget.check_frames(len(packets))
        if first is None or first.pts is None or stream.time_base is None:
            raise Unreadable("has no frame that can be decoded")
        # A clip that was cut without re-encoding can begin with frames that nothing can decode.
        stamps, lengths, sizes = np.array(sorted(each for each in packets if each[0] >= first.pts)).T
        side_data = first.side_data.get(SideData.DISPLAYMATRIX)
        matrix = None if side_data is None else tuple(np.frombuffer(side_data, np.int32).tolist())
        pixel_format = planar_format(first)
        height, width, _ = VideoFrame(first.reformat(format=pixel_format), 0, matrix).shape
        span = int(stamps[-1] - stamps[0])
        last = int(lengths[-1]) or max(span // max(len(stamps) - 1, 1), 1)
        return Clip(
            path=path,
            container=container,
            stream_index=stream.index,
            codec=stream.codec_context.codec.canonical_name,
            shape=(height, width),
            stored_size=(first.width, first.height),
            pixel_format=pixel_format,
            display_matrix=matrix,
            time_base=stream.time_base,
            duration=float((span + last) * stream.time_base),
            stamps=stamps,
            sizes=sizes,
            max_pixels=max_pixels,
        )


@contextmanager
def open_demuxer(path: Path, max_pixels: int) -> Iterator[tuple[InputContainer, Container]]:
    """Open a video file for its packets, and turn each failure to read it into one sentence.

    FFmpeg gets an open file, a fixed demuxer and no protocol, so no content can lead it to another file.
    """
    with open_input(path, "clip") as file:
        if not (container := read_container(file)):
            raise Unreadable("is not an MP4, MOV, MKV or WebM file")
        if is_truncated(file, container):
            raise Unreadable("is truncated: the file ends before its last frame")
        try:
            with av.open(
                file,
                "r",
                format="matroska" if container in (MKV, WEBM) else "mov",
                options=_decoder_options(max_pixels),
                container_options={"protocol_whitelist": "none"},
                metadata_errors="replace",
            ) as demuxer:
                yield demuxer, container
        except av.FFmpegError as error:
            raise Unreadable(f"is a truncated or damaged {container.name} file") from error


def _decoder_options(max_pixels: int) -> dict[str, str]:
    """A stream can change its size midway, so the decoder has a limit too. It pads a frame."""
    return {"max_pixels": str(min(2 * max_pixels + 2**16, 2**31 - 1))}


def _main_stream(demuxer: InputContainer) -> av.VideoStream:
    streams = [stream for stream in demuxer.streams.video if not stream.disposition & COVER]
    if not streams:
        raise Unreadable("holds no video")
    stream = max(streams, key=lambda each: bool(each.disposition & Disposition.default))
    if stream.codec_context is None:
        raise Unreadable("uses a video codec that cannot be decoded here")
    if {key.lower(): value for key, value in stream.metadata.items()}.get("alpha_mode") == "1":
        raise Unreadable("has WebM's transparency, which would be lost; convert it to ProRes 4444 first")
    return stream
