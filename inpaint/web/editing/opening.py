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
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.examples import example
from inpaint.web.editing.photo import Offer, Photo, Place, store_pixels
from inpaint.web.editing.uploads import Upload
from inpaint.web.editing.views import Screen
from inpaint.web.keeping import entries

_THUMBNAIL = (160, 120)  # pixels


@dataclass(frozen=True)
class ThumbnailJob:
    """A version to draw small."""

    changes: list[str]
    keep: bool
    """Whether Recent is to show it."""


def open_upload(place: Place, upload: Upload, progress: OnProgress) -> Photo:
    return open_new(place, upload.copy_to(upload_folder(place)))


def open_example(place: Place, name: str, progress: OnProgress) -> Photo:
    example(name).save(file := upload_folder(place) / f"{name}.png", compress_level=1)
    return open_new(place, file)


def reopen(place: Place, progress: OnProgress) -> Photo:
    return _decode(place, entries.verify(place.home))[0]


def upload_folder(place: Place) -> Path:
    """It is empty, even where an attempt before this one ran out of room."""
    shutil.rmtree(folder := place.home / "upload", ignore_errors=True)
    folder.mkdir()
    return folder


def open_new(place: Place, file: Path) -> Photo:
    """`file` is in the place's `upload_folder`."""
    photo, overview = _decode(place, file)
    (place.home / entries.THUMBNAIL).write_bytes(_thumbnail(overview))
    if place.kept:
        entries.complete(place.home, file)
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


def _decode(place: Place, file: Path) -> tuple[Photo, Image.Image]:
    picture = read_picture(file, place.max_pixels)
    notes = list(picture.notes)
    if len(picture.frames) > 1:
        notes.append(f"The first of {len(picture.frames)} frames is shown; all of them are filled.")
    if picture.wrap:
        notes.append("This is a full panorama, so fills run across its sides.")
    store_pixels(place.folder, picture)
    screen, (height, width) = Screen.of(picture), picture.shape
    photo = Photo(
        place.folder, place.home, place.max_pixels, file.name, width, height, screen, _offers(picture), notes
    )
    return photo, screen.write_overview(photo.overview, picture)


def _offers(picture: Picture) -> list[Offer]:
    """The upload's own format comes first."""
    lossless = lossless_suffix(picture)
    kinds = {
        own_suffix(picture): f"{picture.format}, as opened",
        lossless: f"{SUFFIXES[lossless].name}, lossless",
    }
    return [Offer(suffix, label, losses(picture, suffix)) for suffix, label in kinds.items()]
