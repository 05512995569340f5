"""Whole processes beside a peer: `--help`, one spot on a 12-megapixel JPEG, and the first fill of all."""

import os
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

_REPEATS = 7
_SHAPE = 3000, 4000
_SPOT = 12  # pixels of radius
_FILL = "-m", "inpaint", "fill", "photo.jpg", "--mask", "mask.png", "--output", "ours.jpg"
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


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        photo = np.tile(data.coffee(), (8, 7, 1))[: _SHAPE[0], : _SHAPE[1]]
        Image.fromarray(photo).save(folder / "photo.jpg", quality=92)
        Image.fromarray(ellipse(_SHAPE, (1500, 2000), (_SPOT, _SPOT))).save(folder / "mask.png")
        first = seconds(folder, *_FILL)
        spot, telea = medians(folder, _FILL, ("-c", _TELEA))
        helping, importing = medians(folder, ("-m", "inpaint", "--help"), ("-c", "import numpy"))
    rows = [
        ("`inpaint --help`", helping, "`import numpy`", importing),
        ("One spot, JPEG to JPEG", spot, "OpenCV's Telea", telea),
        ("The same, with nothing compiled yet", first, "OpenCV's Telea", telea),
    ]
    print_table(
        ["Whole process", "Seconds", "Peer", "Seconds", "Ratio"],
        [[job, f"{ours:.2f}", peer, f"{its:.2f}", f"{ours / its:.1f}"] for job, ours, peer, its in rows],
    )


if __name__ == "__main__":
    main()
