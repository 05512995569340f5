"""Make, test and walk folders."""

import os
from collections.abc import Iterator, Set
from pathlib import Path

from inpaint.batch.ledger import results_in
from inpaint.files.messages import cause, error_for, named


def is_folder(path: Path) -> bool:
    """Whether a path is a folder. It never raises."""
    return os.path.isdir(path)  # noqa: PTH112  Path.is_dir raises on an impossible name or a locked parent.


def real_path(path: Path) -> Path:
    """Return the absolute path with links resolved. It never raises."""
    return Path(os.path.realpath(path))


def make_folder(folder: Path) -> None:
    """Make an output folder and its parents, or say why that fails."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise error_for(error)(
            f"The output folder {named(folder)} cannot be made: {cause(error)}."
        ) from error


def walk(folder: Path, skipped: Set[Path], *, results: bool = True) -> Iterator[tuple[Path, str | None]]:
    """Yield each file that is not hidden, and with its fault each folder that cannot be listed.

    `skipped` holds real paths. Links are followed, except back into a folder that is being walked.
    Without `results`, what a batch or a comparison has written to a subfolder is left out.
    """
    skipped = skipped | {real_path(folder)}
    try:
        with os.scandir(folder) as entries:
            for path in (folder / entry.name for entry in entries if not entry.name.startswith(".")):
                if real_path(path) in skipped:
                    continue
                if not is_folder(path):
                    yield path, None
                    continue
                is_result = None if results else results_in(path)
                for file, fault in walk(path, skipped, results=results):
                    if not (is_result and is_result(file.relative_to(path))):
                        yield file, fault
    except OSError as error:
        yield folder, f"The folder {named(folder)} cannot be listed: {cause(error)}."
