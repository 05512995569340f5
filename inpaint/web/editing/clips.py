"""What workers do for a clip on the page: show a frame, follow an object, find subtitles, and fill it all."""

import base64
import io
import pickle
import shutil
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from inpaint.core.types import Hole
from inpaint.errors import InputError
from inpaint.files import Picture
from inpaint.files.video.containers import VIDEO_SUFFIXES
from inpaint.jobs.outcome import OnProgress
from inpaint.pipeline.result import Progress
from inpaint.web.editing.filenames import derived_name
from inpaint.web.editing.masks import LayerStroke, Marks
from inpaint.web.editing.photo import COMPARISON, ClipTimes, Location, Photo
from inpaint.web.editing.strokes import Stroke, check_length

# PyAV and OpenCV are imported by the functions: a worker that never sees a clip does not load them.
if TYPE_CHECKING:
    from inpaint.files.video.frames import VideoFrame
    from inpaint.files.video.reading import Clip
    from inpaint.jobs.clip_masks import MaskOf
    from inpaint.pipeline.clips.mask_sequence import MaskSequence

_INDEX = "clip"  # in a photo's folder: the pickled `Clip`, which ends with the server
_MAX_TRACKS = 64


@dataclass(frozen=True)
class TimedMark:
    """A stroke or a layer, and the frames that it lies on."""

    stroke: Stroke | LayerStroke
    first: int = 0
    last: int | None = None


@dataclass(frozen=True)
class ClipMask:
    """Everything that is marked in a clip."""

    marks: list[TimedMark] = field(default_factory=list)
    tracks: list[str] = field(default_factory=list)
    """Stored masks of followed objects and of subtitles."""


@dataclass(frozen=True)
class FrameJob:
    """A request for one frame: as it was opened, or from a stored result."""

    frame: int
    tracks: list[str] = field(default_factory=list)
    result: str | None = None


@dataclass(frozen=True)
class FillClipJob:
    """A request to fill a whole clip, or to preview the fill of one `frame`."""

    mask: ClipMask
    method: str = "auto"
    options: dict[str, Any] = field(default_factory=dict)
    lossless: bool = False
    frame: int = 0


@dataclass(frozen=True)
class FollowJob:
    """A request to follow the object at a point or in a box."""

    frame: int
    place: list[float]
    shadow: bool = True


@dataclass(frozen=True)
class SubtitleJob:
    """A request to find a clip's subtitles, in a box or anywhere."""

    box: list[float] | None = None


@dataclass(frozen=True)
class Track:
    """A stored mask for each frame."""

    name: str
    frames: int
    """How many frames it marks."""
    notes: list[str]


@dataclass(frozen=True)
class ClipResult:
    """A filled clip: the part that is its folder, and the file's name in it."""

    part: str
    name: str
    summary: str


def open_clip_file(location: Location, file: Path) -> tuple[Picture, ClipTimes]:
    """Index an uploaded clip, and return its first frame and the times of all."""
    from inpaint.files.video.reading import open_clip
    from inpaint.jobs.clip_masks import as_picture

    clip = open_clip(file, location.max_pixels)
    (location.folder / _INDEX).write_bytes(pickle.dumps(clip))
    first = replace(as_picture(clip.frame(0)), format="PNG")
    return first, ClipTimes(clip.times.round(3).tolist())


def draw_frame(photo: Photo, job: FrameJob, progress: OnProgress) -> dict[str, str | None]:
    """Return a frame, its result and the mask of its tracks, as URLs that hold them."""
    from inpaint.files.video.reading import open_clip

    original, mask = _frame(photo, job.frame), _tracks(photo, job.tracks)[job.frame]
    filled = job.result and open_clip(photo.filled_clip(job.result), photo.max_pixels).frame(job.frame)
    overlay = Image.fromarray(np.dstack([np.zeros_like(mask), mask]).astype(np.uint8) * 255)
    return {
        "original": _picture_url(original[:, :]),
        "filled": _picture_url(filled[:, :]) if filled else None,
        "mask": _url(overlay, "PNG", compress_level=1) if mask.any() else None,
    }


def preview_frame(photo: Photo, job: FillClipJob, progress: OnProgress) -> str | None:
    """Fill one frame from its own pixels, which is quick. Return None if nothing is marked on it."""
    from inpaint.pipeline.filling import fill

    frame = _frame(photo, job.frame)
    if not (hole := frame.whole_samples(_masks(photo, job.mask)(frame))).any():
        return None
    return _picture_url(fill(frame[:, :], hole, job.method, progress=progress, **job.options).image)


def follow(photo: Photo, job: FollowJob, progress: OnProgress) -> Track:
    """Follow an object through the clip, and store its masks."""
    from inpaint.jobs.clip_masks import value_range
    from inpaint.jobs.following import follow_selections

    if len(job.place) not in (2, 4):
        raise InputError("Give a point on the object, or a box around it.")
    clip, values = _clip(photo), value_range(_frame(photo, job.frame))
    place = f"{','.join(f'{number:f}' for number in job.place)}@{job.frame}"
    return _stored(photo, *follow_selections([place], clip, clip.times, values, job.shadow, _told(progress)))


def find_subtitles(photo: Photo, job: SubtitleJob, progress: OnProgress) -> Track:
    """Find the text that holds still, and store its masks."""
    from inpaint.jobs.clip_masks import find_clip_subtitles
    from inpaint.pipeline.detector_input import check_within

    clip = _clip(photo)
    within = None if job.box is None else check_within(job.box, clip.shape)
    return _stored(photo, *find_clip_subtitles(clip, 0.5, within, _told(progress)))


def fill_whole_clip(photo: Photo, job: FillClipJob, progress: OnProgress) -> ClipResult:
    """Fill every frame, and keep the result in place of any earlier one."""
    from inpaint.files.video.comparison import write_comparison
    from inpaint.files.video.encoders import LOSSLESS
    from inpaint.files.video.writing import write_clip
    from inpaint.jobs.clips import fill_clip
    from inpaint.pipeline.clips.filling import ClipFiller

    clip, filler = _clip(photo), ClipFiller(job.method, job.options)
    suffix = next(suffix for suffix, container in VIDEO_SUFFIXES.items() if container == clip.container)
    draft = photo.new_folder("filled-clip")
    file = draft / derived_name(Path(photo.name), "filled", suffix)
    with (
        write_clip(file, clip, LOSSLESS if job.lossless else None) as writer,
        write_comparison(draft / COMPARISON, clip) as compare,
    ):

        def write(frame: "VideoFrame") -> None:
            compare(frame)
            writer.write(frame)

        result = fill_clip(clip, _masks(photo, job.mask), filler, write, progress)
        if not result.mask.any():
            raise InputError("The mask is empty: mark what should go.")
    with photo.keeping():
        earlier = [marker.parent for marker in photo.home.glob(f"*/{COMPARISON}")]
        shutil.move(draft, part := photo.new_part(""))
        for folder in earlier:
            shutil.rmtree(folder, ignore_errors=True)
    summary = f"Filled {len(clip):,} frames in {result.seconds:.0f} s."
    return ClipResult(part.name, file.name, " ".join([summary, *result.notes, *writer.notes]))


def _clip(photo: Photo) -> "Clip":
    if not photo.clip:
        raise InputError(f"{photo.name} is a picture, and not a clip.")
    return pickle.loads((photo.folder / _INDEX).read_bytes())


def _frame(photo: Photo, number: int) -> "VideoFrame":
    clip = _clip(photo)
    if not 0 <= number < len(clip):
        raise InputError(f"There is no frame {number}; they run from 0 to {len(clip) - 1}.")
    return clip.frame(number)


def _tracks(photo: Photo, names: list[str]) -> "MaskSequence":
    from inpaint.pipeline.clips.mask_sequence import MaskSequence

    if len(names) > _MAX_TRACKS:
        raise InputError(f"A clip can have at most {_MAX_TRACKS} followed objects and searches for text.")
    masks = MaskSequence((photo.height, photo.width))
    for arrays in map(photo.arrays, names):
        if "packed" not in arrays:
            raise InputError("That step is not a mask of this clip.")
        masks.add_arrays(arrays)
    return masks


def _masks(photo: Photo, mask: ClipMask) -> "MaskOf":
    """Strokes are painted once for each run of frames that shares them. Erasing takes from tracks too."""
    tracks = _tracks(photo, mask.tracks)
    check_length((mark.stroke for mark in mask.marks if isinstance(mark.stroke, Stroke)), photo.height)

    @lru_cache(maxsize=1)
    def painted(present: tuple[int, ...]) -> tuple[Hole, Hole]:
        strokes = [mask.marks[index].stroke for index in present]
        erased = [replace(stroke, erase=False) for stroke in strokes if stroke.erase]
        return Marks(strokes).stack(photo)[0], Marks(erased).stack(photo)[0]

    def mask_of(frame: "VideoFrame") -> Hole:
        at = frame.number
        present = (
            i
            for i, mark in enumerate(mask.marks)
            if mark.first <= at and (mark.last is None or at <= mark.last)
        )
        drawn, erased = painted(tuple(present))
        return drawn | (tracks[at] & ~erased) if at in tracks.parts else drawn

    return mask_of


def _stored(photo: Photo, masks: "MaskSequence", notes: list[str]) -> Track:
    arrays: dict[str, Any] = masks.to_arrays()
    with photo.writing(file := photo.new_part(".npz")) as stream:
        np.savez(stream, **arrays)
    return Track(file.name, len(masks.parts), notes)


def _told(progress: OnProgress) -> Any:
    return lambda done: progress(Progress(done, lambda: np.zeros((1, 1, 3), np.uint8)))


def _picture_url(pixels: NDArray[Any]) -> str:
    shown = pixels[..., :3] if pixels.dtype == np.uint8 else (pixels[..., :3] >> 8).astype(np.uint8)
    return _url(Image.fromarray(shown), "JPEG", quality=95, subsampling=0)


def _url(image: Image.Image, kind: str, **settings: Any) -> str:
    image.save(stream := io.BytesIO(), kind, **settings)
    return f"data:image/{kind.lower()};base64,{base64.b64encode(stream.getvalue()).decode()}"
