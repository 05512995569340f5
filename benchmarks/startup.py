"""Whole processes beside a peer: `--help`, one spot on a 12-megapixel JPEG, and the first fills of all."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

from benchmarks.measure import print_table, timed
from benchmarks.pictures import ellipse
from inpaint.pipeline.warming import wire_and_object

_REPEATS = 7
_SHAPE = 3000, 4000
_SPOT = 12  # pixels of radius
_FILL = "-m", "inpaint", "fill", "photo.jpg", "--mask", "mask.png", "--output", "ours.jpg"
_WIRE = "-m", "inpaint", "fill", "wire.png", "--mask", "wire-mask.png", "--output", "ours.png"
_FIRST_REPEATS = 3
_TELEA = """
import cv2
photo, mask = cv2.imread("photo.jpg"), cv2.imread("mask.png", cv2.IMREAD_GRAYSCALE)
cv2.imwrite("peer.jpg", cv2.inpaint(photo, mask, 3, cv2.INPAINT_TELEA))
"""


def seconds(folder: Path, *arguments: str) -> float:
    command = [sys.executable, *arguments]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return timed(
        lambda: subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    )[1]


def medians(folder: Path, *commands: tuple[str, ...]) -> list[float]:
    rounds = [[seconds(folder, *command) for command in commands] for _ in range(_REPEATS)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def first_and_later(folder: Path) -> list[float]:
    """A wire and an object in a 512×512 picture, which call every kernel of the default method."""
    for name, pixels in zip(("wire.png", "wire-mask.png"), wire_and_object(), strict=True):
        Image.fromarray(pixels).save(folder / name)
    rounds = []
    for _ in range(_FIRST_REPEATS):
        shutil.rmtree(folder / "kernels", ignore_errors=True)
        first = seconds(folder, *_WIRE)
        rounds.append((first, statistics.median(seconds(folder, *_WIRE) for _ in range(_FIRST_REPEATS))))
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        photo = np.tile(data.coffee(), (8, 7, 1))[: _SHAPE[0], : _SHAPE[1]]
        Image.fromarray(photo).save(folder / "photo.jpg", quality=92)
        Image.fromarray(ellipse(_SHAPE, (1500, 2000), (_SPOT, _SPOT))).save(folder / "mask.png")
        first = seconds(folder, *_FILL)
        spot, telea = medians(folder, _FILL, ("-c", _TELEA))
        helping, importing = medians(folder, ("-m", "inpaint", "--help"), ("-c", "import numpy"))
        cold, warm = first_and_later(folder)
    rows = [
        ("`inpaint --help`", helping, "`import numpy`", importing),
        ("One spot, JPEG to JPEG", spot, "OpenCV's Telea", telea),
        ("The same, with nothing compiled yet", first, "OpenCV's Telea", telea),
        ("A wire and an object, with nothing compiled yet", cold, "The same command later", warm),
    ]
    print_table(
        ["Whole process", "Seconds", "Peer", "Seconds", "Ratio"],
        [[job, f"{ours:.2f}", peer, f"{its:.2f}", f"{ours / its:.1f}"] for job, ours, peer, its in rows],
    )


if __name__ == "__main__":
    main()
