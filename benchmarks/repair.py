"""Score `repair` on impulse noise, scratched scans and clean pictures, and time its detection."""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

import inpaint
from benchmarks.measure import isolated, print_table
from benchmarks.peers import telea
from benchmarks.pictures import Mask, Picture, load_set, read_picture
from benchmarks.sizes import median_seconds, mosaic, specks
from benchmarks.splits import HALVES, by_halves, pictures_in
from inpaint.detection.damage.findings import suggesting
from inpaint.detection.sensitivity import detected_at
from inpaint.pipeline.masks import grow_mask
from inpaint.pipeline.repairing import find_damage
from inpaint.pipeline.scores import compute_scores

_NOISE_SHARE = 0.1
_STROKE = 10  # pixels past the damage, on each side
_LARGE = (3000, 4000)


def impulses(folder: str | None) -> None:
    """Print the PSNR of `repair` and of median filters on 10% random-valued impulse noise."""
    images, _ = load_set(folder)
    random = np.random.default_rng(0)
    decibels = []
    for clean in images.values():
        hit = random.random(clean.shape[:2]) < _NOISE_SHARE
        noisy = clean.copy()
        noisy[hit] = random.integers(0, 256, noisy[hit].shape)
        results = [ndimage.median_filter(noisy, (size, size, 1)) for size in (3, 5)]
        results += [inpaint.repair(noisy, scratches=scratches).image for scratches in (False, True)]
        decibels.append([compute_scores(clean, result, hit).psnr for result in results])
    print_table(
        ["3×3 median, dB", "5×5 median, dB", "Impulses only, dB", "repair, dB"],
        [[f"{mean:.2f}" for mean in np.mean(decibels, axis=0)]],
    )


def scans(damaged: Path, clean: Path) -> None:
    """Print the PSNR that `repair` gains on damaged scans, beside a fill of the true mask."""
    gains = []
    for path in pictures_in(damaged):
        scan, truth = read_picture(path), read_picture(clean / path.name)
        marked = (scan != truth).any(axis=2)
        results = [inpaint.repair(scan, scratches=scratches) for scratches in (False, True)]
        results += [inpaint.repair(scan, within=grow_mask(marked, _STROKE)), inpaint.fill(scan, marked)]
        before = compute_scores(truth, scan, marked).psnr
        gains.append([compute_scores(truth, result.image, marked).psnr - before for result in results])
    print_table(
        ["Gain, dB: mean (least)", "Impulses only", "repair", "Under a stroke", "The true mask"],
        [
            [label, *(f"{each.mean():.2f} ({each.min():.2f})" for each in np.array(half).T)]
            for label, half in zip(HALVES, by_halves(gains), strict=True)
        ],
    )


def false_positives(sets: dict[str, list[Picture]]) -> None:
    """Print the share of pixels that are detected as damage in clean pictures."""
    rows = []
    for name, pictures in sets.items():
        for scratches in (False, True):
            shares = [
                np.logical_or(*find_damage(each, scratches=scratches).sure(0.5)).mean() for each in pictures
            ]
            cells = (f"{np.mean(half):.2%} ({max(half):.2%})" for half in by_halves(shares))
            rows.append([f"{name} ({len(pictures)}){'' if scratches else ', impulses only'}", *cells])
    print_table(["Changed: mean (most)", *HALVES], rows)


def lamps() -> None:
    """Print how many point lights in a synthetic night scene are mistaken for damage."""
    night = np.random.default_rng(0).normal(25, 3, (200, 300))
    places = np.mgrid[30:190:45, 30:290:55].reshape(2, -1)
    rows, columns = np.mgrid[:200, :300]
    for row, column in places.T:
        night += 220 * np.exp(-((rows - row) ** 2 + (columns - column) ** 2) / 4.5)
    levels = [
        find_damage(night.clip(0, 255).astype(np.uint8), scratches=scratches).marks
        for scratches in (False, True)
    ]
    print_table(
        [f"Lamps taken, of {places.shape[1]}", "Impulses only", "repair"],
        [
            [
                f"Sensitivity {sensitivity}",
                *(detected_at(each, sensitivity)[tuple(places)].sum() for each in levels),
            ]
            for sensitivity in (0, 0.5)
        ],
    )


def specked() -> tuple[Picture, Mask]:
    """Return a 12-megapixel picture with 300 white specks, and their mask."""
    picture, mask = mosaic(_LARGE), specks(300)
    picture[mask] = 255
    return picture, mask


def detect_only() -> None:
    """Run only the detection, so that its peak memory can be measured."""
    picture, _ = specked()
    for _ in range(3):
        find_damage(picture, scratches=True, most=suggesting(0.5))


def time_detection_and_telea() -> list[float]:
    """Return the median seconds of the detection, and of Telea's fill of the same specks."""
    picture, mask = specked()
    find_damage(picture[:600, :600], scratches=True)
    return median_seconds(
        lambda: find_damage(picture, scratches=True, most=suggesting(0.5)), lambda: telea(picture, mask)
    )


def speed() -> None:
    """Print the detection's time beside Telea's, and its peak memory."""
    (ours, peer), megabytes = isolated(time_detection_and_telea)[0], isolated(detect_only)[2]
    print_table(
        ["Search at 4000×3000", "Telea on its 300 specks", "Ratio", "Peak memory"],
        [[f"{ours:.2f} s", f"{peer:.3f} s", f"{ours / peer:.1f}", f"{megabytes:.0f} MB"]],
    )


def draw_sheets(folder: Path, target: Path) -> None:
    """Save each photograph beside its detections (red), suggestions (blue) and repair."""
    for path in pictures_in(folder):
        picture = read_picture(path)
        result, marked = inpaint.repair(picture, scratches=True), picture.copy()
        marked[result.suggested], marked[result.mask] = (0, 120, 255), (255, 0, 0)
        Image.fromarray(np.hstack([picture, marked, result.image])).save(target / f"{path.stem}.png")


def main() -> None:
    """Print the tables for the folders on the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", help="for impulse noise; as for benchmarks.default")
    parser.add_argument(
        "--scans", type=Path, nargs=2, metavar=("DAMAGED", "CLEAN"), help="two folders of namesakes"
    )
    parser.add_argument("--clean", type=Path, nargs="+", default=[], help="folders that need no repair")
    parser.add_argument(
        "--sheets", type=Path, nargs=2, metavar=("FOLDER", "TARGET"), help="draw these pictures' repairs"
    )
    arguments = parser.parse_args()
    impulses(arguments.folder)
    if arguments.scans:
        scans(*arguments.scans)
    sets = {folder.name: list(map(read_picture, pictures_in(folder))) for folder in arguments.clean}
    false_positives({"crops": list(load_set(arguments.folder)[0].values()), **sets})
    lamps()
    speed()
    if arguments.sheets:
        draw_sheets(*arguments.sheets)


if __name__ == "__main__":
    main()
