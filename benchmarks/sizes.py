"""Measure how the time of `auto` scales. It should depend on the hole's size, not the picture's."""

import argparse
import statistics
from collections.abc import Callable
from functools import partial

import numpy as np
from PIL import Image, ImageDraw
from skimage import data, transform

import inpaint
from benchmarks.measure import hole_psnr, isolated, print_table, timed
from benchmarks.peers import ours, telea
from benchmarks.pictures import Mask, Picture, ellipse, load_removals
from inpaint.pipeline.masks import generate_mask
from inpaint.pipeline.warming import warm_up

_LARGE = (3000, 4000)
_MEDIUM = (950, 1264)
_REPEATS = 3


def mosaic(shape: tuple[int, int]) -> Picture:
    """A photograph mirrored out to any size, so that every size has the same kind of detail."""
    photo = data.coffee()
    return np.pad(
        photo, ((0, shape[0] - photo.shape[0]), (0, shape[1] - photo.shape[1]), (0, 0)), "symmetric"
    )


def median_seconds(*calls: Callable[[], object]) -> list[float]:
    """Time the calls in alternation, and return each one's median."""
    rounds = [[timed(call)[1] for call in calls] for _ in range(_REPEATS)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def specks(count: int) -> Mask:
    """Return a 12-megapixel mask of `count` discs, each 8 pixels across."""
    sheet = Image.new("L", _LARGE[::-1])
    for left, top in np.random.default_rng(0).integers(0, np.subtract(sheet.size, 8), (count, 2)).tolist():
        ImageDraw.Draw(sheet).ellipse((left, top, left + 7, top + 7), 255)
    return np.asarray(sheet) > 0


def wire() -> Mask:
    """Return a 12-megapixel mask of one slanted line, 12 pixels wide."""
    sheet = Image.new("L", _LARGE[::-1])
    ImageDraw.Draw(sheet).line((0, 500, 4000, 2500), 255, 12)
    return np.asarray(sheet) > 0


def seconds_for_specks(count: int) -> float:
    """Return the time to fill `count` specks, after warming up."""
    warm_up()
    return inpaint.fill(mosaic(_LARGE), specks(count)).seconds


def real_jobs() -> None:
    """Print the time and PSNR of filling specks and a wire at 12 megapixels, beside Telea's."""
    picture, rows, times = mosaic(_LARGE), [], []
    for case, mask in {"300 specks": specks(300), "A slanted wire, 12 pixels wide": wire()}.items():
        own, peer = median_seconds(partial(ours, picture, mask), partial(telea, picture, mask))
        exact, seconds = timed(partial(ours, picture, mask, finish="exact"))
        decibels = (f"{hole_psnr(picture, filled, mask):.2f}" for filled in (exact, telea(picture, mask)))
        rows.append(
            [
                case,
                f"{own:.2f} s",
                f"{peer:.2f} s",
                f"{own / peer:.1f}",
                f"{seconds / peer:.1f}",
                ", ".join(decibels),
            ]
        )
        times.append(own)
    print_table(["", "auto", "Telea", "Ratio", "With finish=exact", "Hole PSNR of exact and Telea, dB"], rows)
    seconds, _, megabytes = isolated(seconds_for_specks, 3000)
    print(
        f"3,000 specks take {seconds / times[0]:.1f} times as long as 300; peak {megabytes:.0f} MB.\n",
        flush=True,
    )


def scratches() -> list[str]:
    """Return a table row that times the same scratches in a large picture and in a small one."""
    large, place = mosaic(_LARGE), np.s_[1400:1700, 1900:2200]
    mask = np.zeros(_LARGE, bool)
    mask[place] = generate_mask("scratches", (300, 300))
    in_large, in_small, copying = median_seconds(
        lambda: inpaint.fill(large, mask), lambda: inpaint.fill(large[place], mask[place]), large.copy
    )
    case = "The same scratches in 4000×3000 (less the copy) and in 300×300"
    return [case, f"{in_large - copying:.2f} s, {in_small:.2f} s", f"{(in_large - copying) / in_small:.2f}"]


def wide_object(folder: str | None) -> list[str]:
    """Return a table row that times a wide hole in a large picture and in a small one."""
    name, (picture, mask) = next(iter(load_removals(folder).items()))
    large = transform.resize(data.coffee(), _LARGE, preserve_range=True, order=1)
    large = (large + np.random.default_rng(0).normal(0, 2, large.shape)).clip(0, 255).astype(np.uint8)
    hole = ellipse(_LARGE, (2300, 3300), (300, 300))
    wide, small = median_seconds(lambda: inpaint.fill(large, hole), lambda: inpaint.fill(picture, mask))
    return [
        f"A 600-pixel object in 4000×3000, and {name}",
        f"{wide:.2f} s, {small:.2f} s",
        f"{wide / small:.2f}",
    ]


def seconds_per_megapixel(shape: tuple[int, int]) -> float:
    """Return the time for each megapixel of filling randomly missing pixels."""
    picture = mosaic(shape)
    warm_up()
    return inpaint.fill(picture, generate_mask("random", shape)).seconds / (shape[0] * shape[1] / 1e6)


def scattered() -> list[str]:
    """Return a table row that times randomly missing pixels at 12 and at 1.2 megapixels."""
    (large, _, megabytes), (medium, _, _) = (
        isolated(seconds_per_megapixel, shape) for shape in (_LARGE, _MEDIUM)
    )
    case = "random50 at 12 and 1.2 megapixels"
    return [
        case,
        f"{large:.1f}, {medium:.1f} s a megapixel; peak {megabytes:.0f} MB",
        f"{large / medium:.2f}",
    ]


def main() -> None:
    """Print the scaling tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", help="as for benchmarks.removal; its first picture is the yardstick"
    )
    parser.add_argument(
        "--scattered", action="store_true", help="also fill half of all pixels; it takes minutes"
    )
    arguments = parser.parse_args()
    warm_up()
    real_jobs()
    rows = [scratches(), wide_object(arguments.folder), *([scattered()] if arguments.scattered else [])]
    print_table(["", "Measured", "Ratio"], rows)


if __name__ == "__main__":
    main()
