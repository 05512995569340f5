"""Find the pictures in a folder tree, and the files that go with each.

The lists are temporary tables on disk, so that memory does not grow with the number of files.
"""

import os
import re
import sqlite3
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Self

from inpaint.batch.folders import is_folder, real_path, walk
from inpaint.errors import InputError
from inpaint.files import SUFFIXES
from inpaint.files.messages import listed, named
from inpaint.files.reading import format_of
from inpaint.files.video.containers import VIDEO_SUFFIXES


class TemporaryDatabase:
    """SQLite tables in a temporary file, which last until the end of a `with` block."""

    def __init__(self, tables: str) -> None:
        self._database = sqlite3.connect("")  # with no name, a temporary file
        self._database.executescript(f"PRAGMA cache_size = -256; {tables}")  # kB

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._database.close()


class CompanionFiles(TemporaryDatabase):
    """The files that go with the pictures in one `role`, such as masks.

    They are one file for all pictures, or a folder of files named like the pictures.
    """

    def __init__(self, role: str, path: Path, images: Path, output: Path) -> None:
        super().__init__("CREATE TABLE files (key BLOB, name BLOB); CREATE INDEX by_key ON files (key);")
        self.path, self.is_folder = path, is_folder(path)
        self._role, self._ending = role, re.compile(rf"[-_.]{role}$", re.IGNORECASE)
        self._among_pictures = self.is_folder and real_path(path) == real_path(images)
        for file, _ in walk(path, {real_path(images), real_path(output)}) if self.is_folder else ():
            if _is_picture(file) and (self.hides(file) or not self._among_pictures):
                name = file.relative_to(path)
                for key in {name.stem, self._ending.sub("", name.stem) or name.stem}:
                    self._database.execute(
                        "INSERT INTO files VALUES (?, ?)", (_composed(name.parent / key), os.fsencode(name))
                    )

    def __iter__(self) -> Iterator[Path]:
        if not self.is_folder:
            yield self.path
        for (name,) in self._database.execute("SELECT DISTINCT name FROM files ORDER BY name"):
            yield self.path / os.fsdecode(name)

    def hides(self, file: Path) -> bool:
        """Whether a file in the pictures' folder is a companion, such as `a_mask.png`, and so no picture."""
        return self._among_pictures and bool(self._ending.search(file.stem))

    def candidates(self, name: Path) -> list[Path]:
        """Return the files that match a picture's name best.

        For `a.jpg` those are `a.jpg.*`; failing that `a.jpg`; and failing that `a.*` and `a_mask.*`.
        """
        by_name, by_stem = self._under(name), self._under(name.with_suffix(""))
        return by_name or [file for file in by_stem if _composed(file) == _composed(name)] or by_stem

    def of(self, name: Path) -> Path:
        """Return a picture's one companion, or refuse if it has none or several."""
        if not self.is_folder:
            return self.path
        found, role = self.candidates(name), self._role
        if len(found) > 1:
            raise InputError(f"The {role} of {named(name)} could be {listed(list(map(named, found)))}.")
        if not found:
            example = name.with_name(name.stem + f"_{role}" * self._among_pictures + ".png")
            wanted = f"{role} such as {example.as_posix()!r}"
            raise InputError(f"The picture {named(name)} has no {wanted} in {named(self.path)}.")
        return self.path / found[0]

    def _under(self, key: Path) -> list[Path]:
        rows = self._database.execute("SELECT name FROM files WHERE key = ? ORDER BY name", (_composed(key),))
        return [Path(os.fsdecode(name)) for (name,) in rows]


class Listing(TemporaryDatabase):
    """The pictures under a folder, or one picture, as paths relative to `folder`."""

    def __init__(
        self, images: Path, output: Path, companions: Iterable[CompanionFiles], clips: bool = False
    ) -> None:
        """With `clips`, video files are listed too, if each folder of companions has a file for them."""
        super().__init__("""
            CREATE TABLE pictures (name BLOB PRIMARY KEY, stem BLOB, fault TEXT);
            CREATE INDEX by_stem ON pictures (stem);
        """)
        self.folder = images if is_folder(images) else images.parent
        self.count = 0
        self.ignored = 0
        """Files that are pictures neither by suffix nor by content."""
        if not is_folder(images):
            self._add(images, None)
            return
        companions = list(companions)
        for path, fault in walk(
            images, {real_path(output), *(real_path(files.path) for files in companions)}, results=False
        ):
            if any(files.hides(path) for files in companions):
                continue
            if (
                fault
                or _is_picture(path)
                or (clips and _is_wanted_clip(path.relative_to(images), companions))
            ):
                self._add(path, fault)
            else:
                self.ignored += 1
        if not self.count:
            raise InputError(f"The folder {named(images)} holds no pictures.")

    def __iter__(self) -> Iterator[tuple[Path, str | None]]:
        """Yield each name in order, with the reason if it is a folder that cannot be listed."""
        for name, fault in self._database.execute("SELECT name, fault FROM pictures ORDER BY name"):
            yield Path(os.fsdecode(name)), fault

    def converted(self, name: Path, suffix: str) -> Path:
        """Return a name with another suffix: `a.png` for `a.jpg`, or `a.jpg.png` if that would collide."""
        if name.suffix.lower() == suffix:
            return name
        (rivals,) = self._database.execute(
            "SELECT count(*) FROM pictures WHERE stem = ?", (_key(_stem(name)),)
        ).fetchone()
        return Path(f"{_stem(name) if rivals == 1 else name}{suffix}")

    def _add(self, path: Path, fault: str | None) -> None:
        name = path.relative_to(self.folder)
        self._database.execute(
            "INSERT INTO pictures VALUES (?, ?, ?)",
            (os.fsencode(name), None if fault else _key(_stem(name)), fault),
        )
        self.count += 1


def _is_picture(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES or format_of(path) is not None


def _is_wanted_clip(name: Path, companions: list[CompanionFiles]) -> bool:
    return name.suffix.lower() in VIDEO_SUFFIXES and all(
        files.candidates(name) for files in companions if files.is_folder
    )


def _stem(name: Path) -> Path:
    return name.with_suffix("") if name.suffix.lower() in SUFFIXES else name


def _key(name: Path) -> bytes:
    """Names that differ only in case are one file on Windows and macOS."""
    return _composed(Path(str(name).casefold()))


def _composed(name: Path) -> bytes:
    """A Mac may spell an accented letter as two characters, where other systems have one."""
    return os.fsencode(unicodedata.normalize("NFC", str(name)))
