"""The contents of a comparison's tables: one for each case, the summary for a paper, and results.csv."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from inpaint.comparison.job import CompareJob, Results
from inpaint.comparison.results import CaseResult, MethodResult
from inpaint.comparison.summary import CONFIDENCE, MaskMeans, Mean, Summary
from inpaint.files import csv_writer
from inpaint.pipeline.metrics import METRICS, PSNR_CEILING

VERSION = 1
"""Of results.csv, the typeset tables and the report."""
COLUMNS = {
    "psnr": ("PSNR, dB", ".2f"),
    "ssim": ("SSIM", ".4f"),
    "hole_psnr": ("Hole PSNR, dB", ".2f"),
    "hole_ssim": ("Hole SSIM", ".4f"),
    "seconds": ("Seconds", ".2f"),
    "iterations": ("Iterations", "d"),
    "rank": ("Rank", "d"),
}
NOTHING = "-"
BEST = {"psnr": max, "ssim": max, "hole_psnr": max, "hole_ssim": max, "seconds": min}
"""The columns that have a best, and how to find it."""

_ALL_COLUMNS = COLUMNS | {name: (metric.title, metric.style) for name, metric in METRICS.items()}
_ALL_BEST = BEST | {name: max if metric.higher_is_better else min for name, metric in METRICS.items()}


@dataclass(frozen=True)
class Entry:
    """One cell of a table."""

    text: str
    best: bool = False


@dataclass(frozen=True)
class Table:
    """A table of text, ready to be typeset."""

    header: Sequence[str]
    groups: Sequence[Sequence[Sequence[Entry]]]
    """Of rows. A rule parts one group from the next."""
    names: int
    """How many of the first columns hold names; the rest hold figures."""
    notes: Sequence[str] = ()
    names_in_header: bool = False
    """Whether the header holds users' text."""


def columns(job: CompareJob) -> dict[str, tuple[str, str]]:
    """Return the title and the format of each column of a case's table."""
    return {name: _ALL_COLUMNS[name] for name in (*COLUMNS, *job.metrics)}


def figures(job: CompareJob, cell: MethodResult) -> dict[str, str]:
    """Format a result's figures, by column."""
    values = {name: cell.figure(name) for name in columns(job)}
    return {
        name: NOTHING if value is None else format(value, _ALL_COLUMNS[name][1])
        for name, value in values.items()
    }


def marked_figures(job: CompareJob, view: CaseResult) -> dict[str, dict[str, Entry]]:
    """Return each method's formatted figures by column, with the best marked if there are several."""
    shown = {method: figures(job, cell) for method, cell in view.scored.items()}
    ranked = columns(job).keys() & _ALL_BEST.keys() if len(shown) > 1 else set()
    best = {name: _best(name, [texts[name] for texts in shown.values()]) for name in ranked}
    return {
        method: {name: Entry(text, text == best.get(name)) for name, text in texts.items()}
        for method, texts in shown.items()
    }


def case_table(job: CompareJob, view: CaseResult) -> Table:
    """Return the table of one case, with a row for each method."""
    rows = [
        [Entry(text) for text in (method, *figures(job, view.cells[method]).values())]
        for method in job.methods
    ]
    header = ["Method", *(title for title, _ in columns(job).values())]
    return Table(header, [rows], names=1, notes=_caveats(job, view.data_ranges))


def paper_table(job: CompareJob, summary: Summary) -> Table:
    """Return the table of means and gains, with a row for each mask and method."""
    groups = [*summary.masks.items(), *[("all masks", summary.overall)] * (len(summary.masks) > 1)]
    interval, means = f"[{CONFIDENCE:.0%} interval]", ("psnr", "ssim", *job.metrics, "seconds")
    header = ["Mask", "Method", *(_ALL_COLUMNS[name][0] for name in means)]
    header += [f"PSNR gain {interval}", f"SSIM gain {interval}"]
    rows = [list(_rows(name, group, summary.baseline, means)) for name, group in groups]
    return Table(header, rows, names=2, notes=list(_notes(job, summary)))


def pictures_table(job: CompareJob, summary: Summary, views: Iterable[CaseResult]) -> Table:
    """Return the table with a column for each method, and a row for each picture, mask and metric."""
    groups = []
    for view in views:
        marked, blank = marked_figures(job, view), Entry(NOTHING)
        groups.append(
            [
                [
                    *map(Entry, (view.picture, view.mask, _ALL_COLUMNS[name][0])),
                    *(marked.get(method, {}).get(name, blank) for method in job.methods),
                ]
                for name in ("psnr", "ssim", *job.metrics)
            ]
        )
    return Table(
        ["Picture", "Mask", "Metric", *job.methods],
        groups,
        names=3,
        notes=_caveats(job, summary.data_ranges),
        names_in_header=True,
    )


def write_csv(job: CompareJob, views: Iterable[CaseResult], path: Path) -> None:
    """Write results.csv, with a row for each picture, mask and method."""
    header = [
        "version",
        "picture",
        "method",
        *COLUMNS,
        "scored_against",
        "options",
        "error",
        "mask",
        "missing",
        "data_range",
        "ssim_window",
        *job.metrics,
    ]
    against = "reference" if job.reference else "picture"
    with csv_writer(path, header) as write_row:
        for view in views:
            missing = view.scene.missing if view.scene else None
            for method, entrant in job.methods.items():
                cell = view.cells[method]
                options = cell.options or (entrant.options if not isinstance(entrant, Results) else {})
                settings = " ".join(f"{name}={value}" for name, value in options.items())
                values = [getattr(cell, name) for name in COLUMNS]
                write_row(
                    [
                        VERSION,
                        view.picture,
                        method,
                        *values,
                        against,
                        settings,
                        cell.error,
                        view.mask,
                        missing,
                        cell.data_range,
                        job.ssim_window,
                        *map(cell.figure, job.metrics),
                    ]
                )


def _rows(mask: str, group: MaskMeans, baseline: str, averaged: Sequence[str]) -> Iterator[list[Entry]]:
    """A method that failed on some pictures cannot be the best."""
    shown = {
        method: {name: _mean(line.mean(name), _ALL_COLUMNS[name][1]) for name in averaged}
        for method, line in group.lines.items()
    }
    rivals = [texts for method, texts in shown.items() if group.is_whole(method)]
    best = {name: _best(name, [texts[name] for texts in rivals]) for name in averaged}
    for method, line in group.lines.items():
        means = [
            Entry(text, group.is_whole(method) and text == best[name]) for name, text in shown[method].items()
        ]
        gains = [_gain(line.psnr_gain, COLUMNS["psnr"][1]), _gain(line.ssim_gain, COLUMNS["ssim"][1])]
        yield [
            Entry(mask),
            Entry(group.title(method)),
            *means,
            *([Entry("baseline")] * 2 if method == baseline else gains),
        ]


def _best(column: str, texts: Sequence[str]) -> str | None:
    """Figures that print alike are equally good."""
    return _ALL_BEST[column]((text for text in texts if text != NOTHING), key=float, default=None)


def _mean(mean: Mean, style: str) -> str:
    return format(mean.value, style) if mean.count else NOTHING


def _gain(gain: Mean, style: str) -> Entry:
    if not gain.count:
        return Entry(NOTHING)
    value, margin, signed = gain.value, gain.margin, f"+z{style}"
    interval = "" if margin is None else f" [{value - margin:{signed}}, {value + margin:{signed}}]"
    return Entry(f"{value:{signed}}{interval}")


def data_range_note(ranges: set[float]) -> str | None:
    """A sentence that names the peak of the scores."""
    if len(ranges) > 1:
        return f"Each picture has its own data range, from {min(ranges):g} to {max(ranges):g}."
    return f"The data range is {min(ranges):g}." if ranges else None


def _caveats(job: CompareJob, ranges: set[float]) -> list[str]:
    untrue = "With no --reference, the scores are against the picture itself: recovery only if it is clean."
    return list(
        filter(
            None,
            [
                data_range_note(ranges),
                *job.scoring.conventions,
                job.finishes,
                untrue if job.lacks_truth else None,
            ],
        )
    )


def _notes(job: CompareJob, summary: Summary) -> Iterator[str]:
    pictures = summary.overall.missing.count
    yield f"Means over {pictures} picture{'s' * (pictures != 1)}; PSNR and SSIM are of the whole picture."
    yield f"A gain is the paired difference from {summary.baseline}, with Student's interval."
    yield from _caveats(job, summary.data_ranges)
    if failed := summary.failed:
        yield f"The means leave out {failed} failure{'s' * (failed != 1)}; results.csv says why."
    if summary.capped:
        yield f"A PSNR over {PSNR_CEILING} dB, as of an exact result, counts as {PSNR_CEILING}."
