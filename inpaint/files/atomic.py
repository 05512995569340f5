"""Write files atomically, with permissions no wider than those of their source files."""

import hashlib
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from fnmatch import fnmatch
from pathlib import Path
from typing import BinaryIO

from inpaint.errors import InputError
from inpaint.files.messages import cause, error_for, named
from inpaint.runtime.signals import before_termination

_DRAFTS = ".inpaint-*.part"

_open_drafts: set[Path] = set()
_sources: ContextVar[tuple[os.stat_result, ...]] = ContextVar("sources", default=())


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a stream to a temporary file, which replaces `path` if the block raises no error."""
    check_writable(path)
    target = Path(os.path.realpath(path))  # write through a link, as a plain write would
    try:
        with _draft_beside(target) as draft:
            with open(draft, "xb", opener=lambda name, flags: _create(name, flags, target)) as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
    except OSError as error:
        raise error_for(error)(_unwritable(path, cause(error))) from error


@contextmanager
def as_private_as(*sources: Path | None) -> Iterator[None]:
    """Within the block, other users can read a new file only if they can read each of `sources`."""
    found = list(_sources.get())
    for source in filter(None, sources):
        with suppress(OSError):
            found.append(source.stat())
    token = _sources.set(tuple(found))
    try:
        yield
    finally:
        _sources.reset(token)


def check_writable(path: Path) -> None:
    """Refuse a path that `atomic_write` would fail on, and leave nothing behind."""
    target = Path(os.path.realpath(path))
    try:
        if not target.parent.is_dir():
            raise InputError(_unwritable(path, f"the folder {named(target.parent)} does not exist"))
        if target.exists() and not target.is_file():
            raise InputError(
                _unwritable(path, "it is a folder" if target.is_dir() else "it is not a regular file")
            )
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(_unwritable(path, "it is read-only"))
        with _draft_beside(target) as draft:
            draft.touch(exist_ok=False)
    except OSError as error:
        raise error_for(error)(_unwritable(path, cause(error))) from error


def remove_drafts(folder: Path, of: str | None = None) -> None:
    """Delete the temporary files that a killed process left in a folder, or only those `of` one name."""
    pattern = _DRAFTS if of is None else _draft_name(of, "*")
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if fnmatch(entry.name, pattern):
                Path(entry).unlink()


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    """Yield a free name, whose file is deleted at the end of the block or of the process."""
    draft = target.with_name(_draft_name(target.name, secrets.token_hex(4)))
    _open_drafts.add(draft)
    try:
        with before_termination(_remove_open_drafts):
            yield draft
    finally:
        _open_drafts.discard(draft)
        with suppress(OSError):
            draft.unlink()


def _remove_open_drafts() -> None:
    for draft in list(_open_drafts):
        with suppress(OSError):
            draft.unlink()


def _draft_name(name: str, ending: str) -> str:
    return _DRAFTS.replace("*", hashlib.sha256(os.fsencode(name)).hexdigest()[:8] + ending)


def _create(draft: str, flags: int, target: Path) -> int:
    """Open the temporary file with the permissions of its target, less any that a source denies."""
    allowed = 0o777
    for source in _sources.get():
        if not source.st_mode & stat.S_IROTH:
            allowed &= ~stat.S_IRWXO if source.st_mode & stat.S_IRGRP else stat.S_IRWXU
    descriptor = os.open(draft, flags, 0o666 & allowed)
    with suppress(OSError):  # Some file systems have no permissions.
        created = os.fstat(descriptor)
        if any(not each.st_mode & stat.S_IROTH and each.st_gid != created.st_gid for each in _sources.get()):
            allowed &= stat.S_IRWXU
        Path(draft).chmod(stat.S_IMODE((target.stat() if target.exists() else created).st_mode) & allowed)
    return descriptor


def _unwritable(path: Path, reason: str) -> str:
    return f"The output {named(path)} cannot be written: {reason}."
