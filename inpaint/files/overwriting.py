"""Decide whether an output may be replaced: only if it is empty, or unchanged since we wrote it.

What was written is recorded in the user's state folder. A row is a hash of a file's path and content
together, so the record holds no name.
"""

import hashlib
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from platformdirs import user_state_path

from inpaint.errors import InputError
from inpaint.files.messages import named

_RECORD = "written-v1.sqlite"  # The name holds the format's version.
_MOST_ROWS = 500_000  # about 30 MB; an older file needs --overwrite


def digest(path: Path | None) -> str | None:
    """The SHA-256 of a file's content. None for anything but a readable file."""
    try:
        if path is None or not path.is_file():
            return None
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def holds_data(path: Path) -> bool:
    """Whether writing to the path would destroy anything."""
    return os.path.isfile(path) and path.stat().st_size > 0  # noqa: PTH113  Path.is_file raises on a long name.


def check_replaceable(path: Path, *recorded: str | None) -> None:
    """Refuse to replace a file that is not ours. `recorded` are further digests that we know it by."""
    if not holds_data(path):
        return
    if content := digest(path):
        if content in recorded:
            return
        with suppress(OSError, sqlite3.Error), _record() as record:
            if record.execute("SELECT 1 FROM written WHERE key = ?", (_key(path, content),)).fetchone():
                return
    fault = (
        "has changed since inpaint wrote it"
        if any(recorded)
        else "exists, and is not a file as inpaint left it"
    )
    raise InputError(f"The output {named(path)} {fault}; move it away, or pass --overwrite to replace it.")


def record_written(path: Path, content: str | None) -> None:
    """Note a file with this digest as ours. If that fails, replacing it will need --overwrite."""
    if content:
        with suppress(OSError, sqlite3.Error), _record() as record, record:
            row = record.execute("REPLACE INTO written VALUES (?)", (_key(path, content),)).lastrowid
            record.execute("DELETE FROM written WHERE rowid <= ? - ?", (row, _MOST_ROWS))


@contextmanager
def _record() -> Iterator[sqlite3.Connection]:
    folder = user_state_path("inpaint", appauthor=False)
    folder.mkdir(0o700, parents=True, exist_ok=True)
    with closing(sqlite3.connect(folder / _RECORD)) as record:
        record.executescript(
            "PRAGMA synchronous = OFF; CREATE TABLE IF NOT EXISTS written (key BLOB UNIQUE);"
        )
        yield record


def _key(path: Path, content: str) -> bytes:
    return hashlib.sha256(os.fsencode(os.path.realpath(path)) + content.encode()).digest()[:16]
