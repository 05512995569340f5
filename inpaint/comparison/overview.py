"""Gather the figures over all cases: PSNR against the share missing, time and options, and the results."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from PIL import Image

from inpaint.comparison import layout, plots
from inpaint.comparison.job import CompareJob, Sweep
from inpaint.comparison.plots import Draw, Panel, PlotJob
from inpaint.comparison.results import CaseResult
from inpaint.comparison.summary import Summary
from inpaint.comparison.sweeps import points_of, sweeps_in

_MOST_ROWS, _MOST_METHODS = 8, 10  # of the figure of results; no page holds more


def figure_names(job: CompareJob) -> list[str]:
    """Return the names of all the figures that `overview` may yield."""
    swept = [_sweep_name(sweep, option) for sweep in sweeps_in(job.methods) for option in sweep.options]
    return ["zoomed-results", *swept, *([] if job.is_single else ["psnr-by-share", "psnr-by-time"])]


def overview(
    job: CompareJob, summary: Summary, views: Iterable[CaseResult]
) -> Iterator[tuple[str, Draw, PlotJob]]:
    """Yield each figure that has anything to show: its title, the function that draws it, and its data."""
    folder = job.output / layout.FIGURES
    shares = {mask: 100 * group.missing.value for mask, group in summary.masks.items() if group.missing.count}
    by_share, by_time = {}, {}
    for method, line in {} if job.is_single else summary.overall.lines.items():
        title = summary.overall.title(method)
        means = ((share, summary.masks[mask].lines[method].psnr) for mask, share in shares.items())
        by_share[title] = sorted((share, mean.value) for share, mean in means if mean.count)
        by_time[title] = [(line.seconds.value, line.psnr.value)] if line.seconds.count else []
    if any(by_share.values()):
        yield (
            "PSNR against the share missing",
            plots.psnr_by_share,
            PlotJob(folder, "psnr-by-share", by_share, shares),
        )
    if any(by_time.values()):
        yield "PSNR against time", plots.psnr_by_time, PlotJob(folder, "psnr-by-time", by_time)
    for sweep in sweeps_in(job.methods):
        for option in sweep.options:
            if (plot := _sweep_plot(job, summary, sweep, option)).curves:
                yield f"PSNR of {sweep.name} against {option}", plots.psnr_by_option, plot
    if rows := [_panels(job, view) for view in islice((view for view in views if view.scored), _MOST_ROWS)]:
        yield "Results, with zoomed insets", plots.results, PlotJob(folder, "zoomed-results", panels=rows)


def _sweep_name(sweep: Sweep, option: str) -> str:
    return f"sweep-{sweep.name}-{option}"


def _sweep_plot(job: CompareJob, summary: Summary, sweep: Sweep, option: str) -> PlotJob:
    """One curve for each mask, and for each setting of the sweep's other options."""
    points = points_of(job.methods, sweep)
    values = list(dict.fromkeys(point.options[option] for point in points.values()))
    try:
        places = {value: float(value) for value in values}
    except ValueError:
        places = {value: float(number) for number, value in enumerate(values)}
    curves: dict[str, list[tuple[float, float]]] = {}
    for mask, group in summary.masks.items():
        for name, point in points.items():
            if (mean := group.lines[name].psnr).count:
                title = " ".join(
                    [mask, *(f"{key}={point.options[key]}" for key in sweep.options if key != option)]
                )
                curves.setdefault(title, []).append((places[point.options[option]], mean.value))
    ordered = {title: sorted(curve) for title, curve in curves.items()}
    return PlotJob(job.output / layout.FIGURES, _sweep_name(sweep, option), ordered, places, option)


def _panels(job: CompareJob, view: CaseResult) -> list[Panel]:
    def panel(name: str, caption: str) -> Panel:
        assert view.scene
        pixels, inset = (_read(job.output / view.layout.figure(name + ending)) for ending in ("", "-crop"))
        top, left, side = (length * pixels.shape[1] / view.scene.width for length in view.scene.crop)
        return Panel(caption, pixels, inset, (top, left, side))

    scored = view.scored
    results = [
        panel(method, f"{method}\n{scored[method].psnr:.2f} dB")
        if method in scored
        else Panel(f"{method}\nfailed")
        for method in islice(job.methods, _MOST_METHODS)
    ]
    return [
        panel("original", f"Original\n{view.picture}"),
        panel("masked", f"Observed\n{view.mask}"),
        *results,
    ]


def _read(path: Path) -> np.ndarray:
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"))
