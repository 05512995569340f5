"""The plots of a comparison. They are grey on nothing, so as to read on a light page and on a dark one."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

from inpaint.compare.plan import FULL_ERROR
from inpaint.files import atomic_write
from inpaint.lowrank.quaternion import quaternion_singular_values

SINGULAR_VALUES = "singular-values.png"
CONVERGENCE = "convergence.png"
ERROR_SCALE = "error-scale.png"
ERROR_COLOURS = "inferno"

_SPECTRUM_SIDE = 512  # pixels; a larger picture is shrunk to this before its SVD
_PLOT_INCHES = (5.6, 3.5)
_LINES_PER_STYLE = 10  # Matplotlib's colours repeat after this many
_GREY = "#7d8590"
_STYLE = {
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), _GREY),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


def singular_values(colours: NDArray[np.uint8], path: Path) -> None:
    image = Image.fromarray(colours)
    image.thumbnail((_SPECTRUM_SIDE, _SPECTRUM_SIDE))
    pixels = np.asarray(image) / 255
    spectra = {}
    for channel, (name, ink) in enumerate((("red", "#e5484d"), ("green", "#30a46c"), ("blue", "#3e8ef7"))):
        spectra[name] = (ink, 1.0, np.linalg.svd(pixels[..., channel], compute_uv=False))
    spectra["quaternion (all three)"] = ("#c45cf5", 2.2, quaternion_singular_values(pixels))
    with _figure(path, _PLOT_INCHES) as figure:
        axes = figure.subplots()
        for name, (ink, width, values) in spectra.items():
            shares = np.maximum(values / (values[0] or 1), 1e-6)
            axes.semilogy(np.arange(1, len(values) + 1), shares, color=ink, linewidth=width, label=name)
        axes.set(xlabel=f"index, at {image.width}×{image.height} pixels", ylabel="singular value ÷ largest")
        axes.legend()


def convergence(histories: Mapping[str, Sequence[float]], path: Path) -> None:
    with _figure(path, _PLOT_INCHES) as figure:
        axes = figure.subplots()
        for number, (method, history) in enumerate(histories.items()):
            residuals = np.ma.masked_less_equal(history, 0)
            style = "-" if number < _LINES_PER_STYLE else "--"
            axes.plot(np.arange(1, len(history) + 1), residuals, style, label=method)
        axes.set(xlabel="iteration", ylabel="residual", yscale="log")
        figure.legend(loc="outside right upper")


def error_scale(path: Path) -> None:
    with _figure(path, (3.6, 0.62)) as figure:
        shades = ScalarMappable(Normalize(0, FULL_ERROR), ERROR_COLOURS)
        label = "mean absolute error, of 255"
        figure.colorbar(shades, figure.subplots(), orientation="horizontal", extend="max", label=label)


@contextmanager
def _figure(path: Path, inches: tuple[float, float]) -> Iterator[Figure]:
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(inches, dpi=160, layout="constrained")
        yield figure
        with atomic_write(path) as stream:
            figure.savefig(stream, format="png", transparent=True)
