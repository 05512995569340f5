"""Score `find_text` on captioned pictures and on pictures without text, and time it."""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image

import inpaint
from benchmarks.measure import isolated, print_table
from benchmarks.pictures import read_picture
from benchmarks.sizes import median_seconds, mosaic
from benchmarks.splits import HALVES, by_halves, pictures_in
from inpaint.detection.damage.findings import suggesting
from inpaint.pipeline.repairing import find_damage
from inpaint.pipeline.scores import compute_scores

_LARGE = (3000, 4000)


def gains(folder: Path, sheets: Path | None) -> None:
    """Print the PSNR gained by removing text, for the pictures that have a NAME-clean original.

    With `sheets`, save each picture there beside its detected text in red and its fill.
    """
    decibels: list[float | None] = []
    for path in pictures_in(folder):
        picture, twin = read_picture(path), next(folder.glob(f"{path.stem}-clean.*"), None)
        mask = inpaint.find_text(picture)
        filled = inpaint.fill(picture, mask).image if twin or sheets else picture
        if sheets:
            marked = np.where(mask[..., None], np.array([255, 0, 0], np.uint8), picture)
            Image.fromarray(np.hstack([picture, marked, filled])).save(sheets / f"{path.stem}.png")
        before, after = (
            twin and compute_scores(read_picture(twin), each, mask).psnr for each in (picture, filled)
        )
        decibels.append(after - before if before and after else None)
    means = (np.mean([gain for gain in half if gain is not None]) for half in by_halves(decibels))
    print_table(
        ["Gain over the lettered picture", *HALVES], [["Mean, dB", *(f"{mean:.2f}" for mean in means)]]
    )


def false_positives(folders: list[Path], lettered: list[str]) -> None:
    """Print the share of pixels marked as text. Pictures named in `lettered` are left out of the means."""
    rows = []
    for folder in folders:
        shares = [(path.stem, inpaint.find_text(read_picture(path)).mean()) for path in pictures_in(folder)]
        halves = ([share for name, share in half if name not in lettered] for half in by_halves(shares))
        marked = ", ".join(f"{name} {share:.2%}" for name, share in shares if share)
        rows.append([folder.name, *(f"{np.mean(half):.3%} ({max(half):.2%})" for half in halves), marked])
    print_table(["Marked: mean (most)", *HALVES, "Pictures"], rows)


def time_both_detectors() -> list[float]:
    """Return the median seconds of text detection and of scratch detection at 12 megapixels."""
    picture = mosaic(_LARGE)
    inpaint.find_text(picture[:600, :600])
    find_damage(picture[:600, :600], scratches=True)
    return median_seconds(
        lambda: inpaint.find_text(picture), lambda: find_damage(picture, scratches=True, most=suggesting(0.5))
    )


def detect_only() -> None:
    """Run only the text detection, so that its peak memory can be measured."""
    inpaint.find_text(mosaic(_LARGE))


def speed() -> None:
    """Print the text detector's time beside the scratch detector's, and its peak memory."""
    (ours, peer), _, _ = isolated(time_both_detectors)
    print_table(
        ["Search at 4000×3000", "The search for scratches", "Ratio", "Peak memory"],
        [[f"{ours:.2f} s", f"{peer:.2f} s", f"{ours / peer:.2f}", f"{isolated(detect_only)[2]:.0f} MB"]],
    )


def main() -> None:
    """Print the tables for the folders on the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lettering", nargs="?", type=Path, help="pictures, some with a twin NAME-clean")
    parser.add_argument("--clean", type=Path, nargs="+", default=[], help="folders of pictures without text")
    parser.add_argument("--lettered", nargs="+", default=[], help="names of those among them that have some")
    parser.add_argument(
        "--sheets", type=Path, help="a folder, in which to draw each lettered picture's result"
    )
    parser.add_argument("--no-speed", action="store_true")
    arguments = parser.parse_args()
    if arguments.lettering:
        gains(arguments.lettering, arguments.sheets)
    if arguments.clean:
        false_positives(arguments.clean, arguments.lettered)
    if not arguments.no_speed:
        speed()


if __name__ == "__main__":
    main()
