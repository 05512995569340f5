"""The store's disk quota, with least-recently-used eviction.

An entry is a folder or a file at the top of the store. It was last used when it was last modified or touched.
Only `holding` is for the event loop; the rest may walk or delete folders.
"""

import os
import shutil
import stat
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from inpaint.web.server.settings import Settings
from inpaint.workers.disk_full import DISK_FULL, DiskFull

T = TypeVar("T")

_SAFE_SECONDS = 600
"""What was used this lately is never dropped to make room."""
_WRITING_SECONDS = 5  # from a touch until what it announced has been written
_BLOCK = 4096  # bytes; even an empty file or folder takes some room
_SPARE_BYTES = 100_000  # left free on the disk
_MAX_BYTES_PER_PIXEL = 32  # that a task writes


class Quota:
    """Tracks the bytes that the store uses, and evicts idle entries to stay within the quota and the free
    disk space.
    """

    def __init__(self, root: Path, settings: Settings) -> None:
        self._root = root
        self._settings = settings
        self._limit = round(settings.max_store_mb * 1e6)
        self._sizes: dict[Path, int] = {}
        self._used = 0
        self._expected = 0
        """The bytes that may have been written, in any entry, since `_counted_at`."""
        self._counted_at = time.time()
        self._changed: set[Path] = set()
        self._held: Counter[Path] = Counter()
        self._writers: dict[object, dict[Path, bool]] = {}
        """For each running task, its entries, and whether it has had each to itself."""
        self._ledger_lock = threading.RLock()  # held while the disk is walked
        self._holds_lock = threading.Lock()  # held for an instant

    @contextmanager
    def holding(self, files: Iterable[Path]) -> Iterator[None]:
        """Protect the entries that contain these files from eviction for the duration of the block."""
        entries = self._entries(files)
        with self._holds_lock:
            self._held += Counter(entries)
        try:
            yield
        finally:
            for entry in entries:
                touch(entry)
            with self._holds_lock:
                self._held -= Counter(entries)
                self._changed |= entries

    def free_space(self, size: int = 0) -> None:
        """Evict the longest idle entries until `size` more bytes fit.

        If they cannot fit, evict nothing and raise.
        """
        with self._ledger_lock:
            with self._holds_lock:
                changed, self._changed = self._changed, set()
            for entry in changed:
                self._measure(entry)
            if self._shortage(size) <= 0:
                return
            self._recount()
            idle = self._idle(_SAFE_SECONDS)
            if self._shortage(size) <= sum(self._sizes.get(entry, 0) for entry in idle):
                while self._shortage(size) > 0 and idle:
                    self._drop(idle.pop(0), _SAFE_SECONDS)
            if self._shortage(size) <= 0:
                return
            if self._over_quota(size) <= 0:
                raise DiskFull(DISK_FULL)
            raise DiskFull(
                self._settings.over("max_store_mb", "The room that this and other recent work needs")
            )

    def add(self, entry: Path, size: int) -> None:
        """Count bytes that are about to be written, or refuse them."""
        with self._ledger_lock:
            self.free_space(size)
            self._record(entry, self._sizes.get(entry, _BLOCK) + size)

    def expect(self, size: int) -> None:
        """Reserve bytes that may or may not be written. The writer must touch the entry that it writes to."""
        with self._ledger_lock:
            self.free_space(size)
            self._expected += size

    def run_counted(self, files: Iterable[Path], write: Callable[[], T]) -> T:
        """Call `write` and count what it adds to these files' entries.

        If that exceeds the quota, delete it and raise.
        """
        entries = self._entries(files)
        while True:
            with self._writing(entries) as undo:
                before = sum(map(self._measure, entries))
                try:
                    value = write()
                except DiskFull:
                    undo()
                    if self._clear_disk():
                        continue
                    raise
                if sum(map(self._measure, entries)) > before:
                    try:
                        self.free_space()
                    except DiskFull:
                        undo()
                        raise
                return value

    def sweep(self, keep_seconds: float) -> None:
        """Delete the entries that have not been used for `keep_seconds`."""
        for entry in self._idle(keep_seconds):
            with self._ledger_lock:
                self._drop(entry, keep_seconds)
        self._recount()

    def discard(self, entry: Path) -> None:
        """Delete an entry now."""
        with self._ledger_lock:
            _delete(entry)
            self._measure(entry)

    @contextmanager
    def _writing(self, entries: set[Path]) -> Iterator[Callable[[], None]]:
        """Yield a function that deletes the new files, where they can only be ours."""
        alone, writer = dict.fromkeys(entries, True), object()
        with self._holds_lock:
            for others in self._writers.values():
                for shared in entries & others.keys():
                    alone[shared] = others[shared] = False
            self._writers[writer] = alone
        old = {path for entry in entries for path, _ in _contents(entry)}

        def undo() -> None:
            for entry in filter(alone.get, entries):
                for path in {path for path, _ in _contents(entry)} - old:
                    _delete(path)
                self._measure(entry)

        try:
            yield undo
        finally:
            with self._holds_lock:
                del self._writers[writer]

    def _entries(self, files: Iterable[Path]) -> set[Path]:
        depth = len(self._root.parts)
        return {self._root / file.parts[depth] for file in files if self._root in file.parents}

    def _over_quota(self, size: int) -> int:
        return self._used + self._expected + size - self._limit

    def _shortage(self, size: int) -> int:
        return max(self._over_quota(size), size + _SPARE_BYTES - self._free())

    def _clear_disk(self) -> bool:
        """Evict idle entries after a task ran out of disk, and return whether any space was freed.

        The task's need is unknown, so the aim is twice the free space that it had.
        """
        with self._ledger_lock:
            free, dropped = self._free(), False
            if free > _MAX_BYTES_PER_PIXEL * self._settings.max_pixels:  # It was another disk.
                return False
            for entry in self._idle(_SAFE_SECONDS):
                dropped |= self._drop(entry, _SAFE_SECONDS)
                if self._free() > 2 * free:
                    break
            return dropped and self._free() > free

    def _recount(self) -> None:
        """Take in the entries that others have made, deleted or added to."""
        with self._ledger_lock:
            since, self._counted_at = time.time() - self._counted_at + _WRITING_SECONDS, time.time()
            present = set(self._root.glob("*"))
            touched = {entry for entry in present if self._age(entry) <= since} if self._expected else set()
            for entry in (self._sizes.keys() ^ present) | touched:
                self._measure(entry)
            self._expected = 0

    def _free(self) -> int:
        self._root.mkdir(0o700, exist_ok=True)  # A cleaner of temporary folders may have been here.
        return shutil.disk_usage(self._root).free

    def _measure(self, entry: Path) -> int:
        size = sum(size for _, size in _contents(entry))
        self._record(entry, size)
        return size

    def _record(self, entry: Path, size: int) -> None:
        with self._ledger_lock:
            self._used += size - self._sizes.pop(entry, 0)
            if size:
                self._sizes[entry] = size

    def _idle(self, seconds: float) -> list[Path]:
        """Longest idle first."""
        ages = {entry: self._age(entry) for entry in self._root.glob("*")}
        return sorted((entry for entry, age in ages.items() if age > seconds), key=lambda entry: -ages[entry])

    def _age(self, entry: Path) -> float:
        with suppress(OSError):
            return 0 if entry in self._held else time.time() - entry.stat().st_mtime
        return 0

    def _drop(self, entry: Path, seconds: float) -> bool:
        if self._age(entry) <= seconds:  # It was used just now.
            return False
        self.discard(entry)
        return True


def touch(entry: Path) -> None:
    """Mark an entry as used now."""
    with suppress(OSError):
        os.utime(entry)


def _contents(path: Path) -> Iterator[tuple[Path, int]]:
    """A file or a folder, and all within it, with their sizes."""
    with suppress(OSError):
        status = path.lstat()
        if not stat.S_ISDIR(status.st_mode):
            yield path, max(status.st_size, _BLOCK)
            return
        yield path, _BLOCK
        for inner in path.iterdir():
            yield from _contents(inner)


def _delete(path: Path) -> None:
    with suppress(OSError):  # On Windows an open file stays, until a later try.
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
