"""Score OpenCV's and SciPy's classical tools on the held-out halves that the README's figures use."""

import argparse
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage

import inpaint
from benchmarks.peers import run, telea
from benchmarks.pictures import read_picture
from benchmarks.select import load
from benchmarks.splits import by_halves, pictures_in
from inpaint.pipeline.scores import compute_scores

_GRABCUT_ITERATIONS = 5


def held_out(folder: Path) -> list[Path]:
    """List the pictures of a folder's held-out half."""
    return list(by_halves(pictures_in(folder))[-1])


def damage(scans: Path, clean: Path) -> None:
    """Print the PSNR that a median filter gains on damaged scans, and Telea when given the true mask."""
    gains = []
    for path in held_out(scans):
        scan, truth = read_picture(path), read_picture(clean / path.name)
        mask = (scan != truth).any(axis=2)
        results = ndimage.median_filter(scan, (3, 3, 1)), run(telea, scan, mask)
        gains.append(
            [
                compute_scores(truth, each, mask).psnr - compute_scores(truth, scan, mask).psnr
                for each in results
            ]
        )
    median, filled = np.mean(gains, axis=0)
    print(f"Damage: a 3×3 median gains {median:.2f} dB, and Telea with the true mask {filled:.2f} dB")


def text(folder: Path) -> None:
    """Print the PSNR that Telea and `auto` gain on captioned pictures, both under `find_text`'s mask."""
    gains = []
    for path in held_out(folder):
        if original := next(folder.glob(f"{path.stem}-clean.*"), None):
            picture, truth = read_picture(path), read_picture(original)
            mask = inpaint.find_text(picture)
            results = run(telea, picture, mask), inpaint.fill(picture, mask).image
            before = compute_scores(truth, picture, mask).psnr
            gains.append([compute_scores(truth, each, mask).psnr - before for each in results])
    peer, ours = np.mean(gains, axis=0)
    print(f"Text, {len(gains)} pictures: Telea gains {peer:.2f} dB, and auto {ours:.2f} dB")


def objects(folder: Path) -> None:
    """Print the mean IoU of OpenCV's GrabCut, given the box that `benchmarks.select` gives to SAM."""
    scores = []
    for case in by_halves(list(load(folder)))[-1]:
        height, width = case.labels.shape
        left, top, right, bottom = np.clip(case.box, 0, [width, height] * 2).astype(int).tolist()
        labels, models = np.zeros((height, width), np.uint8), np.zeros((2, 1, 65))
        box = left, top, right - left, bottom - top
        cv2.grabCut(case.picture, labels, box, *models, _GRABCUT_ITERATIONS, cv2.GC_INIT_WITH_RECT)
        scores.append(case.iou(np.isin(labels, (cv2.GC_FGD, cv2.GC_PR_FGD))))
    print(f"Objects: GrabCut from a box has a mean IoU of {np.mean(scores):.2f}")


def main() -> None:
    """Score the baselines on the folders that are named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scans", nargs=2, type=Path, metavar=("DAMAGED", "CLEAN"))
    parser.add_argument("--text", type=Path, metavar="FOLDER")
    parser.add_argument("--objects", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    if arguments.scans:
        damage(*arguments.scans)
    if arguments.text:
        text(arguments.text)
    if arguments.objects:
        objects(arguments.objects)


if __name__ == "__main__":
    main()
