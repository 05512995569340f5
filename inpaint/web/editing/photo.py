"""A picture that is open on the page, with its stored changes. It is decoded once and never modified.

Its *home* holds the upload and its *parts*: a small file for each change and each mask. Its *folder*, in the
store, holds what can be made again, such as the decoded pixels. The two are one, unless the work is kept.
A *version* is the original under a list of changes. The browser's document has that list, so undo costs
nothing, and a worker keeps nothing, so its death loses nothing.
"""

import mmap
import os
import pickle
import re
import secrets
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from inpaint.core.morphology import bounds
from inpaint.core.types import Box, Hole
from inpaint.errors import InputError
from inpaint.files import Picture
from inpaint.files.messages import cause
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.filenames import derived_name
from inpaint.web.editing.rendering import Renderer

GONE = "The server no longer has this picture; open it again."
PART = re.compile(r"[0-9a-f]{16}(\.[a-z]+)?")
COMPARISON = "comparison.webm"
"""In the folder of a filled clip: the original and the result side by side, for the browser to play."""

_ALIGNMENT = 64  # bytes


@dataclass(frozen=True)
class DownloadFormat:
    """A format in which the picture can be downloaded."""

    suffix: str
    label: str
    losses: list[str]


@dataclass(frozen=True)
class ClipTimes:
    """What the page knows of a clip, besides its first frame."""

    times: list[float]
    """When each frame is shown, in seconds."""


@dataclass(frozen=True)
class Location:
    """The folders in which a picture is opened, and the pixel limit for it and its attachments."""

    folder: Path
    home: Path
    max_pixels: int

    @property
    def id(self) -> str:
        """The picture's id in URLs."""
        return self.home.name

    @property
    def kept(self) -> bool:
        """Whether the work outlives the server."""
        return self.home != self.folder


@dataclass(frozen=True)
class Photo(Location):
    """An open picture: its description, and access to its pixels and stored parts."""

    name: str
    width: int
    height: int
    screen: Renderer
    offers: list[DownloadFormat]
    notes: list[str]
    clip: ClipTimes | None = None
    """Set if the upload is a video file. The pixels are then those of its first frame."""
    shots: tuple["Photo", ...] = ()
    """The other open pictures that one request uses as shots of this one's scene."""

    @property
    def upload(self) -> Path:
        """The file as it was uploaded."""
        return self.home / "upload" / self.name

    @property
    def overview(self) -> Path:
        """The downscaled PNG that the browser shows first."""
        return self.folder / "overview.png"

    def version(self, changes: Sequence[str] = ()) -> Picture:
        """Return the picture with some changes applied.

        The pixels are mapped copy-on-write, so this costs as much as the changes, whatever the size.
        """
        picture = _load(self.folder)
        for change in self._changes(changes):
            box, hole = unpack(change)
            for number, frame in enumerate(picture.frames):
                frame.pixels[box][hole] = change[f"frame{number}"]
        return picture

    def changed(self, changes: Sequence[str]) -> Hole:
        """Return the mask of the pixels that some changes cover."""
        mask = np.zeros((self.height, self.width), bool)
        for box, hole in map(unpack, self._changes(changes)):
            mask[box] |= hole
        return mask

    def add_change(self, filled: Picture, hole: Hole) -> str:
        """Keep the pixels under the hole, and return the change's name."""
        box = bounds(hole)
        values: dict[str, Any] = {
            f"frame{number}": frame.pixels[box][hole[box]] for number, frame in enumerate(filled.frames)
        }
        with self.writing(file := self.new_part(".npz")) as stream:
            np.savez(stream, **pack(box, hole), **values)
        return file.name

    def new_part(self, suffix: str) -> Path:
        """Return a fresh random path for a part."""
        return self.home / f"{secrets.token_hex(8)}{suffix}"

    def part(self, name: str) -> Path:
        """Return the path of the change, layer or detection that the browser names."""
        if not (PART.fullmatch(name) and (self.home / name).exists()):
            raise InputError(self._lost())
        return self.home / name

    def filled_clip(self, name: str) -> Path:
        """Return the video file in the part that holds a filled clip."""
        folder = self.part(name)
        for file in folder.iterdir() if (folder / COMPARISON).is_file() else ():
            if file.name != COMPARISON:
                return file
        raise InputError("The server no longer has the filled clip; fill it again.")

    @contextmanager
    def keeping(self) -> Iterator[None]:
        """Report a failure to write in the home as one sentence."""
        try:
            yield
        except OSError as error:
            if not self.home.is_dir():
                raise InputError(GONE) from error
            folder = f"folder for kept work, {self.home.parent}," if self.kept else "server's folder"
            raise InputError(f"The {folder} cannot be written: {cause(error)}.") from error

    @contextmanager
    def writing(self, part: Path) -> Iterator[BinaryIO]:
        """Open a part for writing.

        Kept work is synced to disk, so that the journal never names a missing part.
        """
        with self.keeping(), part.open("wb") as stream:
            yield stream
            if self.kept:
                stream.flush()
                os.fsync(stream.fileno())

    def arrays(self, name: str) -> dict[str, Any]:
        """Load the arrays of a part."""
        try:
            with self.part(name).open("rb") as stream:
                return dict(np.load(stream))
        except (ValueError, EOFError, IsADirectoryError, zipfile.BadZipFile, zlib.error):
            raise InputError(self._lost()) from None

    def new_folder(self, kind: str) -> Path:
        """Create a scratch folder in place of the last of its kind, so that files do not pile up."""
        shutil.rmtree(self.folder / kind, ignore_errors=True)
        (folder := self.folder / kind / secrets.token_hex(8)).mkdir(parents=True)
        return folder

    def new_download(self, ending: str, suffix: str) -> Path:
        """Return a path for a download that is named after the picture."""
        return self.new_folder(ending) / derived_name(Path(self.name), ending, suffix)

    def _changes(self, names: Sequence[str]) -> Iterator[dict[str, Any]]:
        if len(set(names)) < len(names):
            raise InputError("A version cannot hold the same change twice.")
        return map(self.arrays, names)

    def _lost(self) -> str:
        return f"The kept work on {self.name} is damaged: one of its steps is lost." if self.kept else GONE


def draw_tile(photo: Photo, shrink: int, column: int, row: int, progress: OnProgress) -> bytes:
    """Render one tile of the original as a PNG."""
    return photo.screen.tile(photo.version(), shrink, column, row)


def pack(box: Box, masks: Hole) -> dict[str, Any]:
    """Crop a mask, or a stack of masks, to a box and pack its bits for storage."""
    inside = masks[..., box[0], box[1]]
    corner = box[0].start, box[1].start
    return {"corner": corner, "bits": np.packbits(inside, axis=-1), "width": inside.shape[-1]}


def unpack(stored: dict[str, Any]) -> tuple[Box, Hole]:
    """Return the box and the cropped mask that `pack` stored."""
    inside = np.unpackbits(stored["bits"], axis=-1, count=int(stored["width"])).view(bool)
    top, left = stored["corner"].tolist()
    return np.s_[top : top + inside.shape[-2], left : left + inside.shape[-1]], inside


def store_pixels(folder: Path, picture: Picture) -> None:
    """Write a decoded picture so that its pixels can be memory-mapped, using pickle's out-of-band buffers.

    These files end with the server. Kept work is decoded again from its upload.
    """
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
