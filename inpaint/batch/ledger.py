"""The record of an output folder: which work is finished, and which files are ours to replace.

It is a SQLite file beside the results, which a kill cannot damage. It moves with the folder.
"""

import hashlib
import json
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, Literal

from inpaint.errors import InpaintError, InputError
from inpaint.files.messages import cause, error_for, named
from inpaint.files.overwriting import check_replaceable, digest, holds_data, record_written

Kind = Literal["batch", "comparison"]

SET_ASIDE = ".inpaint-earlier"
"""The folder for copies of replaced files that are probably ours, but whose content was never recorded."""

_VERSION = 2  # Version 1 had only the table `finished`.
_KINDS: tuple[Kind, ...] = ("batch", "comparison")
_FILE = ".inpaint-{}.sqlite"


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
    """An open record. Its paths are relative to `folder`."""

    database: sqlite3.Connection
    folder: Path
    overwrite: bool

    def recall(self, output: Path) -> Record | None:
        """Return how an output was last made, if it was."""
        found = self.database.execute(
            "SELECT record FROM finished WHERE output = ?", (os.fsencode(output),)
        ).fetchone()
        return Record(**json.loads(found[0])) if found else None

    def remember(self, output: Path, record: Record) -> None:
        """Record how an output was made."""
        self.database.execute(
            "REPLACE INTO finished VALUES (?, ?)", (os.fsencode(output), json.dumps(asdict(record)))
        )

    def knows(self, name: Path) -> bool:
        """Whether a file of this name was ever written here."""
        return any(self._written(name))

    def check(self, name: Path) -> None:
        """Refuse a name whose file may not be replaced."""
        recorded, unverified = self._written(name)
        if not (self.overwrite or unverified):
            check_replaceable(self.folder / name, recorded)

    def claim(self, name: Path) -> None:
        """Call this before a file is written, so that a kill just afterwards does not disown it."""
        self.check(name)
        path, (recorded, unverified) = self.folder / name, self._written(name)
        if unverified and not self.overwrite and holds_data(path) and digest(path) != recorded:
            self._set_aside(name)
        self.adopt(name)

    def adopt(self, name: Path) -> None:
        """Note a file as probably ours. It may be replaced, but a copy of it is kept."""
        self.database.execute(
            "REPLACE INTO written VALUES (?, ?, 1)", (os.fsencode(name), self._written(name)[0])
        )

    def wrote(self, name: Path) -> str | None:
        """Note a file as ours, as it is now. Return its digest."""
        content = digest(self.folder / name)
        self.database.execute("REPLACE INTO written VALUES (?, ?, 0)", (os.fsencode(name), content))
        record_written(self.folder / name, content)
        return content

    def release(self, name: Path) -> None:
        """Give up a claim, as nothing was written."""
        self.database.execute("UPDATE written SET unverified = 0 WHERE name = ?", (os.fsencode(name),))

    @contextmanager
    def writing(self, name: Path) -> Iterator[Path]:
        """Claim a name, and yield the path to write."""
        self.claim(name)
        yield self.folder / name
        self.wrote(name)

    def _written(self, name: Path) -> tuple[str | None, bool]:
        query = "SELECT digest, unverified FROM written WHERE name = ?"
        content, unverified = self.database.execute(query, (os.fsencode(name),)).fetchone() or (None, False)
        if content is None and (earlier := self.recall(name)):  # Version 1 has a batch's digests only there.
            content = earlier.result
        return content, bool(unverified)

    def _set_aside(self, name: Path) -> None:
        places = (self.folder / SET_ASIDE / str(number) / name for number in count(1))
        copy = next(place for place in places if not place.exists())
        try:
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(self.folder / name, copy)
        except OSError as error:
            raise error_for(error)(f"No copy of {named(name)} can be kept: {cause(error)}.") from error


@contextmanager
def open_ledger(
    folder: Path,
    kind: Kind,
    overwrite: bool = False,
    unrecorded: Callable[[bool], Iterable[Path]] = lambda had_ledger: (),
) -> Iterator[Ledger]:
    """Open a folder's record, and keep every other batch or comparison out of the folder meanwhile.

    `unrecorded` lists the files that a release with version 1 wrote there without recording their content.
    """
    file = folder / _FILE.format(kind)
    with ExitStack() as stack:
        database = stack.enter_context(_locked(folder, kind))
        version = database.execute("PRAGMA user_version").fetchone()[0]
        if version > _VERSION:
            raise InputError(f"The folder {named(folder)} holds a {kind} of a later version; choose another.")
        try:
            for other in _KINDS:
                if other != kind and (folder / _FILE.format(other)).exists():
                    stack.enter_context(_locked(folder, other))
            ledger = Ledger(database, folder, overwrite)
            if version < _VERSION:
                database.executescript(f"""
                    BEGIN;
                    CREATE TABLE IF NOT EXISTS finished (output BLOB PRIMARY KEY, record TEXT);
                    CREATE TABLE written (name BLOB PRIMARY KEY, digest TEXT, unverified INTEGER);
                    PRAGMA user_version = {_VERSION};
                """)
                for name in unrecorded(version > 0):
                    ledger.adopt(name)
                database.execute("COMMIT")
            yield ledger
        except InpaintError:
            if version == 0 and not _has_digests(database):  # A refused run leaves nothing behind.
                database.close()
                file.unlink()
            raise


def results_in(folder: Path) -> Callable[[Path], bool] | None:
    """Return a test of whether a name in the folder is a run's result, if any run has written there."""
    kinds = [kind for kind in _KINDS if os.path.lexists(folder / _FILE.format(kind))]
    if not kinds:
        return None
    names: set[bytes] = set()
    try:
        for kind in kinds:
            with _locked(folder, kind) as database:
                names.update(name for (name,) in database.execute("SELECT output FROM finished"))
                with suppress(sqlite3.OperationalError):  # Version 1 has no such table.
                    names.update(name for (name,) in database.execute("SELECT name FROM written"))
    except InpaintError:  # It is in use or unreadable, so any file there may be a result.
        return lambda name: True
    return lambda name: os.fsencode(name) in names


def digest_all(paths: Iterable[Path]) -> str:
    """Return one SHA-256 over the contents of several files, of which some may be missing."""
    return hashlib.sha256(repr([digest(path) for path in paths]).encode()).hexdigest()


def _has_digests(database: sqlite3.Connection) -> bool:
    with suppress(sqlite3.OperationalError):
        return bool(database.execute("SELECT 1 FROM written WHERE digest NOT NULL").fetchone())
    return False


@contextmanager
def _locked(folder: Path, kind: Kind) -> Iterator[sqlite3.Connection]:
    name = _FILE.format(kind)
    try:
        with closing(sqlite3.connect(folder / name, timeout=0, isolation_level=None)) as database:
            database.executescript("""
                PRAGMA locking_mode = EXCLUSIVE;
                PRAGMA journal_mode = WAL;
                PRAGMA synchronous = NORMAL;
                PRAGMA cache_size = -256;  -- kB
                BEGIN EXCLUSIVE;
                COMMIT;
            """)
            yield database
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", None)
        if code == sqlite3.SQLITE_BUSY:
            raise InputError(f"Another {kind} is writing to {named(folder)}.") from error
        if code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
            raise InputError(f"{name} in {named(folder)} is damaged; delete it to start afresh.") from error
        raise InpaintError(f"The {kind}'s record in {named(folder)} cannot be kept: {error}.") from error
