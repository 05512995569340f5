"""Open a picture: an upload, an example, or kept work."""

import base64
import io
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from inpaint.errors import InpaintError
from inpaint.files import SUFFIXES, Picture, atomic_write, losses, lossless_suffix, own_suffix, read_picture
from inpaint.files.video.containers import container_of
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.clips import open_clip_file
from inpaint.web.editing.examples import write_example
from inpaint.web.editing.photo import DownloadFormat, Location, Photo, store_pixels
from inpaint.web.editing.rendering import Renderer
from inpaint.web.editing.uploads import Upload
from inpaint.web.persistence import entries

_THUMBNAIL = (160, 120)  # pixels


@dataclass(frozen=True)
class ThumbnailJob:
    """A request for the thumbnail of a version."""

    changes: list[str]
    keep: bool
    """Whether Recent is to show it."""


def open_upload(location: Location, upload: Upload, progress: OnProgress) -> Photo:
    """Open an uploaded file."""
    return open_new(location, upload.extract_to(upload_folder(location), location.max_pixels))


def open_example(location: Location, name: str, progress: OnProgress) -> Photo:
    """Open an example picture by name."""
    return open_new(location, write_example(name, upload_folder(location)))


def reopen(location: Location, progress: OnProgress) -> Photo:
    """Open kept work again, after checking its upload."""
    return _decode(location, entries.verify(location.home))[0]


def upload_folder(location: Location) -> Path:
    """Create an empty upload folder."""
    shutil.rmtree(folder := location.home / "upload", ignore_errors=True)
    folder.mkdir()
    return folder


def open_new(location: Location, file: Path) -> Photo:
    """Decode a file in the `upload_folder`, and write its thumbnail and any record of kept work."""
    photo, overview = _decode(location, file)
    (location.home / entries.THUMBNAIL).write_bytes(_thumbnail(overview))
    if location.kept:
        entries.complete(location.home, file)
    return photo


def draw_thumbnail(photo: Photo, job: ThumbnailJob, progress: OnProgress) -> str:
    """Return a version's thumbnail, as a URL that holds it."""
    contents = _thumbnail(photo.screen.sketch(photo.version(job.changes), 4 * _THUMBNAIL[0]))
    if job.keep:
        with suppress(OSError, InpaintError), atomic_write(photo.home / entries.THUMBNAIL) as stream:
            stream.write(contents)
    return f"data:image/png;base64,{base64.b64encode(contents).decode()}"


def _thumbnail(image: Image.Image) -> bytes:
    image = image.copy()
    image.thumbnail(_THUMBNAIL, Image.Resampling.BOX)
    image.save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def _decode(location: Location, file: Path) -> tuple[Photo, Image.Image]:
    picture, clip = (
        open_clip_file(location, file)
        if container_of(file)
        else (read_picture(file, location.max_pixels), None)
    )
    notes = list(picture.notes)
    if clip:
        notes.append(
            f"The clip has {len(clip.times):,} frames. Retouch fills it; the other tabs see its first frame."
        )
    if len(picture.frames) > 1:
        notes.append(f"The first of {len(picture.frames)} frames is shown; all of them are filled.")
    if picture.wrap:
        notes.append("This is a full panorama, so fills run across its sides.")
    if picture.model == "bands":
        notes.append("Evaluate and Compare show every band. Retouch shows the middle one, and fills all.")
    store_pixels(location.folder, picture)
    screen, (height, width) = Renderer.of(picture), picture.shape
    photo = Photo(
        location.folder,
        location.home,
        location.max_pixels,
        file.name,
        width,
        height,
        screen,
        _offers(picture),
        notes,
        clip,
    )
    return photo, screen.write_overview(photo.overview, picture)


def _offers(picture: Picture) -> list[DownloadFormat]:
    """The upload's own format comes first."""
    lossless = lossless_suffix(picture)
    kinds = {
        own_suffix(picture): f"{picture.format}, as opened",
        lossless: f"{SUFFIXES[lossless].name}, lossless",
    }
    return [DownloadFormat(suffix, label, losses(picture, suffix)) for suffix, label in kinds.items()]
