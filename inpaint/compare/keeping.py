"""Keep what an earlier run of a comparison made, so that a killed one goes on and a new method runs alone."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from inpaint.batch.ledger import Ledger, Record, digest, digest_all
from inpaint.batch.steps import Step
from inpaint.compare.findings import Cell, Scene
from inpaint.errors import InpaintError

_VALUES = {"Scene": Scene, "Cell": Cell}
_NO_BEARING = ("output", "max_pixels", "layout", "scene")


@dataclass
class Keeper:
    ledger: Ledger | None
    """With none, nothing is kept."""
    root: Path
    cells: int = 0
    """How many have been kept."""

    def unless_kept(self, step: Step, files: list[str]) -> Iterable[Step]:
        """Return the step; or what follows from it, if the same job made `files` and they are unchanged."""
        if (ledger := self.ledger) is None:
            return [step]
        by_content = step.job.with_paths(lambda role, path: digest(path))
        settings = {"job": json.dumps(_given(by_content), sort_keys=True)}
        key, paths = Path(files[0]), [self.root / file for file in files]
        old = ledger.recall(key)
        if old and old.settings == settings and old.result == digest_all(paths):
            self.cells += "Cell" in old.row
            return step.then(next((_VALUES[kind](**value) for kind, value in old.row.items()), None)) or ()

        def remember(answer: Any) -> Iterable[Step] | None:
            if not isinstance(answer, InpaintError):
                row = {type(answer).__name__: asdict(answer)} if answer else {}
                ledger.remember(key, Record(settings, None, None, digest_all(paths), row))
            return step.then(answer)

        return [replace(step, then=remember)]


def _given(job: Any) -> Any:
    """Fields at their default are left out, so a field that a later release adds undoes nothing."""
    if not is_dataclass(job):
        return job
    return {
        field.name: _given(value)
        for field in fields(job)
        if field.name not in _NO_BEARING and (value := getattr(job, field.name)) != field.default
    }
