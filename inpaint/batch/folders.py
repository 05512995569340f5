"""Make, test and walk folders."""

import os
from collections.abc import Iterator, Set
from pathlib import Path

from inpaint.errors import InputError
from inpaint.files.wording import cause, named


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112  Path.is_dir raises on an impossible name or a locked parent.


def real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The output folder {named(folder)} cannot be made: {cause(error)}.") from error


def walk(folder: Path, skipped: Set[Path]) -> Iterator[tuple[Path, str | None]]:
    """Yield each file that is not hidden, and with its fault each folder that cannot be listed.

    `skipped` holds real paths. Links are followed, except back into a folder that is being walked.
    """
    skipped = skipped | {real(folder)}
    try:
        with os.scandir(folder) as entries:
            for path in (folder / entry.name for entry in entries if not entry.name.startswith(".")):
                if real(path) in skipped:
                    continue
                yield from walk(path, skipped) if is_folder(path) else [(path, None)]
    except OSError as error:
        yield folder, f"The folder {named(folder)} cannot be listed: {cause(error)}."
