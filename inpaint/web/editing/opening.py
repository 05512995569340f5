"""Open a picture: an upload, an example, or kept work."""

import io
import shutil
from pathlib import Path

from PIL import Image, ImageOps

from inpaint.files import SUFFIXES, Picture, losses, lossless_suffix, own_suffix, read_picture
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.examples import example
from inpaint.web.editing.photo import Offer, Photo, Place, store_pixels
from inpaint.web.editing.uploads import Upload
from inpaint.web.editing.views import Screen
from inpaint.web.keeping import entries

_THUMBNAIL = (160, 120)  # pixels


def open_upload(place: Place, upload: Upload, progress: OnProgress) -> Photo:
    return open_new(place, upload.copy_to(upload_folder(place)))


def open_example(place: Place, name: str, progress: OnProgress) -> Photo:
    example(name).save(file := upload_folder(place) / f"{name}.png", compress_level=1)
    return open_new(place, file)


def reopen(place: Place, progress: OnProgress) -> Photo:
    return _decode(place, place.home / "upload" / entries.name_of(place.home))[0]


def upload_folder(place: Place) -> Path:
    """It is empty, even where an attempt before this one ran out of room."""
    shutil.rmtree(folder := place.home / "upload", ignore_errors=True)
    folder.mkdir()
    return folder


def open_new(place: Place, file: Path) -> Photo:
    """`file` is in the place's `upload_folder`."""
    photo, overview = _decode(place, file)
    ImageOps.contain(overview, _THUMBNAIL, Image.Resampling.BOX).save(stream := io.BytesIO(), "PNG")
    (place.home / entries.THUMBNAIL).write_bytes(stream.getvalue())
    if place.kept:
        entries.complete(place.home, file)
    return photo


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
