"""The inputs, timing and plotting that the papers' experiments share."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from benchmarks.pictures import Mask, Picture

Value = TypeVar("Value")


@dataclass(frozen=True)
class Session:
    """The pictures, masks, number of trials and folder for plots of one benchmark run."""

    images: dict[str, Picture]
    masks: dict[str, Mask]
    trials: int
    plots: Path | None

    def plot(self, name: str, title: str, measure: str, curves: Mapping[str, ArrayLike]) -> None:
        """Draw curves over the iterations. Those whose label has "predicted" in it are dashed."""
        if self.plots is None:
            return
        figure = Figure((4.2, 3), layout="constrained")
        axes = figure.subplots()
        for label, curve in curves.items():
            values = np.asarray(curve)
            axes.semilogy(
                np.arange(len(values)) + 1, values, "--" if "predicted" in label else "-", label=label
            )
        axes.set(xlabel="iteration", ylabel=measure)
        axes.set_title(title, fontsize=10)
        axes.legend(fontsize=8, frameon=False)
        self.plots.mkdir(parents=True, exist_ok=True)
        figure.savefig(self.plots / f"papers-{name}.png", dpi=90)


def cpu_timed(function: Callable[[], Value]) -> tuple[Value, float]:
    """Return a call's value and CPU time, which on one thread equals wall time on an idle machine."""
    started = time.process_time()
    value = function()
    return value, time.process_time() - started
