"""What the user takes away: one picture, all of them, or a copy for the clipboard."""

import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

from inpaint.errors import InputError
from inpaint.jobs.running import OnProgress
from inpaint.jobs.saving import save
from inpaint.web.editing.names import derived_name
from inpaint.web.editing.photo import Photo


@dataclass(frozen=True)
class DownloadJob:
    changes: list[str]
    suffix: str
    ending: str = "filled"
    """Of the file's name. A picture with no changes keeps its own."""


@dataclass(frozen=True)
class Version:
    changes: list[str]


@dataclass(frozen=True)
class Download:
    file: Path
    name: str
    notes: list[str]


def download(photo: Photo, job: DownloadJob, progress: OnProgress) -> Download:
    """The only time that the whole picture is encoded."""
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
    """A clipboard takes only 8-bit PNG."""
    (file := photo.new_download("copy", ".png")).write_bytes(photo.screen.whole(photo.version(job.changes)))
    return Download(file, file.name, [])


def bundle(
    jobs: list[tuple[Photo, DownloadJob]], archive: Path, said: list[str], progress: OnProgress
) -> Download:
    """A picture with no changes goes in as it came. Names that are taken get a number."""
    notes = dict.fromkeys(said)
    taken: set[str] = set()
    with zipfile.ZipFile(archive, "w") as packed:
        for photo, job in jobs:
            made = download(photo, job, progress) if job.changes else Download(photo.upload, photo.name, [])
            name, number = made.name, 1
            while name.casefold() in taken:
                name = f"{made.file.stem}-{(number := number + 1)}{made.file.suffix}"
            taken.add(name.casefold())
            packed.write(made.file, name)
            notes |= dict.fromkeys(made.notes)
    return Download(archive, archive.name, list(notes))
