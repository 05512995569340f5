"""The plots of a comparison. The PNGs are grey on transparency, to suit any page; the PDFs are black."""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, same_color
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.spines import Spine
from matplotlib.text import Text
from matplotlib.ticker import NullFormatter, NullLocator, StrMethodFormatter
from numpy.typing import NDArray
from PIL import Image

from inpaint.batch.folders import make_folder
from inpaint.comparison.figures import ERROR_COLOURS, FULL_ERROR
from inpaint.comparison.layout import FIGURE_SUFFIXES, file_stem
from inpaint.files import atomic_write
from inpaint.jobs.running import OnProgress
from inpaint.lowrank.quaternion import quaternion_singular_values

_SPECTRUM_SIDE = 512  # pixels; a larger picture is shrunk to this before its SVD
_UNFOLDING_SIDE = 128  # entries along each axis of a tensor, at most
_SPECTRUM_LINES = ("#e5484d", 1.0), ("#30a46c", 1.0), ("#3e8ef7", 1.0), ("#c45cf5", 2.2)
_PLOT_INCHES = (6.0, 3.5)
# Where the axes lie, as shares of the figure. Matplotlib's automatic layout would triple the time to draw.
_WHOLE, _BESIDE_LEGEND = (0.14, 0.14, 0.83, 0.82), (0.14, 0.14, 0.56, 0.82)
_PANEL_INCHES, _GAP_INCHES, _CAPTION_INCHES = 1.5, 0.05, 0.32
_INSET_SHARE, _INSET_COLOUR = 0.48, "#e5484d"  # of a panel's shorter side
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
    """A plot for a worker to draw, as `name`.png and `name`.pdf in the folder `output`."""

    output: Path
    name: str
    curves: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    """Each method's points. One with none keeps its colour, so that plots agree."""
    marks: Mapping[str, float] = field(default_factory=dict)
    """Names for places along the horizontal axis."""
    label: str = ""
    """Of that axis, where the plot does not decide it."""
    panels: Sequence[Sequence["Panel"]] = ()
    """The rows of a figure of results."""

    def with_paths(self, change: Callable[[str, Path], Path]) -> Self:
        """Return the job with its output path changed, as `Job.with_paths` does."""
        return replace(self, output=change("output", self.output))


@dataclass(frozen=True)
class Panel:
    """One picture of a figure of results, with an enlarged square of it. A failed method's has no pixels."""

    caption: str
    pixels: NDArray[np.uint8] | None = None
    inset: NDArray[np.uint8] | None = None
    square: tuple[float, float, float] = (0, 0, 0)
    """The inset's top, left and side within `pixels`."""


Draw = Callable[[PlotJob, OnProgress], None]


def results(job: PlotJob, progress: OnProgress) -> None:
    """Lay out a row of pictures for each case, each with a zoomed inset. All share one axes, in inches."""
    shapes = [next(panel.pixels for panel in row if panel.pixels is not None).shape for row in job.panels]
    scales = [_PANEL_INCHES / max(width, height / 2) for height, width, _ in shapes]
    tops = np.cumsum(
        [0, *(shape[0] * scale + _CAPTION_INCHES for shape, scale in zip(shapes, scales, strict=True))]
    )
    pitch = _PANEL_INCHES + _GAP_INCHES
    size = len(job.panels[0]) * pitch, float(tops[-1])
    with _published(job, size) as figure:
        axes = figure.add_axes((0, 0, 1, 1))
        for row, top, scale in zip(job.panels, tops + _CAPTION_INCHES, scales, strict=False):
            for column, panel in enumerate(row):
                _draw_panel(axes, panel, column * pitch, top, scale)
        axes.set(xlim=(-_GAP_INCHES / 2, size[0] - _GAP_INCHES / 2), ylim=(size[1], 0))
        axes.set_axis_off()


def _draw_panel(axes: Axes, panel: Panel, left: float, top: float, scale: float) -> None:
    """`scale` is inches for each pixel. The inset lies in the corner that is farthest from its square."""
    caption = "\n".join(map(_literal, panel.caption.split("\n")))
    axes.text(left + _PANEL_INCHES / 2, top - _GAP_INCHES / 2, caption, fontsize=7, ha="center", va="bottom")
    if panel.pixels is None or panel.inset is None:
        return
    height, width, down, across, side = (
        scale * length for length in (*panel.pixels.shape[:2], *panel.square)
    )
    left += (_PANEL_INCHES - width) / 2
    zoomed = _INSET_SHARE * min(height, width)
    x = left + (0 if across + side / 2 > width / 2 else width - zoomed)
    y = top + (0 if down + side / 2 > height / 2 else height - zoomed)
    axes.imshow(panel.pixels, extent=(left, left + width, top + height, top), interpolation="none")
    axes.imshow(panel.inset, extent=(x, x + zoomed, y + zoomed, y), interpolation="none")
    for corner, length in ((left + across, top + down), side), ((x, y), zoomed):
        axes.add_patch(Rectangle(corner, length, length, fill=False, color=_INSET_COLOUR, linewidth=0.7))


def psnr_by_band(job: PlotJob, progress: OnProgress) -> None:
    """Plot each method's PSNR in each band."""
    with _curves(job, markers=False) as axes:
        axes.set(xlabel="band", ylabel="PSNR, dB")


def psnr_by_option(job: PlotJob, progress: OnProgress) -> None:
    """Plot the mean PSNR of a sweep against its option."""
    with _curves(job, markers=True) as axes:
        axes.set(xlabel=_literal(job.label), ylabel="mean PSNR, dB")
        if len(job.marks) <= _MOST_MARKS:
            axes.set_xticks(list(job.marks.values()), map(_literal, job.marks))


def convergence(job: PlotJob, progress: OnProgress) -> None:
    """Plot each method's residual against the iteration."""
    with _curves(job, markers=False) as axes:
        axes.set(xlabel="iteration", ylabel="residual")
        axes.set_yscale("log", nonpositive="mask")
        _plain_ticks(axes)


def psnr_by_share(job: PlotJob, progress: OnProgress) -> None:
    """Plot each method's mean PSNR against the share of pixels missing."""
    with _curves(job, markers=True) as axes:
        axes.set(xlabel="missing, %", ylabel="mean PSNR, dB")
        if len(job.marks) <= _MOST_MARKS:
            axes.set_position((*_BESIDE_LEGEND[:3], 0.5))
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
    spectra = {
        name: np.linalg.svd(pixels[..., channel], compute_uv=False)
        for channel, name in enumerate(("red", "green", "blue"))
    } | {"quaternion (all three)": quaternion_singular_values(pixels)}
    _plot_spectra(spectra, f"index, at {image.width}×{image.height} pixels", path)


def mode_singular_values(tensor: NDArray[Any], path: Path) -> None:
    """Plot the singular values of each unfolding of a tensor. Long axes are subsampled first."""
    sample = tensor[tuple(slice(None, None, -(-length // _UNFOLDING_SIDE)) for length in tensor.shape)]
    sample = np.nan_to_num(sample.astype(float), posinf=0, neginf=0)
    spectra = {
        f"mode {axis + 1}": np.linalg.svd(np.moveaxis(sample, axis, 0).reshape(length, -1), compute_uv=False)
        for axis, length in enumerate(sample.shape)
    }
    _plot_spectra(spectra, f"index, at {'×'.join(map(str, sample.shape))} entries", path)


def _plot_spectra(spectra: Mapping[str, NDArray[Any]], label: str, path: Path) -> None:
    with atomic_write(path) as stream, _figure(stream, _PLOT_INCHES) as figure:
        axes = figure.add_axes(_WHOLE)
        for (name, values), (colour, width) in zip(spectra.items(), _SPECTRUM_LINES, strict=False):
            shares = np.maximum(values / (values[0] or 1), 1e-6)
            axes.semilogy(np.arange(1, len(values) + 1), shares, color=colour, linewidth=width, label=name)
        axes.set(xlabel=label, ylabel="singular value ÷ largest")
        _plain_ticks(axes)
        axes.legend(loc="upper right")


def error_scale(path: Path) -> None:
    """Write the colour bar of the error maps."""
    with atomic_write(path) as stream:
        stream.write(_error_scale())


@cache
def _error_scale() -> bytes:
    with _figure(stream := io.BytesIO(), (3.6, 0.62)) as figure:
        shades = ScalarMappable(Normalize(0, FULL_ERROR), ERROR_COLOURS)
        label = "mean absolute error, of 255"
        figure.colorbar(
            shades,
            figure.add_axes((0.03, 0.72, 0.94, 0.22)),
            orientation="horizontal",
            extend="max",
            label=label,
        )
    return stream.getvalue()


@contextmanager
def _curves(job: PlotJob, markers: bool) -> Iterator[Axes]:
    with _published(job, _PLOT_INCHES) as figure:
        axes = figure.add_axes(_BESIDE_LEGEND)
        for number, (method, points) in enumerate(job.curves.items()):
            if points:
                line = "-" if number < _LINES_PER_STYLE else "--"
                marker = _MARKERS[number % len(_MARKERS)] if markers else ""
                style = f"C{number % _LINES_PER_STYLE}{line}{marker}"
                axes.plot(*np.transpose(points), style, label=_literal(method), markersize=5)
        yield axes
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, handlelength=1.5)


@contextmanager
def _published(job: PlotJob, inches: tuple[float, float]) -> Iterator[Figure]:
    """Yield a figure, and save it for the report and for LaTeX. Publishers ask for TrueType fonts."""
    make_folder(job.output)
    png, pdf = (job.output / (file_stem(job.name) + suffix) for suffix in FIGURE_SUFFIXES)
    with atomic_write(png) as stream, _figure(stream, inches) as figure:
        yield figure
    with (
        atomic_write(pdf) as stream,
        rc_context({"pdf.fonttype": 42}),
        warnings.catch_warnings(action="ignore"),
    ):
        for axes in figure.findobj(Axes):
            axes.tick_params(which="both", colors="black")
        for text in figure.findobj(Text):
            text.set_color("black")
        for spine in figure.findobj(Spine):
            if same_color(spine.get_edgecolor(), _GREY):
                spine.set_color("black")
        figure.savefig(stream, format="pdf", metadata={"CreationDate": None})


@contextmanager
def _figure(stream: BinaryIO, inches: tuple[float, float]) -> Iterator[Figure]:
    # The warnings are of letters that the font lacks.
    with rc_context(_STYLE), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        figure = Figure(inches, dpi=160)
        yield figure
        figure.savefig(stream, format="png", transparent=True)


def _plain_ticks(axes: Axes) -> None:
    """Label a logarithmic vertical axis in plain numbers. Typeset powers and minor ticks are slow to draw."""
    axes.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_locator=NullLocator())
    low, high = np.log10(axes.get_ylim())
    axes.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))


def _literal(name: str) -> str:
    """Matplotlib takes `$` for mathematics, and leaves a label that starts with `_` out of the legend."""
    end = _LABEL_LETTERS // 2
    short = name if len(name) <= _LABEL_LETTERS else f"{name[:end]}…{name[-end:]}"
    return " " + short.encode(errors="replace").decode().replace("$", r"\$")
