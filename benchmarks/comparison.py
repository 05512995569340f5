"""Run `inpaint compare` on pictures in memory. Every table of methods against masks comes from here."""

import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from benchmarks.pictures import Mask, Picture
from inpaint.batch.runners import local_runner
from inpaint.comparison.job import Candidate, CompareJob
from inpaint.comparison.results import MethodResult, RunStatus
from inpaint.comparison.running import run_comparison
from inpaint.comparison.summary import Summary
from inpaint.jobs.job import MaskSource

_TIME_LIMIT = 86_400  # seconds; a slow peer is a result, not a failure


@dataclass(frozen=True)
class Compared:
    """The results of a comparison: its summary and every single score."""

    summary: Summary
    cells: dict[str, list[list[MethodResult]]]
    """Each method's results, indexed by mask and then by picture."""

    def figures(self, method: str, name: str) -> NDArray[np.float64]:
        """One of a method's figures, such as "psnr", by mask and picture."""
        return np.array([[getattr(cell, name) for cell in row] for row in self.cells[method]])


def compare(
    images: Mapping[str, Picture],
    masks: Mapping[str, Mask],
    methods: Mapping[str, Candidate],
    *,
    baseline: str | None = None,
    threads: int | None = None,
    output: Path | None = None,
) -> Compared:
    """Score each method on every picture under every mask.

    Methods run one at a time, so that they do not disturb each other's timing. The report is kept in
    `output`.
    """
    found: dict[tuple[str, str], dict[str, MethodResult]] = {}

    def collect(standing: RunStatus) -> None:
        if view := standing.changed:
            found[view.mask, Path(view.picture).stem] = view.cells
            for method, cell in view.cells.items():
                if cell.error:
                    raise SystemExit(f"{method} failed on {view.picture} under {view.mask}: {cell.error}")

    with (
        tempfile.TemporaryDirectory() as scratch,
        local_runner(1, threads, partial(print, file=sys.stderr)) as runner,
    ):
        folder = Path(scratch)
        for inner, arrays in (("images", images), ("masks", masks)):
            (folder / inner).mkdir()
            for name, pixels in arrays.items():
                Image.fromarray(pixels).save(folder / inner / f"{name}.png")
        sources = tuple(MaskSource(file=folder / "masks" / f"{name}.png") for name in masks)
        clean = folder / "images"
        job = CompareJob(
            clean, output or folder / "out", sources, methods, baseline, clean, time_limit=_TIME_LIMIT
        )
        summary = run_comparison(job, runner, collect)
    cells = {
        method: [[found[mask, image][method] for image in images] for mask in masks] for method in methods
    }
    return Compared(summary, cells)
