"""One piece of kept work: a folder that any later release can read.

| In the folder | Holds |
| --- | --- |
| entry.json | The format's `version`, and the picture's `name`. It is written last |
| upload/NAME | The file as it was opened |
| thumbnail.png | A small view of it |
| journal.jsonl | The document and its history |
| downloaded | Nothing. It is there while a download has all that was done |
| 16 hex digits | What the journal names: NumPy archives with no objects, PNGs, uploads, comparisons |
"""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from inpaint.errors import InputError
from inpaint.files import atomic_write

VERSION = 1
"""Of the folder, the journal and the document in it."""
THUMBNAIL = "thumbnail.png"
JOURNAL = "journal.jsonl"
DOWNLOADED = "downloaded"

_RECORD = "entry.json"


@dataclass(frozen=True)
class Entry:
    id: str
    name: str
    changed: float
    """When, in seconds since 1970."""
    size: int
    """In bytes."""
    downloaded: bool
    problem: str | None


def complete(home: Path, upload: Path) -> None:
    with upload.open("rb+") as stream:
        os.fsync(stream.fileno())
    with atomic_write(home / _RECORD) as record:
        record.write(json.dumps({"version": VERSION, "name": upload.name}).encode())


def name_of(home: Path) -> str:
    """The picture's name, if the entry can be opened."""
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
    return InputError(f"The kept work on {_guessed_name(home)} is damaged: {how}.")


def describe(home: Path) -> Entry:
    try:
        name, problem = name_of(home), None
    except InputError as error:
        name, problem = _guessed_name(home), str(error)
    size, changed = 0, 0.0
    for folder, _, files in os.walk(home):
        for file in files:
            with suppress(OSError):
                status = Path(folder, file).stat()
                size, changed = size + status.st_size, max(changed, status.st_mtime)
    return Entry(home.name, name, changed, size, (home / DOWNLOADED).exists(), problem)


def _guessed_name(home: Path) -> str:
    with suppress(OSError, StopIteration):
        return next((home / "upload").iterdir()).name
    with suppress(OSError, ValueError, LookupError, TypeError):
        return str(json.loads((home / _RECORD).read_bytes())["name"])
    return f"the picture {home.name[:8]}"
