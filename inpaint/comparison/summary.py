"""The means over a comparison's pictures, and each method's paired difference from the baseline."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from statistics import fmean

from scipy.special import stdtrit

from inpaint.comparison.job import CompareJob
from inpaint.comparison.results import CaseResult, MethodResult
from inpaint.pipeline.metrics import PSNR_CEILING

CONFIDENCE = 0.95


@dataclass
class Mean:
    """A running mean and variance, by Welford's algorithm."""

    count: int = 0
    value: float = math.nan
    _squares: float = 0

    def add(self, value: float) -> None:
        """Take in one more value."""
        self.count += 1
        before = self.value if self.count > 1 else value
        self.value = before + (value - before) / self.count
        self._squares += (value - before) * (value - self.value)

    @property
    def margin(self) -> float | None:
        """Half the width of Student's confidence interval, or None for a single value."""
        if self.count < 2:
            return None
        standard_error = math.sqrt(self._squares / (self.count - 1) / self.count)
        return float(stdtrit(self.count - 1, (1 + CONFIDENCE) / 2)) * standard_error


@dataclass(frozen=True)
class MethodMeans:
    """One method's means. A gain is over the baseline, on the pictures that both have."""

    psnr: Mean = field(default_factory=Mean)
    ssim: Mean = field(default_factory=Mean)
    seconds: Mean = field(default_factory=Mean)
    psnr_gain: Mean = field(default_factory=Mean)
    ssim_gain: Mean = field(default_factory=Mean)
    metrics: defaultdict[str, Mean] = field(default_factory=lambda: defaultdict(Mean))

    def mean(self, column: str) -> Mean:
        """Return a field or a further metric by its name."""
        return getattr(self, column, None) or self.metrics[column]


@dataclass(frozen=True)
class MaskMeans:
    """Every method's means under one mask, or under all masks."""

    lines: dict[str, MethodMeans]
    missing: Mean = field(default_factory=Mean)
    """Its count is of the pictures on which any method has a result."""

    def is_whole(self, method: str) -> bool:
        """Whether a method has a result on every picture."""
        return self.lines[method].psnr.count == self.missing.count

    def title(self, method: str) -> str:
        """Return a method's name, with its count of pictures if it failed on some."""
        share = f" ({self.lines[method].psnr.count} of {self.missing.count})"
        return method if self.is_whole(method) else method + share

    def add(self, views: Sequence[CaseResult], baseline: str) -> None:
        """Add one picture, once, with its mean over its masks: they are not independent samples."""
        if not (views := [view for view in views if view.scored]):
            return
        self.missing.add(fmean(view.scene.missing for view in views if view.scene))
        figures = {
            method: _means([view.scored[method] for view in views])
            for method in self.lines
            if all(method in view.scored for view in views)
        }
        for method, own in figures.items():
            base = figures.get(baseline, {}) if method != baseline else {}
            gains = {f"{name}_gain": own[name] - base[name] for name in ("psnr", "ssim") if name in base}
            for name, value in (own | gains).items():
                self.lines[method].mean(name).add(value)


@dataclass
class Summary:
    """The means of a whole comparison."""

    baseline: str
    overall: MaskMeans
    masks: dict[str, MaskMeans] = field(default_factory=dict)
    pictures: int = 0
    failed: int = 0
    """Cells, as is the next."""
    capped: int = 0
    data_ranges: set[float] = field(default_factory=set)
    """The least and the greatest."""


def summarise(job: CompareJob, views: Iterable[CaseResult]) -> Summary:
    """Average the results, which must come picture by picture."""

    def new_group() -> MaskMeans:
        return MaskMeans({method: MethodMeans() for method in job.methods})

    summary = Summary(job.baseline or next(iter(job.methods), ""), new_group())
    for _, group in groupby(views, lambda view: view.picture):
        of_picture = list(group)
        summary.pictures += 1
        summary.overall.add(of_picture, summary.baseline)
        for view in of_picture:
            summary.masks.setdefault(view.mask, new_group()).add([view], summary.baseline)
            if ranges := summary.data_ranges | view.data_ranges:
                summary.data_ranges = {min(ranges), max(ranges)}
            summary.failed += len(view.cells) - len(view.scored)
            summary.capped += sum((cell.psnr or 0) > PSNR_CEILING for cell in view.cells.values())
    return summary


def _means(cells: Sequence[MethodResult]) -> dict[str, float]:
    columns = {
        name: [cell.figure(name) for cell in cells] for name in ("psnr", "ssim", "seconds", *cells[0].metrics)
    }
    columns["psnr"] = [min(psnr, PSNR_CEILING) for psnr in columns["psnr"]]
    return {name: fmean(values) for name, values in columns.items() if None not in values}
