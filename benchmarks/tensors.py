"""Tensor completion with a tenth of the entries known: `auto` beside the baselines, and how its cost grows.

python -m benchmarks.tensors FOLDER, where the folder holds .mat or .npy files. Set OMP_NUM_THREADS=1, so
that no idle thread counts as CPU time.
"""

import argparse
import time
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import inpaint
from inpaint.files import read_picture
from inpaint.files.arrays import array_of

KNOWN = 0.1


def measure(truth: NDArray[Any], method: str) -> tuple[float, float]:
    """Return the mean PSNR over the bands, with a peak of 1, and the CPU seconds."""
    missing = np.random.default_rng(1).random(truth.shape) >= KNOWN
    started = time.process_time()
    result = inpaint.fill(truth, missing, method).image
    seconds = time.process_time() - started
    return inpaint.score(truth, result, missing, metrics=["mpsnr"], data_range=1)["mpsnr"] or 0, seconds


def growth(truth: NDArray[Any]) -> None:
    """Print the time and the peak memory of `auto` for each entry, at this size and at ten times it."""
    for tiles in (1, 1, 1), (2, 5, 1):
        values = np.tile(truth, tiles)
        missing = np.random.default_rng(1).random(values.shape) >= KNOWN
        tracemalloc.start()
        started = time.process_time()
        inpaint.fill(values, missing)
        seconds, peak = time.process_time() - started, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"{values.shape}: {1e6 * seconds / values.size:.2f} µs and {peak / values.size:.0f} bytes for "
            f"each entry"
        )


def main() -> None:
    """Print a row for each tensor, and the growth on the largest."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--variable", default="X0", help="which array to take, where a file has several")
    parser.add_argument("--methods", default="tnn,tctv,auto", help="the last is compared with the one before")
    arguments = parser.parse_args()
    tensors = {}
    for path in sorted([*arguments.folder.glob("*.mat"), *arguments.folder.glob("*.npy")]):
        values = array_of(read_picture(path, variable=arguments.variable)).astype(float)
        tensors[path.stem] = truth = values / values.max()
        figures = {method: measure(truth, method) for method in arguments.methods.split(",")}
        (peer_psnr, peer_seconds), (psnr, seconds) = list(figures.values())[-2:]
        cells = [
            f"{method} {decibels:.2f} dB in {taken:.1f} s" for method, (decibels, taken) in figures.items()
        ]
        print(
            f"{path.stem} {truth.shape}: {', '.join(cells)}; {psnr - peer_psnr:+.2f} dB in "
            f"{seconds / peer_seconds:.2f} of the time",
            flush=True,
        )
    growth(max(tensors.values(), key=np.size))


if __name__ == "__main__":
    main()
