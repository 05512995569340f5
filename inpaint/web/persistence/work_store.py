"""The folder that holds the owner's kept work, with its disk quota."""

import re
import secrets
import shutil
import time
from collections.abc import Collection
from pathlib import Path

from inpaint.errors import InputError
from inpaint.files.messages import cause
from inpaint.web.persistence.entries import Entry, describe

_ID = re.compile(r"[0-9a-f]{32}")
_IDLE_SECONDS = 600
"""Work that changed since may be open in another server's page."""


class NotKept(InputError):
    """A picture cannot be kept. The owner decides whether to make room, or to open it all the same."""


class WorkStore:
    """Lists, creates and deletes the entries of kept work.

    Only folders that are named as entries are ever listed or deleted: the user may keep more there.
    """

    def __init__(self, root: Path, quota: int, full_message: str) -> None:
        """Use the folder `root`, with a `quota` in bytes and the message to give when that is exceeded."""
        self._root, self._quota, self._full_message = root, quota, full_message

    def home(self, name: str) -> Path | None:
        """Return the folder of the entry with this id, or None."""
        return self._root / name if _ID.fullmatch(name) and (self._root / name).is_dir() else None

    def entries(self) -> list[Entry]:
        """Return all entries, the most recently changed first."""
        return sorted(map(describe, self._homes()), key=lambda entry: -entry.changed)

    def new_home(self, size: int, in_use: Collection[str]) -> Path:
        """Create the folder for a new entry of `size` bytes, evicting the oldest downloaded work if that
        frees enough.
        """
        entries, dropped = self.entries(), []
        excess = size + sum(entry.size for entry in entries) - self._quota
        for entry in reversed(entries):
            idle = entry.id not in in_use and time.time() - entry.changed > _IDLE_SECONDS
            if excess > 0 and entry.downloaded and idle:
                dropped.append(entry.id)
                excess -= entry.size
        if excess > 0:
            raise NotKept(f"{self._full_message} Nothing that was not downloaded is dropped to make room.")
        try:
            for name in dropped:
                shutil.rmtree(self._root / name)
            self._root.mkdir(0o700, parents=True, exist_ok=True)
            (home := self._root / secrets.token_hex(16)).mkdir(0o700)
        except OSError as error:
            raise NotKept(f"The folder for kept work cannot be written: {cause(error)}.") from error
        return home

    def forget(self, name: str | None) -> None:
        """Delete an entry, or all of them if `name` is None. A failure on one does not stop the others."""
        homes = [home for home in self._homes() if name in (None, home.name)]
        for home in homes:
            shutil.rmtree(home, ignore_errors=True)
        if left := [home for home in homes if home.exists()]:
            raise InputError(f"The kept work in {left[0]} could not be deleted.")

    def _homes(self) -> list[Path]:
        return [home for home in self._root.glob("*") if self.home(home.name)]
