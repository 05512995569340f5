"""The outcome of each picture of a batch, and results.csv."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from inpaint.errors import InpaintError, InputError
from inpaint.files import csv_writer
from inpaint.jobs.outcome import Outcome

RESULTS_NAME = "results.csv"
_VERSION = 1
_MEASURES = ("width", "height", "filled", "method", "seconds", "psnr", "ssim", "hole_psnr", "hole_ssim")
_LATE_MEASURES = (
    "finish",
    "frames",
    "data_range",
)  # these follow the message, so that no released column moves
_DECIMALS = 4


@dataclass(frozen=True)
class Row:
    """One picture's row of results.csv."""

    picture: str
    output: str = ""
    mask: str = ""
    status: Literal["filled", "skipped", "failed"] = "filled"
    measures: dict[str, Any] | None = None
    messages: tuple[str, ...] = ()
    """The notes on a result, or the reason that there is none."""
    bad_input: bool = False

    def succeeded(self, outcome: Outcome) -> "Row":
        """Return the row with the figures and notes of a finished job."""
        values = outcome.options | vars(outcome) | (outcome.scores.row() if outcome.scores else {})
        measures = {name: values.get(name) for name in (*_MEASURES, *_LATE_MEASURES)}
        measures |= outcome.scores.metrics if outcome.scores else {}
        return replace(self, measures=measures, messages=outcome.notes)

    def failed(self, error: InpaintError) -> "Row":
        """Return the row with the reason for a failure."""
        return replace(
            self, output="", status="failed", messages=(str(error),), bad_input=isinstance(error, InputError)
        )


@dataclass
class Tally:
    """The counts of a batch's pictures by status."""

    total: int
    ignored: int
    """Files that are not pictures; they are not in the total."""
    filled: int = 0
    skipped: int = 0
    failed: int = 0
    bad_inputs: int = 0
    """The failures that were the fault of a file."""

    def count(self, row: Row) -> None:
        """Add a finished row to the counts."""
        setattr(self, row.status, getattr(self, row.status) + 1)
        self.bad_inputs += row.bad_input


@contextmanager
def results_table(folder: Path, metrics: Sequence[str] = ()) -> Iterator[Callable[[Row], None]]:
    """Yield a function that adds a row to results.csv. The file appears when the block ends."""
    header = (
        "version",
        "picture",
        "output",
        "mask",
        "status",
        *_MEASURES,
        "message",
        *_LATE_MEASURES,
        *metrics,
    )
    with csv_writer(folder / RESULTS_NAME, header) as write_row:

        def add_row(row: Row) -> None:
            cells = (
                vars(row) | (row.measures or {}) | {"version": _VERSION, "message": " ".join(row.messages)}
            )
            write_row([_rounded(name, cells.get(name)) for name in header])

        yield add_row


def _rounded(column: str, value: object) -> object:
    return round(value, _DECIMALS) if isinstance(value, float) and column != "data_range" else value
