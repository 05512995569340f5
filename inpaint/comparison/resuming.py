"""Reuse the results of an earlier run, so that a killed comparison resumes and a new method runs alone."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from inpaint.batch.ledger import Ledger, Record, digest_all
from inpaint.batch.steps import Step
from inpaint.comparison.layout import ARRAY_SUFFIXES, EXPORTED
from inpaint.comparison.results import CaseInfo, MethodResult
from inpaint.comparison.trial import rescore, scoring_of
from inpaint.errors import InpaintError
from inpaint.files.overwriting import digest

_VALUES = {"Scene": CaseInfo, "Cell": MethodResult}  # by their keys in the record
_IRRELEVANT_FIELDS = ("output", "max_pixels", "layout", "scene", "data_range", "metrics", "ssim_window")


@dataclass
class ResultCache:
    """Decides which steps an earlier run has done, and records those of this one."""

    ledger: Ledger
    resumes: bool
    """Whether earlier results count at all."""
    cells: int = 0
    """How many have been kept."""

    def unless_kept(self, step: Step, files: list[str]) -> Iterable[Step]:
        """Return the step; or what follows from it, if the same job made `files` and they are unchanged.

        A result that was scored in another way is only scored again.
        """
        by_content = step.job.with_paths(lambda role, path: digest(path))
        settings = {"job": json.dumps(_given(by_content), sort_keys=True)}
        key = Path(files[0])
        old = self.ledger.recall(key) if self.resumes else None

        def remember(answer: Any) -> Iterable[Step] | None:
            if not isinstance(answer, InpaintError):
                row = {name: vars(answer) for name, kind in _VALUES.items() if type(answer) is kind}
                self.ledger.remember(key, Record(settings, None, None, self._digest(files), row))
            return step.then(answer)

        if not (old and old.settings == settings and old.result == self._digest(files)):
            return [self.writing(replace(step, then=remember), files)]
        for file in files:
            self.ledger.wrote(Path(file))
        value = next((_VALUES[kind](**value) for kind, value in old.row.items()), None)
        if isinstance(value, MethodResult):
            self.cells += 1
            if value.scoring != scoring_of(step.job.scoring):
                saved = self.ledger.folder / step.job.layout.result(step.job.name, step.job.scene.suffix)
                return [Step(rescore, replace(step.job, result=saved, earlier=value), remember)]
        return step.then(value) or ()

    def _digest(self, files: list[str]) -> str:
        """Names that version 1 of the record did not list count only where their files exist."""
        paths = [self.ledger.folder / file for file in files]
        later = [
            path
            for path in paths
            if path.suffix in (*ARRAY_SUFFIXES, ".pdf")
            or (path.suffix == ".tif" and path.is_relative_to(self.ledger.folder / EXPORTED / "masks"))
        ]
        return digest_all(path for path in paths if path not in later or path.exists())

    def writing(self, step: Step, files: list[str]) -> Step:
        """Claim the files that a step may write, and record them when it ends."""
        for file in files:
            self.ledger.claim(Path(file))

        def record(answer: Any) -> Iterable[Step] | None:
            for file in files:
                self.ledger.wrote(Path(file))
            return step.then(answer)

        return replace(step, then=record)


def _given(job: Any) -> Any:
    """Fields at their default are left out, so a field that a later release adds undoes nothing."""
    if not is_dataclass(job):
        return job
    return {
        field.name: _given(value)
        for field in fields(job)
        if field.name not in _IRRELEVANT_FIELDS and (value := getattr(job, field.name)) != field.default
    }
