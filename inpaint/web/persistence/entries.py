"""The on-disk format of one picture's kept work, which every later release must be able to read.

| In the folder | Holds |
| --- | --- |
| entry.json | The format's `version`, the picture's `name` and its `sha256`. It is written last |
| upload/NAME | The file as it was opened |
| thumbnail.png | A small view of it, as edited |
| journal.jsonl | The document and its history |
| writer, writer.lock | The window that may add to the journal |
| journal.damaged | A journal that could not be read to its end, as it was found |
| downloaded | Nothing. It is there while a download has all that was done |
| 16 hex digits | What the journal names: NumPy archives with no objects, PNGs, uploads, comparisons |

Version 1 had no `sha256`, which `verify` adds. document/migration.js brings its journal up to date.
"""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from inpaint.batch.ledger import digest
from inpaint.errors import InpaintError, InputError
from inpaint.files import atomic_write

VERSION = 2
"""The format version of the folder, the journal and the document in it."""
THUMBNAIL = "thumbnail.png"
JOURNAL = "journal.jsonl"
DOWNLOADED = "downloaded"
WRITER = "writer"
LOCK = "writer.lock"

_RECORD = "entry.json"
_NO_WORK = (THUMBNAIL, WRITER, LOCK, _RECORD)
"""Merely opening an entry may write these."""


@dataclass(frozen=True)
class Entry:
    """The summary of a picture's kept work that the Recent list shows."""

    id: str
    name: str
    changed: float
    """When, in seconds since 1970."""
    size: int
    """In bytes."""
    downloaded: bool
    problem: str | None


def complete(home: Path, upload: Path) -> None:
    """Write entry.json, which marks a folder as a complete entry."""
    with upload.open("rb+") as stream:
        os.fsync(stream.fileno())
    with atomic_write(home / _RECORD) as record:
        record.write(json.dumps({"version": VERSION, "name": upload.name, "sha256": digest(upload)}).encode())


def verify(home: Path) -> Path:
    """Return an entry's uploaded file after checking its SHA-256.

    An entry of an older version is migrated.
    """
    upload, record = home / "upload" / name_of(home), json.loads((home / _RECORD).read_bytes())
    if record["version"] < VERSION:
        with suppress(OSError, InpaintError):  # A folder that cannot be written can still be looked at.
            complete(home, upload)
    elif record.get("sha256") != digest(upload):
        raise damaged(home, "its picture has changed on the disk")
    return upload


def name_of(home: Path) -> str:
    """Return the picture's file name, or raise InputError if the entry cannot be opened."""
    try:
        record = json.loads((home / _RECORD).read_bytes())
        version, name = record["version"], record["name"]
        if version > VERSION:
            raise InputError(f"The kept work on {_guessed_name(home)} was written by a later release.")
        if Path(name).name != name or not (home / "upload" / name).is_file():
            raise damaged(home, "its picture is lost")
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError):
        raise damaged(home, "its record cannot be read") from None
    return name


def damaged(home: Path, how: str) -> InputError:
    """Return the error that reports a damaged entry."""
    return InputError(f"The kept work on {_guessed_name(home)} is damaged: {how}.")


def describe(home: Path) -> Entry:
    """Summarise the entry in a folder. A damaged entry is described with its problem."""
    try:
        name, problem = name_of(home), None
    except InputError as error:
        name, problem = _guessed_name(home), str(error)
    size, changed = 0, 0.0
    for folder, _, files in os.walk(home):
        for file in files:
            with suppress(OSError):
                status = Path(folder, file).stat()
                size += status.st_size
                changed = changed if file in _NO_WORK else max(changed, status.st_mtime)
    return Entry(home.name, name, changed, size, (home / DOWNLOADED).exists(), problem)


def _guessed_name(home: Path) -> str:
    with suppress(OSError, StopIteration):
        return next((home / "upload").iterdir()).name
    with suppress(OSError, ValueError, LookupError, TypeError):
        return str(json.loads((home / _RECORD).read_bytes())["name"])
    return f"the picture {home.name[:8]}"
