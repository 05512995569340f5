"""A picture that is open on the page: decoded once, and from then on only added to.

Its folder holds the upload, the decoded pixels, and a small file for each change and each mask. A *version*
is the original under a list of changes. The browser keeps that list, so undo costs nothing, and a worker
keeps nothing, so its death loses nothing.
"""

import mmap
import pickle
import re
import secrets
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from inpaint.errors import InputError
from inpaint.files import SUFFIXES, Picture, losses, lossless_suffix, own_suffix, read_picture, write_picture
from inpaint.jobs.running import OnProgress
from inpaint.methods.contract import Hole
from inpaint.web.editing.examples import example
from inpaint.web.editing.names import derived_name, safe_name
from inpaint.web.editing.views import Screen

_ALIGNMENT = 64  # bytes


@dataclass(frozen=True)
class Offer:
    """A format in which the picture can be downloaded."""

    suffix: str
    label: str
    losses: list[str]


@dataclass(frozen=True)
class Photo:
    id: str
    folder: Path
    name: str
    width: int
    height: int
    screen: Screen
    overview: Path
    offers: list[Offer]
    notes: list[str]

    @property
    def upload(self) -> Path:
        return self.folder / "upload" / self.name

    def version(self, changes: Sequence[str] = ()) -> Picture:
        """The pixels are mapped copy-on-write, so this costs as much as the changes, whatever the size."""
        picture = _load(self.folder)
        for name in changes:
            with np.load(self.part(name)) as change:
                top, left = change["corner"]
                hole = unpack(change)
                for number, frame in enumerate(picture.frames):
                    window = frame.pixels[top : top + hole.shape[0], left : left + hole.shape[1]]
                    window[hole] = change[f"frame{number}"]
        return picture

    def add_change(self, filled: Picture, hole: Hole) -> str:
        """Keep the pixels under the hole, and return the change's name."""
        rows = np.flatnonzero(hole.any(axis=1))
        columns = np.flatnonzero(hole[rows[0] : rows[-1] + 1].any(axis=0))
        box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        values: dict[str, Any] = {
            f"frame{number}": frame.pixels[box][hole[box]] for number, frame in enumerate(filled.frames)
        }
        np.savez(file := self.new_part(".npz"), corner=(rows[0], columns[0]), **pack(hole[box]), **values)
        return file.name

    def new_part(self, suffix: str) -> Path:
        return self.folder / f"{secrets.token_hex(8)}{suffix}"

    def part(self, name: str) -> Path:
        """The change, mask or search that a browser names."""
        if not (re.fullmatch(r"[0-9a-f]{16}\.npz", name) and (self.folder / name).is_file()):
            raise InputError("The server no longer has this picture; open it again.")
        return self.folder / name

    def new_folder(self, kind: str) -> Path:
        """It takes the place of the last of its kind, so that whole files do not pile up."""
        shutil.rmtree(self.folder / kind, ignore_errors=True)
        (folder := self.folder / kind / secrets.token_hex(8)).mkdir(parents=True)
        return folder

    def new_download(self, ending: str, suffix: str) -> Path:
        return self.new_folder(ending) / derived_name(Path(self.name), ending, suffix)


@dataclass(frozen=True)
class Upload:
    path: str
    name: str
    """It travels apart from the file, as Gradio would drop some of its characters."""


@dataclass(frozen=True)
class DownloadJob:
    changes: list[str]
    suffix: str
    repaired: bool = False


@dataclass(frozen=True)
class Download:
    file: Path
    name: str
    notes: list[str]


def open_upload(folder: Path, upload: Upload, max_pixels: int, progress: OnProgress) -> Photo:
    return _open(folder, copy_upload(upload, folder / "upload"), max_pixels)


def open_example(folder: Path, name: str, max_pixels: int, progress: OnProgress) -> Photo:
    picture = example(name)
    (folder / "upload").mkdir()
    picture.save(file := folder / "upload" / f"{name}.png", compress_level=1)
    return _open(folder, file, max_pixels)


def copy_upload(upload: Upload, folder: Path) -> Path:
    """Give an upload its own name back, with a number if that is taken."""
    folder.mkdir(exist_ok=True)
    file = wanted = folder / safe_name(upload.name)
    taken = {other.name.casefold() for other in folder.iterdir()}
    for number in range(2, len(taken) + 2):
        if file.name.casefold() in taken:
            file = wanted.with_stem(f"{wanted.stem}-{number}")
    return Path(shutil.copyfile(upload.path, file))


def draw_tile(photo: Photo, shrink: int, column: int, row: int, progress: OnProgress) -> bytes:
    return photo.screen.tile(photo.version(), shrink, column, row)


def download(photo: Photo, job: DownloadJob, progress: OnProgress) -> Download:
    """The only time that the whole picture is encoded."""
    if job.suffix not in [offer.suffix for offer in photo.offers]:
        raise InputError(f"The picture is not offered as {job.suffix!r}.")
    file = photo.new_download("repaired" if job.repaired else "filled", job.suffix)
    return Download(file, file.name, write_picture(file, photo.version(job.changes)))


def pack(mask: Hole) -> dict[str, Any]:
    return {"bits": np.packbits(mask, axis=-1), "width": np.array(mask.shape[-1])}


def unpack(stored: np.lib.npyio.NpzFile) -> Hole:
    return np.unpackbits(stored["bits"], axis=-1, count=int(stored["width"])).view(bool)


def _open(folder: Path, file: Path, max_pixels: int) -> Photo:
    picture = read_picture(file, max_pixels)
    notes = list(picture.notes)
    if len(picture.frames) > 1:
        notes.append(f"The first of {len(picture.frames)} frames is shown; all of them are filled.")
    if picture.wrap:
        notes.append("This is a full panorama, so fills run across its sides.")
    _save(folder, picture)
    screen = Screen.of(picture)
    (overview := folder / "overview.png").write_bytes(screen.overview(picture))
    height, width = picture.shape
    return Photo(folder.name, folder, file.name, width, height, screen, overview, _offers(picture), notes)


def _offers(picture: Picture) -> list[Offer]:
    lossless = lossless_suffix(picture)
    kinds = {
        own_suffix(picture): f"{picture.format}, as opened",
        lossless: f"{SUFFIXES[lossless].name}, lossless",
    }
    return [Offer(suffix, label, losses(picture, suffix)) for suffix, label in kinds.items()]


def _save(folder: Path, picture: Picture) -> None:
    """Pickle hands out the arrays apart from the rest, so that they can be mapped instead of read."""
    picture = picture.with_frames(
        np.require(frame.pixels, requirements=("C", "W")) for frame in picture.frames
    )
    buffers: list[pickle.PickleBuffer] = []
    skeleton, spans = pickle.dumps(picture, protocol=5, buffer_callback=buffers.append), []
    with (folder / "pixels").open("wb") as stream:
        for buffer in buffers:
            start = stream.tell()
            spans.append(slice(start, start + stream.write(buffer.raw())))
            stream.write(bytes(-stream.tell() % _ALIGNMENT))
    (folder / "picture").write_bytes(pickle.dumps((skeleton, spans)))


def _load(folder: Path) -> Picture:
    skeleton, spans = pickle.loads((folder / "picture").read_bytes())
    with (folder / "pixels").open("rb") as stream:
        mapped = memoryview(mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_COPY))
    return pickle.loads(skeleton, buffers=[mapped[span] for span in spans])
