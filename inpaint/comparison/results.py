"""The results of a comparison: for one method on one case, for one case, and the status of the run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from inpaint.comparison.layout import Layout


@dataclass(frozen=True)
class CaseInfo:
    """The facts about a case that all its methods share."""

    width: int
    height: int
    missing: float
    """The share of the pixels."""
    suffix: str
    """Of a format that holds a result whole."""
    crop: Sequence[int]
    """The top, left and side of the square that the report enlarges."""
    notes: Sequence[str]
    mask_suffix: str = ".png"
    """Of a format that holds the mask whole."""
    bands: int = 1
    """How many bands there are, if they are no colours."""
    per_entry: bool = False


@dataclass(frozen=True)
class MethodResult:
    """One method's figures on one case, or else its `error`. A figure is None where it has no meaning."""

    psnr: float | None = None
    ssim: float | None = None
    hole_psnr: float | None = None
    hole_ssim: float | None = None
    seconds: float | None = None
    iterations: int | None = None
    rank: int | None = None
    options: dict[str, Any] = field(default_factory=dict)
    history: Sequence[float] = ()
    error: str | None = None
    data_range: float | None = None
    scoring: dict[str, Any] | None = None
    """The settings of the scores. A cell of the record's version 1 has none."""
    notes: Sequence[str] = ()
    metrics: dict[str, float | None] = field(default_factory=dict)
    band_psnr: Sequence[float] = ()

    def figure(self, column: str) -> Any:
        """Return a field or a further metric by its name."""
        return self.metrics.get(column, getattr(self, column, None))


@dataclass(frozen=True)
class CaseResult:
    """One picture under one mask, with the results that have come in so far."""

    number: int
    picture: str
    mask: str
    layout: Layout
    generated: bool
    """Whether the mask simulates damage, so that the picture is its own truth."""
    scene: CaseInfo | None = None
    fault: str | None = None
    """Why there is no scene."""
    cells: dict[str, MethodResult] = field(default_factory=dict)
    """Of the methods that have ended."""
    plots: dict[str, str | None] = field(default_factory=dict)
    """Those drawn after the methods ended, by name: None, or why one could not be drawn."""

    @property
    def notes(self) -> list[str]:
        """The notes on the case and on its results."""
        return [
            *(self.scene.notes if self.scene else ()),
            *(note for cell in self.cells.values() for note in cell.notes),
        ]

    @property
    def data_ranges(self) -> set[float]:
        """The data range of its scores, as a set that is empty until there are any."""
        return {cell.data_range for cell in self.cells.values() if cell.data_range}

    @property
    def scored(self) -> dict[str, MethodResult]:
        """The results of the methods that did not fail."""
        return {method: cell for method, cell in self.cells.items() if cell.error is None}


@dataclass(frozen=True)
class RunStatus:
    """The progress of a run."""

    total: int
    """Cells, as are the next two."""
    done: int = 0
    kept: int = 0
    """Of those done, the ones that an earlier run made."""
    fraction: float = 0
    running: tuple[str, ...] = ()
    """The methods that workers are at."""
    changed: CaseResult | None = None
    """The case that has just moved on, if one has."""
    ended: bool = False
    """Whether `changed` will change no more."""
    plots: dict[str, tuple[str, str | None]] = field(default_factory=dict)
    """The figures over all cases, which come last, by title: the file, and any reason why it is missing."""
