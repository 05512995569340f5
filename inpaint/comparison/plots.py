"""The plots of a comparison. They are grey on a transparent background, to suit light and dark pages."""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter
from numpy.typing import NDArray
from PIL import Image

from inpaint.comparison.figures import ERROR_COLOURS, FULL_ERROR
from inpaint.comparison.summary import Summary
from inpaint.files import atomic_write
from inpaint.jobs.running import OnProgress
from inpaint.lowrank.quaternion import quaternion_singular_values

_SPECTRUM_SIDE = 512  # pixels; a larger picture is shrunk to this before its SVD
_PLOT_INCHES = (5.6, 3.5)
_LINES_PER_STYLE = 10  # Matplotlib's colours repeat after this many
_MARKERS = "osD^v<>"
_LABEL_LETTERS = 24
_MOST_MARKS = 12
_GREY = "#7d8590"
_STYLE = {
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), _GREY),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


@dataclass(frozen=True)
class PlotJob:
    """A plot for a worker to draw."""

    output: Path
    curves: Mapping[str, Sequence[tuple[float, float]]]
    """Each method's points. One with none keeps its colour, so that plots agree."""
    marks: Mapping[str, float] = field(default_factory=dict)
    """Names for places along the horizontal axis."""

    def with_paths(self, change: Callable[[str, Path], Path]) -> Self:
        """Return the job with its output path changed, as `Job.with_paths` does."""
        return replace(self, output=change("output", self.output))


def of_summary(
    summary: Summary, folder: Path
) -> Iterator[tuple[Callable[[PlotJob, OnProgress], None], PlotJob]]:
    """The plots over all cases that have anything to show, each with the function that draws it."""
    shares = {mask: 100 * group.missing.value for mask, group in summary.masks.items() if group.missing.count}
    by_share, by_time = {}, {}
    for method, line in summary.overall.lines.items():
        title = summary.overall.title(method)
        means = ((share, summary.masks[mask].lines[method].psnr) for mask, share in shares.items())
        by_share[title] = sorted((share, mean.value) for share, mean in means if mean.count)
        by_time[title] = [(line.seconds.value, line.psnr.value)] if line.seconds.count else []
    if any(by_share.values()):
        yield psnr_by_share, PlotJob(folder / "psnr-by-share.png", by_share, marks=shares)
    if any(by_time.values()):
        yield psnr_by_time, PlotJob(folder / "psnr-by-time.png", by_time)


def convergence(job: PlotJob, progress: OnProgress) -> None:
    """Plot each method's residual against the iteration."""
    with _curves(job, markers=False) as axes:
        axes.set(xlabel="iteration", ylabel="residual")
        axes.set_yscale("log", nonpositive="mask")


def psnr_by_share(job: PlotJob, progress: OnProgress) -> None:
    """Plot each method's mean PSNR against the share of pixels missing."""
    with _curves(job, markers=True) as axes:
        axes.set(xlabel="pixels missing, %", ylabel="mean PSNR, dB")
        if len(job.marks) <= _MOST_MARKS:
            top = axes.secondary_xaxis("top")
            top.set_xticks(list(job.marks.values()), map(_literal, job.marks), rotation=90, fontsize=7)


def psnr_by_time(job: PlotJob, progress: OnProgress) -> None:
    """Plot each method's mean PSNR against its mean time."""
    with _curves(job, markers=True) as axes:
        axes.set(xlabel="mean seconds", ylabel="mean PSNR, dB", xscale="log")
        low, high = np.log10(axes.get_xlim())
        axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
        axes.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())


def singular_values(colours: NDArray[np.uint8], path: Path) -> None:
    """Plot a picture's singular values, for each channel and as a quaternion matrix."""
    image = Image.fromarray(colours)
    image.thumbnail((_SPECTRUM_SIDE, _SPECTRUM_SIDE))
    pixels = np.asarray(image) / 255
    spectra = {}
    for channel, (name, ink) in enumerate((("red", "#e5484d"), ("green", "#30a46c"), ("blue", "#3e8ef7"))):
        spectra[name] = (ink, 1.0, np.linalg.svd(pixels[..., channel], compute_uv=False))
    spectra["quaternion (all three)"] = ("#c45cf5", 2.2, quaternion_singular_values(pixels))
    with atomic_write(path) as stream, _figure(stream, _PLOT_INCHES) as figure:
        axes = figure.subplots()
        for name, (ink, width, values) in spectra.items():
            shares = np.maximum(values / (values[0] or 1), 1e-6)
            axes.semilogy(np.arange(1, len(values) + 1), shares, color=ink, linewidth=width, label=name)
        axes.set(xlabel=f"index, at {image.width}×{image.height} pixels", ylabel="singular value ÷ largest")
        axes.legend()


def error_scale(path: Path) -> None:
    """Write the colour bar of the error maps."""
    with atomic_write(path) as stream:
        stream.write(_error_scale())


@cache
def _error_scale() -> bytes:
    with _figure(stream := io.BytesIO(), (3.6, 0.62)) as figure:
        shades = ScalarMappable(Normalize(0, FULL_ERROR), ERROR_COLOURS)
        label = "mean absolute error, of 255"
        figure.colorbar(shades, figure.subplots(), orientation="horizontal", extend="max", label=label)
    return stream.getvalue()


@contextmanager
def _curves(job: PlotJob, markers: bool) -> Iterator[Axes]:
    with atomic_write(job.output) as stream, _figure(stream, _PLOT_INCHES) as figure:
        axes = figure.subplots()
        for number, (method, points) in enumerate(job.curves.items()):
            if points:
                line = "-" if number < _LINES_PER_STYLE else "--"
                marker = _MARKERS[number % len(_MARKERS)] if markers else ""
                style = f"C{number % _LINES_PER_STYLE}{line}{marker}"
                axes.plot(*np.transpose(points), style, label=_literal(method), markersize=5)
        yield axes
        figure.legend(loc="outside right upper")


@contextmanager
def _figure(stream: BinaryIO, inches: tuple[float, float]) -> Iterator[Figure]:
    # The warnings are of letters that the font lacks.
    with rc_context(_STYLE), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        figure = Figure(inches, dpi=160, layout="constrained")
        yield figure
        figure.savefig(stream, format="png", transparent=True)


def _literal(name: str) -> str:
    """Matplotlib takes `$` for mathematics, and leaves a label that starts with `_` out of the legend."""
    end = _LABEL_LETTERS // 2
    short = name if len(name) <= _LABEL_LETTERS else f"{name[:end]}…{name[-end:]}"
    return " " + short.encode(errors="replace").decode().replace("$", r"\$")
