"""The record of finished work: a SQLite file beside the results, which a kill cannot damage."""

import hashlib
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from inpaint.errors import InpaintError, InputError
from inpaint.files.wording import named

_VERSION = 1


@dataclass(frozen=True)
class Record:
    """How one result was made. Files are identified by their content, since copies and edits fake times."""

    settings: dict[str, Any]
    picture: str | None
    mask: str | None
    result: str | None = None
    row: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Ledger:
    database: sqlite3.Connection

    def recall(self, output: Path) -> Record | None:
        found = self.database.execute(
            "SELECT record FROM finished WHERE output = ?", (os.fsencode(output),)
        ).fetchone()
        return Record(**json.loads(found[0])) if found else None

    def remember(self, output: Path, record: Record) -> None:
        self.database.execute(
            "REPLACE INTO finished VALUES (?, ?)", (os.fsencode(output), json.dumps(asdict(record)))
        )


@contextmanager
def open_ledger(folder: Path, kind: Literal["batch", "comparison"]) -> Iterator[Ledger]:
    """The file stays locked, so that two runs cannot write to one folder."""
    name = f".inpaint-{kind}.sqlite"
    try:
        with closing(sqlite3.connect(folder / name, timeout=0, isolation_level=None)) as database:
            database.executescript("""
                PRAGMA locking_mode = EXCLUSIVE;
                PRAGMA journal_mode = WAL;
                PRAGMA synchronous = NORMAL;
                PRAGMA cache_size = -256;  -- kB
            """)
            if database.execute("PRAGMA user_version").fetchone()[0] > _VERSION:
                raise InputError(
                    f"The folder {named(folder)} holds a {kind} of a later version; choose another."
                )
            database.executescript(f"""
                PRAGMA user_version = {_VERSION};
                CREATE TABLE IF NOT EXISTS finished (output BLOB PRIMARY KEY, record TEXT);
            """)
            yield Ledger(database)
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", None)
        if code == sqlite3.SQLITE_BUSY:
            raise InputError(f"Another {kind} is writing to {named(folder)}.") from error
        if code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
            raise InputError(f"{name} in {named(folder)} is damaged; delete it to start afresh.") from error
        raise InpaintError(f"The {kind}'s record in {named(folder)} cannot be kept: {error}.") from error


def digest(path: Path | None) -> str | None:
    """None for anything but a readable file; the job that reads it says what is wrong."""
    try:
        if path is None or not path.is_file():
            return None
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def digest_all(paths: Iterable[Path]) -> str:
    return hashlib.sha256(repr([digest(path) for path in paths]).encode()).hexdigest()
