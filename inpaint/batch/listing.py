"""Find a batch's pictures, and give each its mask and its output.

The lists are temporary tables on disk, so that memory does not grow with the number of files.
"""

import os
import re
import sqlite3
from collections.abc import Iterator, Set
from pathlib import Path

from inpaint.batch.job import BatchJob, is_folder
from inpaint.errors import InputError
from inpaint.files import SUFFIXES
from inpaint.files.reading import format_of
from inpaint.files.wording import cause, listed, named

_MASK_ENDING = re.compile(r"[-_.]mask$", re.IGNORECASE)
_TABLES = """
    PRAGMA cache_size = -256;  -- kB
    CREATE TABLE pictures (name BLOB PRIMARY KEY, plain BLOB, fault TEXT);
    CREATE TABLE masks (key BLOB, name BLOB);
    CREATE TABLE inputs (real BLOB PRIMARY KEY);
    CREATE TABLE outputs (name BLOB PRIMARY KEY);
    CREATE INDEX by_plain ON pictures (plain);
    CREATE INDEX by_key ON masks (key);
"""


class Listing:
    """The pictures of a batch, as paths relative to its folder."""

    def __init__(self, job: BatchJob) -> None:
        self._job = job
        self._database = sqlite3.connect("")  # with no name, a temporary file
        self.count = 0
        self.ignored = 0
        """Files that are pictures neither by suffix nor by content."""
        self._database.executescript(_TABLES)
        images, output = _real(job.images), _real(job.output)
        masks = _real(job.mask.file) if job.mask.file else None
        self._mixed = masks == images
        if job.mask_folder:
            for path, _ in _walk(job.mask_folder, {images, output} - {masks}):
                self._add_mask(path, path.relative_to(job.mask_folder))
        elif job.mask.file:
            self._add_input(job.mask.file)
        for path, fault in _walk(job.images, {masks, output} - {images}):
            self._add_picture(path, fault)

    def close(self) -> None:
        self._database.close()

    def __iter__(self) -> Iterator[tuple[Path, str | None]]:
        """Yield each name in order, with the reason if it is a folder that cannot be listed."""
        for name, fault in self._database.execute("SELECT name, fault FROM pictures ORDER BY name"):
            yield _path(name), fault

    def claim_output(self, name: Path) -> Path:
        """`a.jpg` becomes `a.png`; or `a.jpg.png`, if another picture would become `a.png` too."""
        plain, full = self._output_names(name)
        (rivals,) = self._database.execute(
            "SELECT count(*) FROM pictures WHERE plain = ?", (_key(plain),)
        ).fetchone()
        output = plain if rivals == 1 else full
        real = os.fsencode(_real(self._job.output / output))
        replaces_itself = self._job.overwrite and real == os.fsencode(_real(self._job.images / name))
        if (
            not replaces_itself
            and self._database.execute("SELECT 1 FROM inputs WHERE real = ?", (real,)).fetchone()
        ):
            raise InputError(f"The output {named(output)} would replace an input of this batch.")
        if not self.claim(self._job.output / output):
            raise InputError(f"The output {named(output)} is already that of another picture.")
        return output

    def claim(self, path: Path) -> bool:
        """Whether this is the batch's first use of an output file or folder."""
        real = os.fsencode(_real(path))
        return self._database.execute("INSERT OR IGNORE INTO outputs VALUES (?)", (real,)).rowcount == 1

    def mask_for(self, name: Path) -> Path | None:
        """For `a.jpg`, the first of `a.jpg.*`, `a.jpg`, and `a.*` or `a_mask.*`."""
        folder = self._job.mask_folder
        if folder is None:
            return self._job.mask.file
        by_name, by_stem = self._masks(name), self._masks(name.with_suffix(""))
        found = by_name or [mask for mask in by_stem if mask == name] or by_stem
        if len(found) > 1:
            raise InputError(f"The mask of {named(name)} could be {listed([named(mask) for mask in found])}.")
        if not found:
            example = name.with_name(name.stem + "_mask" * self._mixed + ".png")
            raise InputError(
                f"The picture {named(name)} has no mask such as {named(example)} in {named(folder)}."
            )
        return folder / found[0]

    def _masks(self, key: Path) -> list[Path]:
        rows = self._database.execute(
            "SELECT name FROM masks WHERE key = ? ORDER BY name", (os.fsencode(key),)
        )
        return [_path(name) for (name,) in rows]

    def _add_mask(self, path: Path, name: Path) -> None:
        bare = _MASK_ENDING.sub("", name.stem) or name.stem
        if _is_picture(path) and not (self._mixed and bare == name.stem):
            self._add_input(path)
            for key in {bare, name.stem}:
                self._database.execute(
                    "INSERT INTO masks VALUES (?, ?)", (os.fsencode(name.parent / key), os.fsencode(name))
                )

    def _add_picture(self, path: Path, fault: str | None) -> None:
        if self._mixed and _MASK_ENDING.search(path.stem):
            return
        if not fault and not _is_picture(path):
            self.ignored += 1
            return
        name = path.relative_to(self._job.images)
        plain = None if fault else _key(self._output_names(name)[0])
        self._database.execute("INSERT INTO pictures VALUES (?, ?, ?)", (os.fsencode(name), plain, fault))
        self._add_input(path)
        self.count += 1

    def _add_input(self, path: Path) -> None:
        self._database.execute("INSERT OR IGNORE INTO inputs VALUES (?)", (os.fsencode(_real(path)),))

    def _output_names(self, name: Path) -> tuple[Path, Path]:
        """The usual name of the result, and the one that keeps the picture's whole name."""
        suffix, known = self._job.suffix, name.suffix.lower() in SUFFIXES
        if known and (suffix is None or name.suffix.lower() == suffix):
            return name, name
        if suffix is None:
            kind = format_of(self._job.images / name)
            suffix = kind.suffixes[0] if kind else ".png"
        full = name.with_name(name.name + suffix)
        return name.with_suffix(suffix) if known else full, full


def _walk(folder: Path, skipped: Set[Path | None]) -> Iterator[tuple[Path, str | None]]:
    """Yield what is not hidden. Links are followed, except back into a folder that is being walked."""
    skipped = skipped | {_real(folder)}
    try:
        with os.scandir(folder) as entries:
            for path in (folder / entry.name for entry in entries if not entry.name.startswith(".")):
                if _real(path) in skipped:
                    continue
                yield from _walk(path, skipped) if is_folder(path) else [(path, None)]
    except OSError as error:
        yield folder, f"The folder {named(folder)} cannot be listed: {cause(error)}."


def _is_picture(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES or format_of(path) is not None


def _key(name: Path) -> bytes:
    """Names that differ only in case are one file on Windows and macOS."""
    return os.fsencode(str(name).casefold())


def _path(name: bytes) -> Path:
    return Path(os.fsdecode(name))


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))
