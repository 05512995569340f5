"""Encode results for download: one picture, a ZIP of all open pictures, or a PNG for the clipboard."""

import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

from inpaint.errors import InputError
from inpaint.jobs.running import OnProgress
from inpaint.jobs.saving import save
from inpaint.web.editing.filenames import derived_name
from inpaint.web.editing.photo import Photo


@dataclass(frozen=True)
class DownloadJob:
    """A request to download a version of a picture in a format."""

    changes: list[str]
    suffix: str
    ending: str = "filled"
    """The ending of the file's stem. A picture with no changes keeps its own."""
    clip: str | None = None
    """A stored result of a clip, which takes the place of all that."""


@dataclass(frozen=True)
class Version:
    """A version of a picture, as the names of the changes applied to the original."""

    changes: list[str]


@dataclass(frozen=True)
class Download:
    """A file that is ready to download, with notes for the user."""

    file: Path
    name: str
    notes: list[str]


def download(photo: Photo, job: DownloadJob, progress: OnProgress) -> Download:
    """Encode a version of the picture. No other operation encodes the whole picture."""
    if job.clip:
        return Download(file := photo.filled_clip(job.clip), file.name, [])
    if job.suffix not in [offer.suffix for offer in photo.offers]:
        raise InputError(f"The picture is not offered as {job.suffix[:20]!r}.")
    if not re.fullmatch(r"[a-z0-9-]{1,40}", job.ending):
        raise InputError("A download cannot have that name.")
    name = Path(photo.name)
    file = photo.new_folder("download") / (
        derived_name(name, job.ending, job.suffix) if job.changes else name.stem + job.suffix
    )
    notes = save(file, photo.version(job.changes), photo.changed(job.changes), quality="same")
    return Download(file, file.name, notes)


def copy(photo: Photo, job: Version, progress: OnProgress) -> Download:
    """Encode a version as 8-bit PNG, the only format that clipboards accept."""
    (file := photo.new_download("copy", ".png")).write_bytes(photo.screen.whole(photo.version(job.changes)))
    return Download(file, file.name, [])


def bundle(
    jobs: list[tuple[Photo, DownloadJob]], archive: Path, earlier_notes: list[str], progress: OnProgress
) -> Download:
    """Pack several pictures into a ZIP archive.

    A picture with no changes goes in as it came. Names that are taken get a number.
    """
    notes = dict.fromkeys(earlier_notes)
    taken: set[str] = set()
    with zipfile.ZipFile(archive, "w") as packed:
        for photo, job in jobs:
            edited = job.changes or job.clip
            made = download(photo, job, progress) if edited else Download(photo.upload, photo.name, [])
            name, number = made.name, 1
            while name.casefold() in taken:
                name = f"{made.file.stem}-{(number := number + 1)}{made.file.suffix}"
            taken.add(name.casefold())
            packed.write(made.file, name)
            notes |= dict.fromkeys(made.notes)
    return Download(archive, archive.name, list(notes))
