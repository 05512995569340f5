"""A picture that is open on the page: decoded once, and from then on only added to.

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

from inpaint.core.shapes import bounds
from inpaint.core.words import Box, Hole
from inpaint.errors import InputError
from inpaint.files import Picture
from inpaint.files.wording import cause
from inpaint.jobs.running import OnProgress
from inpaint.web.editing.names import derived_name
from inpaint.web.editing.views import Screen

GONE = "The server no longer has this picture; open it again."
PART = re.compile(r"[0-9a-f]{16}(\.[a-z]+)?")

_ALIGNMENT = 64  # bytes


@dataclass(frozen=True)
class Offer:
    """A format in which the picture can be downloaded."""

    suffix: str
    label: str
    losses: list[str]


@dataclass(frozen=True)
class Place:
    """Where a picture is to be opened, and how large it and what is brought to it may be."""

    folder: Path
    home: Path
    max_pixels: int

    @property
    def id(self) -> str:
        return self.home.name

    @property
    def kept(self) -> bool:
        return self.home != self.folder


@dataclass(frozen=True)
class Photo(Place):
    name: str
    width: int
    height: int
    screen: Screen
    offers: list[Offer]
    notes: list[str]

    @property
    def upload(self) -> Path:
        return self.home / "upload" / self.name

    @property
    def overview(self) -> Path:
        return self.folder / "overview.png"

    def version(self, changes: Sequence[str] = ()) -> Picture:
        """The pixels are mapped copy-on-write, so this costs as much as the changes, whatever the size."""
        picture = _load(self.folder)
        for change in self._changes(changes):
            box, hole = unpack(change)
            for number, frame in enumerate(picture.frames):
                frame.pixels[box][hole] = change[f"frame{number}"]
        return picture

    def changed(self, changes: Sequence[str]) -> Hole:
        """Where a version differs from the original."""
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
        return self.home / f"{secrets.token_hex(8)}{suffix}"

    def part(self, name: str) -> Path:
        """The change, mask or search that a browser names."""
        if not (PART.fullmatch(name) and (self.home / name).exists()):
            raise InputError(self._lost())
        return self.home / name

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
        """A part of kept work is on the disk before the document can name it."""
        with self.keeping(), part.open("wb") as stream:
            yield stream
            if self.kept:
                stream.flush()
                os.fsync(stream.fileno())

    def arrays(self, name: str) -> dict[str, Any]:
        """What NumPy stored in a part."""
        try:
            with self.part(name).open("rb") as stream:
                return dict(np.load(stream))
        except (ValueError, EOFError, IsADirectoryError, zipfile.BadZipFile, zlib.error):
            raise InputError(self._lost()) from None

    def new_folder(self, kind: str) -> Path:
        """It takes the place of the last of its kind, so that whole files do not pile up."""
        shutil.rmtree(self.folder / kind, ignore_errors=True)
        (folder := self.folder / kind / secrets.token_hex(8)).mkdir(parents=True)
        return folder

    def new_download(self, ending: str, suffix: str) -> Path:
        return self.new_folder(ending) / derived_name(Path(self.name), ending, suffix)

    def _changes(self, names: Sequence[str]) -> Iterator[dict[str, Any]]:
        if len(set(names)) < len(names):
            raise InputError("A version cannot hold the same change twice.")
        return map(self.arrays, names)

    def _lost(self) -> str:
        return f"The kept work on {self.name} is damaged: one of its steps is lost." if self.kept else GONE


def draw_tile(photo: Photo, shrink: int, column: int, row: int, progress: OnProgress) -> bytes:
    return photo.screen.tile(photo.version(), shrink, column, row)


def pack(box: Box, masks: Hole) -> dict[str, Any]:
    """A box of a mask, or of a stack of masks, for NumPy to store."""
    inside = masks[..., box[0], box[1]]
    corner = box[0].start, box[1].start
    return {"corner": corner, "bits": np.packbits(inside, axis=-1), "width": inside.shape[-1]}


def unpack(stored: dict[str, Any]) -> tuple[Box, Hole]:
    inside = np.unpackbits(stored["bits"], axis=-1, count=int(stored["width"])).view(bool)
    top, left = stored["corner"].tolist()
    return np.s_[top : top + inside.shape[-2], left : left + inside.shape[-1]], inside


def store_pixels(folder: Path, picture: Picture) -> None:
    """Pickle hands out the arrays apart from the rest, so that they can be mapped instead of read.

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
