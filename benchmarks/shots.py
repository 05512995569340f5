"""Score fills from other shots against `auto`, time one at 12 megapixels, and score the passers-by detector.

Run it as `python -m benchmarks.shots SERIES PICTURES`. SERIES holds the folders beach, street, table, slope
and tennis, each with the shots of one scene. PICTURES holds single photographs, from which shots are
simulated.
"""

import argparse
import io
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data, transform

import inpaint
from benchmarks.measure import hole_psnr, isolated, print_table
from benchmarks.pictures import Mask, Picture, read_picture
from benchmarks.splits import pictures_in
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.detection.moving import Background, consensus_background, detect_moving
from inpaint.pipeline.shots.inputs import check_shots
from inpaint.pipeline.shots.moving import aligned_stack
from inpaint.pipeline.shots.raster import Raster

_PAIRS = {
    "beach": (0, 1, (0.36, 0.48, 0.45, 0.65), 27.6),
    "table": (0, 1, (0.35, 0.55, 0.45, 0.65), 37.1),
    "tennis": (20, 14, (0.125, 0.325, 0.667, 0.833), 29.2),
}
"""The picture, the shot, a block's rows and columns as shares, and the PSNR of one homography alone."""
_SERIES = {
    "beach": (0, [1, 2]),
    "street": (2, [0, 4]),
    "table": (0, [1]),
    "slope": (4, [2, 5]),
    "tennis": (20, [14, 26]),
}
_HOLES = 8  # for each series


def simulated_shot(scene: Picture, random: np.random.Generator, noise: float = 2.0) -> Picture:
    """Photograph a flat scene again: moved, turned, zoomed, in other light, with noise, as a JPEG."""
    height, width = scene.shape[:2]
    frame = np.array([[0, 0], [width, 0], [width, height], [0, height]], float)
    centre, angle = frame.mean(axis=0), random.uniform(-0.08, 0.08)
    turn = random.uniform(0.9, 1.1) * np.array(
        [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    )
    moved = (frame - centre) @ turn + centre + random.uniform(-0.03, 0.03, (4, 2)) * width
    coefficients = transform.ProjectiveTransform.from_estimate(frame, moved).params
    view = Image.fromarray(scene).transform(
        (width, height),
        Image.Transform.PERSPECTIVE,
        (coefficients / coefficients[2, 2]).ravel()[:8].tolist(),
        Image.Resampling.BICUBIC,
    )
    gains = random.uniform(0.75, 1.1) * random.uniform(0.93, 1.07, 3)
    lit = (
        255
        * (np.asarray(view, np.float32) / 255) ** np.float32(random.uniform(0.85, 1.2))
        * gains.astype(np.float32)
    )
    lit += noise * random.standard_normal(lit.shape, np.float32)
    Image.fromarray(lit.round().clip(0, 255).astype(np.uint8)).save(file := io.BytesIO(), "JPEG", quality=92)
    return np.asarray(Image.open(file))


def random_hole(shape: tuple[int, ...], random: np.random.Generator) -> Mask:
    """Draw an ellipse of 1 to 4% of the picture, away from its edges."""
    area, aspect = random.uniform(0.01, 0.04) * shape[0] * shape[1], random.uniform(0.5, 2)
    radii = np.sqrt(area / np.pi * np.array([aspect, 1 / aspect]))
    centre = random.uniform(0.22, 0.78, 2) * shape[1::-1]
    sheet = Image.new("1", (shape[1], shape[0]))
    ImageDraw.Draw(sheet).ellipse([*(centre - radii), *(centre + radii)], 1)
    return np.asarray(sheet.convert("L")) > 0


def median_background(stack: Floats, covered: Hole) -> Pixels:
    """Return each pixel's median over the pictures that cover it."""
    hidden = np.broadcast_to(~covered[..., None], stack.shape)
    return np.ma.median(np.ma.array(stack, mask=hidden), axis=0).filled(0).astype(np.float32)


def robust_background(stack: Floats, covered: Hole) -> Pixels:
    """Return the first picture's part of the rank-1 matrix that `complete_robust` finds in the stack."""
    known = np.broadcast_to(covered[..., None], stack.shape).reshape(len(stack), -1).T
    solution = inpaint.lowrank.complete_robust(
        stack.reshape(len(stack), -1).T, known, 1, rounds=2, gap=False, noise=4, tolerance=1e-3
    )
    return solution.estimate[:, 0].reshape(stack.shape[1:]).astype(np.float32)


def fixed_pairs(folder: Path) -> None:
    """Print the PSNR in one block of each of three pairs."""
    rows = []
    for name, (own, other, (top, bottom, left, right), plain) in _PAIRS.items():
        picture, shot = _read(folder / name, [own, other])
        hole, (height, width) = np.zeros(picture.shape[:2], bool), picture.shape[:2]
        hole[int(top * height) : int(bottom * height), int(left * width) : int(right * width)] = True
        auto, ours, _ = _scores(picture, hole, [shot])
        rows.append([name, f"{auto:.1f}", plain, f"{ours:.1f}"])
    print_table(["Pair", "auto, dB", "One homography", "With the shot"], rows)


def random_holes(folder: Path, pictures: Path) -> None:
    """Print the mean PSNR in random holes, for each series and for simulated shots."""
    random, scores = np.random.default_rng(0), {}
    for name, (own, others) in _SERIES.items():
        picture, *shots = _read(folder / name, [own, *others])
        scores[name] = [_scores(picture, random_hole(picture.shape, random), shots) for _ in range(_HOLES)]
    scores["simulated"] = [
        _scores(picture, random_hole(picture.shape, random), [simulated_shot(picture, random)])
        for picture in map(read_picture, pictures_in(pictures))
    ]
    rows = []
    for name, found in scores.items():
        (auto, ours, share), worst = np.mean(found, axis=0), min(new - old for old, new, _ in found)
        rows.append(
            [
                name,
                len(found),
                f"{auto:.1f}",
                f"{ours:.1f}",
                f"{ours - auto:+.1f}",
                f"{worst:+.1f}",
                f"{share:.0%}",
            ]
        )
    print_table(["Scene", "Holes", "auto, dB", "With shots", "Gain", "Worst", "From shots"], rows)


def passers_by(pictures: Path) -> None:
    """Print how well each background finds figures that are pasted into simulated shots."""
    estimates: dict[str, Background] = {
        "consensus": consensus_background,
        "median": median_background,
        "complete_robust": robust_background,
    }
    rows = []
    for count, crowd in ((2, 3), (6, 12)):
        totals = {name: np.zeros(4) for name in estimates}
        for stack, covered, truth in _crowded_stacks(pictures, count, crowd):
            for name, estimate in estimates.items():
                started = time.process_time()
                found = detect_moving(stack, covered, estimate)
                wrong = found[~ndimage.binary_dilation(truth, iterations=6)].mean()
                totals[name] += [found[truth].mean(), wrong, time.process_time() - started, 1]
        for name, total in totals.items():
            recall, wrong, seconds = total[:3] / total[3]
            rows.append([count, crowd, name, f"{recall:.1%}", f"{wrong:.2%}", f"{seconds:.2f}"])
    print_table(["Shots", "Figures in each", "Background", "Found", "Rest marked", "CPU seconds"], rows)


def large_picture(pictures: Path) -> None:
    """Print the time and memory of a fill at 12 megapixels, without shots and with three."""
    rows = []
    for count in (0, 3):
        times, _, megabytes = isolated(_large_fills, pictures, count)
        rows.append([count, *(f"{seconds:.1f}" for seconds in times), f"{megabytes:.0f}"])
    print_table(["Shots", "60×120 hole, CPU seconds", "300×600", "600×1200", "Peak MB"], rows)


def _read(folder: Path, numbers: list[int]) -> list[Picture]:
    files = pictures_in(folder)
    return [read_picture(files[number]) for number in numbers]


def _scores(picture: Picture, hole: Mask, shots: list[Picture]) -> tuple[float, float, float]:
    plain, ours = inpaint.fill(picture, hole), inpaint.fill(picture, hole, shots=shots)
    return (
        hole_psnr(picture, plain.image, hole),
        hole_psnr(picture, ours.image, hole),
        sum(ours.from_shots) / hole.sum(),
    )


def _crowded_stacks(pictures: Path, count: int, crowd: int) -> Iterator[tuple[Floats, Hole, Mask]]:
    """Paste ellipses of another photograph along the middle of each scene, and align the shots of it."""
    random, clothes = np.random.default_rng(0), data.astronaut()
    rows, columns = np.ogrid[-28:28, -10:10]
    figure = (rows / 28) ** 2 + (columns / 10) ** 2 < 1
    for file in pictures_in(pictures)[1:12:2]:
        scene, views = np.asarray(Image.fromarray(read_picture(file)).resize((256, 256))), []
        for _ in range(count + 1):
            view, truth = scene.copy(), np.zeros(scene.shape[:2], bool)
            for top, left, row, column in random.integers([90, 25, 0, 0], [120, 210, 450, 490], (crowd, 4)):
                view[top : top + 56, left : left + 20][figure] = clothes[
                    row : row + 56, column : column + 20
                ][figure]
                truth[top : top + 56, left : left + 20] |= figure
            views.append((view, truth))
        (picture, truth), shots = views[0], [simulated_shot(view, random) for view, _ in views[1:]]
        yield *aligned_stack(Raster(picture, False), check_shots(shots), lambda done: None), truth


def _large_fills(pictures: Path, count: int) -> list[float]:
    tiles = [
        np.asarray(Image.fromarray(read_picture(file)).resize((1000, 1000)))
        for file in pictures_in(pictures)[:12]
    ]
    picture, random = (
        np.vstack([np.hstack(tiles[first : first + 4]) for first in (0, 4, 8)]),
        np.random.default_rng(0),
    )
    shots, times = [simulated_shot(picture, random) for _ in range(count)], []
    small = picture[::16, ::16]
    inpaint.fill(small, random_hole(small.shape, random), shots=[small] * count)  # Loads the kernels.
    for width in (60, 300, 600):
        hole = np.zeros(picture.shape[:2], bool)
        hole[900 : 900 + 2 * width, 1300 : 1300 + width] = True
        started = time.process_time()
        inpaint.fill(picture, hole, shots=shots)
        times.append(time.process_time() - started)
    return times


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", type=Path)
    parser.add_argument("pictures", type=Path)
    arguments = parser.parse_args()
    fixed_pairs(arguments.series)
    random_holes(arguments.series, arguments.pictures)
    passers_by(arguments.pictures)
    large_picture(arguments.pictures)
