"""The summary of a finished job, and its JSON form."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from inpaint.pipeline.result import Progress, Result

if TYPE_CHECKING:
    from inpaint.jobs.shots import ShotShare
    from inpaint.pipeline.scores import Scores

OnProgress = Callable[[Progress], object]

JSON_VERSION = 1
_MEASURES = ("psnr", "ssim", "hole_psnr", "hole_ssim", "data_range")


@dataclass(frozen=True)
class Outcome:
    """A `Result` without its arrays, which stay in the files."""

    output: Path
    width: int
    height: int
    filled: int
    """The number of pixels in the mask, however many frames there are."""
    method: str
    options: dict[str, Any]
    seconds: float
    """Of the solve alone."""
    used: dict[str, int]
    rank: int | None
    history: list[float] = field(repr=False)
    scores: "Scores | None"
    """None where there is no truth. They are taken before any lossy coding of the output."""
    notes: tuple[str, ...]
    frames: int = 1
    """How many frames or pages were filled."""
    wrap: str | None = None
    entries: int | None = None
    """Under a mask of single entries, how many there are in all. `filled` then counts entries too."""
    from_shots: "tuple[ShotShare, ...]" = ()

    @classmethod
    def from_result(cls, result: Result, output: Path, shape: tuple[int, int], **fields: Any) -> Self:
        """Summarise a result of this height and width. `fields` are those that a `Result` does not settle."""
        return cls(
            output=output,
            width=shape[1],
            height=shape[0],
            filled=int(np.count_nonzero(result.mask)),
            method=result.method,
            options=result.options,
            seconds=result.seconds,
            used=result.used,
            rank=result.rank,
            history=result.history,
            **fields,
        )

    def summary(self) -> dict[str, Any]:
        """Return the fields as strict JSON, which has no infinity: an exact result has a PSNR of None."""
        summary = asdict(self)
        del summary["scores"]
        scores = self.scores.row() if self.scores else dict.fromkeys(_MEASURES)
        return {
            "version": JSON_VERSION,
            **summary,
            "output": str(self.output),
            "history": [_finite(residual) for residual in self.history],
            "iterations": len(self.history),
            "from_shots": list(summary["from_shots"]),
            "notes": list(self.notes),
            "scored": self.scores is not None,
            **{name: _finite(value) for name, value in scores.items()},
        }


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
