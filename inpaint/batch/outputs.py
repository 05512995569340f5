"""Name a batch's results, so that none replaces an input or another result."""

import os
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from inpaint.batch.folders import make_folder, real_path
from inpaint.batch.job import BatchJob
from inpaint.batch.listing import CompanionFiles, Listing, TemporaryDatabase
from inpaint.errors import InputError
from inpaint.files import SUFFIXES
from inpaint.files.atomic import remove_drafts
from inpaint.files.messages import named
from inpaint.files.reading import format_of
from inpaint.files.video.containers import VIDEO_SUFFIXES


class Outputs(TemporaryDatabase):
    """The names of a batch's results, checked against its inputs and against each other."""

    def __init__(self, job: BatchJob, pictures: Listing, companions: Iterable[CompanionFiles]) -> None:
        super().__init__("""
            CREATE TABLE inputs (real BLOB PRIMARY KEY);
            CREATE TABLE outputs (real BLOB PRIMARY KEY);
        """)
        self._job, self._pictures = job, pictures
        for path in chain((pictures.folder / name for name, _ in pictures), *companions):
            self._insert("inputs", path)

    def claim(self, name: Path) -> Path:
        """Return the name of a picture's result, after making its folder."""
        each, output = self._job.each, self.name(name)
        target = real_path(each.output / output)
        if self.is_input(output) and not (each.overwrite and target == real_path(each.image / name)):
            raise InputError(f"The output {named(output)} would replace an input of this batch.")
        if not self._insert("outputs", target):
            raise InputError(f"The output {named(output)} is already that of another picture.")
        self.enter((each.output / output).parent)
        return output

    def is_input(self, output: Path) -> bool:
        """Whether an output's name leads to one of the batch's inputs."""
        target = os.fsencode(real_path(self._job.each.output / output))
        return bool(self._database.execute("SELECT 1 FROM inputs WHERE real = ?", (target,)).fetchone())

    def enter(self, folder: Path) -> None:
        """Make an output folder, and on its first use clear what a killed run left there."""
        make_folder(folder)
        if self._insert("outputs", folder):
            remove_drafts(folder)

    def name(self, name: Path) -> Path:
        """The name of a picture's result."""
        suffix = self._job.suffix
        if (
            name.suffix.lower() in VIDEO_SUFFIXES
        ):  # A format of pictures is for them alone, and so is a clip's.
            return name.with_suffix(suffix) if suffix and suffix in VIDEO_SUFFIXES else name
        if suffix is None or suffix in VIDEO_SUFFIXES:
            if name.suffix.lower() in SUFFIXES:
                return name
            kind = format_of(self._job.each.image / name)
            suffix = kind.suffixes[0] if kind else ".png"
            return Path(f"{name}{suffix}")
        return self._pictures.converted(name, suffix)

    def _insert(self, table: str, path: Path) -> bool:
        """Whether the path is new to the table."""
        added = self._database.execute(
            f"INSERT OR IGNORE INTO {table} VALUES (?)", (os.fsencode(real_path(path)),)
        )
        return added.rowcount == 1
