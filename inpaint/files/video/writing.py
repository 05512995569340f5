"""Encode frames into a new file, beside unchanged copies of a clip's sound and subtitles."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer, OutputContainer
from av.sidedata.sidedata import Type as SideData
from av.stream import Stream
from av.video.frame import PictureType

from inpaint.errors import InpaintError, InputError
from inpaint.files.atomic import atomic_write
from inpaint.files.messages import named
from inpaint.files.quality import Quality
from inpaint.files.video.containers import MKV, MOV, MP4, output_container
from inpaint.files.video.encoders import Encoder, choose_encoder
from inpaint.files.video.frames import VideoFrame
from inpaint.files.video.reading import COVER, Clip, open_demuxer
from inpaint.runtime.threads import thread_count

_MAX_ENCODER_THREADS = 8  # each holds frames of its own
# These tags describe the old coding, or the old file's layout.
_STALE_TAGS = (
    "encoder",
    "duration",
    "bps",
    "number_of_",
    "_statistics",
    "major_brand",
    "minor_v",
    "compatible",
)
_PLAIN_MP4_TAGS = {"title", "artist", "album", "comment", "date", "genre", "copyright", "description"}
_PLAYBACK_TAGS = ("language", "filename", "mimetype")  # kept even without metadata
_UNWRITABLE = {
    SideData.DOVI_METADATA: "Dolby Vision's metadata is left out; the clip keeps its HDR base layer.",
    SideData.DYNAMIC_HDR_PLUS: "The HDR10+ metadata is left out; the clip keeps its HDR10 tags.",
    SideData.SPHERICAL: "The tag that marks a 360° clip is left out.",
    SideData.STEREO3D: "The tag that marks a stereoscopic clip is left out.",
}
_BT709, _LIMITED_RANGE = 1, 1  # FFmpeg's codes


class ClipWriter:
    """Takes a clip's frames in order. Each keeps the time at which it was shown."""

    def __init__(
        self, muxer: OutputContainer, source: InputContainer, clip: Clip, encoder: Encoder, metadata: bool
    ) -> None:
        self.notes: list[str] = []
        """What the file has lost."""
        self._muxer, self._clip, self._encoder = muxer, clip, encoder
        self._copies: dict[int, Stream] = {}
        self._lengths: dict[int, int] = {}
        self._last_stamp: int | None = None
        for stream in source.streams:
            if stream.index == clip.stream_index:
                added: Stream = self._add_video(stream)
            elif copy := self._add_copy(stream, source):
                added = self._copies[stream.index] = copy
            else:
                continue
            added.metadata.update(_tags(stream.metadata, metadata))
            added.disposition = stream.disposition
        muxer.metadata.update(_tags(source.metadata, metadata))
        if muxer.format.name in (MP4.muxer, MOV.muxer):
            # Apple's tags need `use_metadata_tags`, under which other players no longer find the plain ones.
            own_keys = any("." in key for key in muxer.metadata) or not set(muxer.metadata) & _PLAIN_MP4_TAGS
            muxer.container_options["movflags"] = "use_metadata_tags" if own_keys else "0"
        muxer.set_chapters(source.chapters())
        self.notes = list(dict.fromkeys(self.notes))

    def start(self, packets: Iterator[av.Packet]) -> None:
        """Write the header. `packets` are the source's, of which those of the copied streams are used."""
        self._packets = (each for each in packets if each.stream.index in self._copies and each.size)
        self._waiting = next(self._packets, None) if self._copies else None
        self._muxer.start_encoding()

    def write(self, frame: VideoFrame) -> None:
        """Encode the next frame."""
        clip, picture = self._clip, frame.decoded
        if picture.format.is_rgb and self._encoder.pixel_format.startswith("yuv"):
            picture = picture.reformat(
                format=self._encoder.pixel_format, dst_colorspace=_BT709, dst_color_range=_LIMITED_RANGE
            )
        stamp = int(clip.stamps[frame.number])
        if self._last_stamp is not None:  # Some recorders give two frames the same time.
            stamp = max(stamp, self._last_stamp + 1)
        end = clip.stamps[0] + round(clip.duration / clip.time_base)
        following = clip.stamps[frame.number + 1] if frame.number + 1 < len(clip) else end
        self._lengths[stamp], self._last_stamp = max(int(following) - stamp, 1), stamp
        picture.pts, picture.time_base, picture.pict_type = stamp, clip.time_base, PictureType.NONE
        self._mux(self._video.encode(picture))

    def finish(self) -> None:
        """Drain the encoder, and copy what is left of the other streams."""
        self._mux(self._video.encode(None))
        self._copy_until(None)

    def _mux(self, packets: list[av.Packet]) -> None:
        for packet in packets:
            if packet.pts is not None:
                self._copy_until(packet.pts * self._clip.time_base)
                packet.duration = self._lengths.pop(packet.pts, packet.duration)
            self._muxer.mux(packet)

    def _copy_until(self, seconds: Fraction | None) -> None:
        while (packet := self._waiting) is not None:
            if seconds is not None and (packet.pts or 0) * packet.time_base > seconds:
                return
            packet.stream = self._copies[packet.stream.index]
            self._muxer.mux(packet)
            self._waiting = next(self._packets, None)

    def _add_video(self, source: Any) -> Stream:
        clip, encoder, first = self._clip, self._encoder, self._clip.frame(0).decoded
        rate = source.average_rate or Fraction(clip.rate).limit_denominator(1001)
        video: Any = self._muxer.add_stream(encoder.name, rate, encoder.options, time_base=clip.time_base)
        self._video, coder = video, video.codec_context
        coder.width, coder.height = clip.stored_size
        coder.pix_fmt = encoder.pixel_format
        coder.thread_type, coder.thread_count = "AUTO", min(thread_count(), _MAX_ENCODER_THREADS)
        for tag in ("color_range", "colorspace", "color_primaries", "color_trc"):
            setattr(coder, tag, getattr(first, tag))
        if first.format.is_rgb and encoder.pixel_format.startswith("yuv"):
            coder.colorspace, coder.color_range = _BT709, _LIMITED_RANGE
        if source.sample_aspect_ratio:
            coder.sample_aspect_ratio = source.sample_aspect_ratio
        if first.interlaced_frame and encoder.name == "libx264":
            coder.options["flags"] = "+ildct+ilme"
        if encoder.name == "libx265" and self._muxer.format.name != MKV.muxer:
            coder.codec_tag = "hvc1"  # Apple's players refuse the other tag.
        video.set_display_matrix(clip.display_matrix)
        self.notes += [note for kind, note in _UNWRITABLE.items() if first.side_data.get(kind) is not None]
        return self._video

    def _add_copy(self, stream: Stream, source: InputContainer) -> Stream | None:
        if stream.type == "video" or stream.metadata.get("mimetype", "").startswith("image/"):
            what = "cover picture" if stream.disposition & COVER or stream.type != "video" else "other video"
            self.notes.append(f"The clip's {what} would show what is removed, and is left out.")
            return None
        if stream.type == "data" or (stream.type == "attachment" and self._muxer.format.name != MKV.muxer):
            self.notes.append("The clip's data tracks and attachments, such as a timecode, are left out.")
            return None
        playable = [each for each in source.streams.audio if each.codec_context]
        if stream.type == "audio" and stream.codec_context is None and playable:
            self.notes.append("A further sound track has an unknown codec, and is left out.")
            return None
        try:
            return self._muxer.add_stream_from_template(stream)
        except ValueError as error:
            what = "sound" if stream.type == "audio" else "subtitles"
            raise _CannotHold(f"the clip's {what} unchanged") from error


class _CannotHold(Exception):
    """The message names what a container cannot hold."""


@contextmanager
def write_clip(
    path: Path,
    clip: Clip,
    quality: Quality = None,
    *,
    strip_metadata: bool = False,
    encoder: Encoder | None = None,
) -> Iterator[ClipWriter]:
    """Yield a writer of `clip`'s frames. The file appears only if the block ends without an error.

    Whatever the container cannot hold is refused at once, before any frame is asked for.
    """
    container = output_container(path)
    other = MKV if container is clip.container else clip.container
    refusal = f"The output {named(path)} cannot hold {{}}; write it as {other.name} instead."
    if not (encoder := encoder or choose_encoder(clip, container, quality)):
        what = f"the clip's pixels ({clip.pixel_format}) at this quality"
        raise InputError(f"The output {named(path)} cannot hold {what}; write it as MKV instead.")
    with atomic_write(path) as file, ExitStack() as stack:
        muxer = av.open(file, "w", format=container.muxer, container_options={"strict": "experimental"})
        stack.callback(_close_quietly, muxer)
        packets = stack.enter_context(closing(_source_packets(clip)))
        try:
            writer = ClipWriter(muxer, next(packets), clip, encoder, not strip_metadata)
            try:
                writer.start(packets)
            except av.FFmpegError as error:
                raise _CannotHold("the clip's streams") from error
            yield writer
            writer.finish()
            muxer.close()
        except _CannotHold as error:
            raise InputError(refusal.format(error)) from error
        except av.FFmpegError as error:
            reason = str(error.strerror).lower()
            raise InpaintError(f"The output {named(path)} could not be encoded: {reason}.") from error


def _source_packets(clip: Clip) -> Any:
    """Yield the open source, and then its packets. Only a failure to read is blamed on the source."""
    with open_demuxer(clip.path, clip.max_pixels) as (demuxer, _):
        yield demuxer
        yield from demuxer.demux()


def _close_quietly(muxer: OutputContainer) -> None:
    """A file that is being given up may fail again, and the first error is the one to tell."""
    with suppress(av.FFmpegError, OSError):
        muxer.close()


def _tags(tags: dict[str, str], metadata: bool) -> dict[str, str]:
    return {
        key: value
        for key, value in tags.items()
        if key.lower() in _PLAYBACK_TAGS or (metadata and not key.lower().startswith(_STALE_TAGS))
    }
