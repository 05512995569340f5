"""`repair` on impulse noise, on scratched scans and on clean pictures, and the speed of its search."""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

import inpaint
from benchmarks.measure import isolated, print_table
from benchmarks.peers import telea
from benchmarks.pictures import Picture, load_set, read_picture
from benchmarks.sizes import median_seconds, mosaic, specks
from inpaint.finding.levels import found_at
from inpaint.pipeline.repairing import search
from inpaint.pipeline.scores import score

_NOISE_SHARE = 0.1
_LARGE = (3000, 4000)


def impulses(folder: str | None) -> None:
    images, _ = load_set(folder)
    random = np.random.default_rng(0)
    decibels = []
    for clean in images.values():
        hit = random.random(clean.shape[:2]) < _NOISE_SHARE
        noisy = clean.copy()
        noisy[hit] = random.integers(0, 256, noisy[hit].shape)
        results = [ndimage.median_filter(noisy, (size, size, 1)) for size in (3, 5)]
        results += [inpaint.repair(noisy, scratches=scratches).image for scratches in (False, True)]
        decibels.append([score(clean, result, hit).psnr for result in results])
    print_table(
        ["3×3 median, dB", "5×5 median, dB", "repair, dB", "With scratches, dB"],
        [[f"{mean:.2f}" for mean in np.mean(decibels, axis=0)]],
    )


def scans(damaged: Path, clean: Path) -> None:
    decibels = []
    for name, scan in _load(damaged).items():
        truth = read_picture(clean / name)
        marked = (scan != truth).any(axis=2)
        results = [scan, *(inpaint.repair(scan, scratches=scratches).image for scratches in (False, True))]
        results.append(inpaint.fill(scan, marked).image)
        decibels.append([score(truth, result, marked).psnr for result in results])
    gains = np.array(decibels)[:, 1:] - np.array(decibels)[:, :1]
    print_table(
        ["Gain over the scan, dB", "repair", "With scratches", "The true mask"],
        [
            [label, *(f"{gain:.2f}" for gain in of(gains, axis=0))]
            for label, of in (("Mean", np.mean), ("Least", np.min))
        ],
    )


def caution(sets: dict[str, list[Picture]]) -> None:
    rows = []
    for name, pictures in sets.items():
        row = [f"{name} ({len(pictures)})"]
        for scratches in (False, True):
            shares = [found_at(search(picture, scratches=scratches), 0.5).mean() for picture in pictures]
            row += [f"{np.mean(shares):.2%}", f"{max(shares):.2%}"]
        rows.append(row)
    print_table(["Pixels marked", "Mean", "At most", "With scratches, mean", "At most"], rows)


def lamps() -> None:
    night = np.random.default_rng(0).normal(25, 3, (200, 300))
    places = np.mgrid[30:190:45, 30:290:55].reshape(2, -1)
    rows, columns = np.mgrid[:200, :300]
    for row, column in places.T:
        night += 220 * np.exp(-((rows - row) ** 2 + (columns - column) ** 2) / 4.5)
    levels = [search(night.clip(0, 255).astype(np.uint8), scratches=scratches) for scratches in (False, True)]
    print_table(
        [f"Lamps taken, of {places.shape[1]}", "repair", "With scratches"],
        [
            [
                f"Sensitivity {sensitivity}",
                *(found_at(each, sensitivity)[tuple(places)].sum() for each in levels),
            ]
            for sensitivity in (0, 0.5)
        ],
    )


def search_and_telea() -> list[float]:
    picture, mask = mosaic(_LARGE), specks(300)
    picture[mask] = 255
    search(picture[:600, :600], scratches=True)
    return median_seconds(lambda: search(picture, scratches=True), lambda: telea(picture, mask))


def speed() -> None:
    (ours, peer), _, megabytes = isolated(search_and_telea)
    print_table(
        ["Search at 4000×3000", "Telea on its 300 specks", "Ratio", "Peak memory"],
        [[f"{ours:.2f} s", f"{peer:.3f} s", f"{ours / peer:.1f}", f"{megabytes:.0f} MB"]],
    )


def draw_sheet(folder: Path, target: Path) -> None:
    """A row for each photograph, at 100%: as it is, with what was found in red, and repaired."""
    rows = []
    for picture in _load(folder).values():
        result = inpaint.repair(picture, scratches=True)
        marked = np.where(result.mask[..., None], np.array([255, 0, 0], np.uint8), picture)
        rows.append(np.hstack([picture, marked, result.image]))
    width = max(row.shape[1] for row in rows)
    Image.fromarray(
        np.vstack([np.pad(row, ((0, 0), (0, width - row.shape[1]), (0, 0))) for row in rows])
    ).save(target)


def _load(folder: Path) -> dict[str, Picture]:
    return {
        path.name: read_picture(path)
        for path in sorted(folder.glob("*.png"))
        if not path.stem.endswith("-mask")
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", help="for impulse noise; as for benchmarks.default")
    parser.add_argument(
        "--scans", type=Path, nargs=2, metavar=("DAMAGED", "CLEAN"), help="two folders of namesakes"
    )
    parser.add_argument("--clean", type=Path, nargs="+", default=[], help="folders that need no repair")
    parser.add_argument(
        "--sheet", type=Path, nargs=2, metavar=("FOLDER", "PNG"), help="draw these pictures' repairs"
    )
    arguments = parser.parse_args()
    impulses(arguments.folder)
    if arguments.scans:
        scans(*arguments.scans)
    sets = {folder.name: list(_load(folder).values()) for folder in arguments.clean}
    caution({"crops": list(load_set(arguments.folder)[0].values()), **sets})
    lamps()
    speed()
    if arguments.sheet:
        draw_sheet(*arguments.sheet)


if __name__ == "__main__":
    main()
