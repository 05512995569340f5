"""Batch runs and comparisons: throughput against workers, and memory against the number of files.

python -m benchmarks.batch [FOLDER] [--only throughput|memory|comparing]
"""

import argparse
import itertools
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
from PIL import Image

from benchmarks.measure import print_table, timed
from benchmarks.pictures import Mask, Picture, load_set

_THROUGHPUT_FILES = 32
_MEMORY_FILES = (100, 1000, 5000)
_COMPARED_FILES = (30, 100, 300)
_MEMORY_SIDE = 32  # pixels; small, so that whatever is kept for each file would show
_SAMPLE_SECONDS = 0.2


def main() -> None:
    """Run the sections that the command line chooses."""
    sections = {"throughput": throughput, "memory": memory, "comparing": comparing}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", help="holds images/ and masks/; by default, scikit-image's photos"
    )
    parser.add_argument("--only", choices=sections)
    arguments = parser.parse_args()
    images, masks = load_set(arguments.folder)
    pictures, mask = list(images.values()), masks.get("text", next(iter(masks.values())))
    with tempfile.TemporaryDirectory() as scratch:
        for name in [arguments.only] if arguments.only else sections:
            sections[name](Path(scratch, name), pictures, mask)


def throughput(folder: Path, pictures: list[Picture], mask: Mask) -> None:
    """Print a batch's time with one worker and with two.

    The whole command is timed, start-up included, after a run that fills Numba's cache.
    """
    _make_input(folder, pictures, mask, 1)
    _run(folder, "batch", "--jobs", "1")
    _make_input(folder, pictures, mask, _THROUGHPUT_FILES)
    seconds = {jobs: timed(partial(_run, folder, "batch", "--jobs", str(jobs)))[1] for jobs in (1, 2)}
    print_table(
        ("Single-threaded workers", f"Seconds for {_THROUGHPUT_FILES} pictures", "Throughput"),
        [(jobs, f"{taken:.1f}", f"{seconds[1] / taken:.2f}×") for jobs, taken in seconds.items()],
    )


def memory(folder: Path, pictures: list[Picture], mask: Mask) -> None:
    """Print a batch's peak memory for growing numbers of files."""
    _print_peaks(folder, pictures, mask, _MEMORY_FILES, ("batch", "--method", "biharmonic"))


def comparing(folder: Path, pictures: list[Picture], mask: Mask) -> None:
    """Print a comparison's peak memory for growing numbers of files."""
    _print_peaks(folder, pictures, mask, _COMPARED_FILES, ("compare", "--methods", "biharmonic,smooth"))


def _print_peaks(
    folder: Path, pictures: list[Picture], mask: Mask, counts: Sequence[int], words: Sequence[str]
) -> None:
    corner = slice(_MEMORY_SIDE), slice(_MEMORY_SIDE)
    rows = []
    for count in counts:
        _make_input(folder, [picture[corner] for picture in pictures], mask[corner], count)
        command, worker = _run(folder, *words, "--jobs", "2")
        rows.append((count, f"{command:.0f}", f"{worker:.0f}"))
    print_table(("Files", f"Peak MB of {words[0]}", "Peak MB of a worker"), rows)


def _make_input(folder: Path, pictures: list[Picture], mask: Mask, count: int) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "in").mkdir(parents=True)
    Image.fromarray(mask).save(folder / "mask.png")
    for number, picture in zip(range(count), itertools.cycle(pictures)):
        Image.fromarray(picture).save(folder / "in" / f"{number:05}.png")


def _run(folder: Path, *words: str) -> tuple[float, float]:
    """Run a command afresh. Return the peak megabytes of the command and of its largest worker."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    command = [sys.executable, "-m", "inpaint", *words, "in", "--mask", "mask.png", "-o", "out"]
    own = worker = 0
    with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                own = max(own, process.memory_info().rss)
                worker = max(
                    [worker, *(child.memory_info().rss for child in process.children(recursive=True))]
                )
            time.sleep(_SAMPLE_SECONDS)
    if process.returncode:
        raise SystemExit("The command failed.")
    return own / 1e6, worker / 1e6


if __name__ == "__main__":
    main()
