"""Measure whether fills of narrow strokes and spots have as much grain as the original."""

import argparse
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data

import inpaint
from benchmarks.measure import print_table
from benchmarks.pictures import Mask, Picture, read_picture

_SIDE = 256  # pixels
_WIDTHS = (8, 12, 16, 22, 30)  # pixels
_GRAINS = {"fine grain": (0.6, 1), "coarse grain": (1.3, 1), "colour noise": (0.5, 3)}
"""The blur of each, in pixels, and its number of independent channels."""
_STRENGTH = 7  # levels
_RIGHT = (0.75, 1.25)


def grain_ratio(filled: Picture, truth: Picture, mask: Mask) -> float:
    """The standard deviation of the fine detail, well inside the hole, over the truth's."""
    inner = ndimage.binary_erosion(mask, iterations=2)
    greys = filled.mean(axis=2), truth.mean(axis=2)
    ours, true = ((grey - ndimage.gaussian_filter(grey, 1.5))[inner].std() for grey in greys)
    return float(ours / true)


def masks() -> Iterator[tuple[str, Mask]]:
    """Yield the name and mask of each stroke and spot."""
    for kind, width in product(("stroke", "spots"), _WIDTHS):
        sheet = Image.new("L", (_SIDE, _SIDE))
        pen = ImageDraw.Draw(sheet)
        if kind == "stroke":
            pen.line([(20, 30 + 4 * width), (120, 130), (236, 220 - 4 * width)], 255, width, joint="curve")
        else:
            for left, top in product(range(24, _SIDE - 48, 40 + width), repeat=2):
                pen.ellipse((left, top, left + width - 1, top + width - 1), 255)
        yield f"{kind}{width}", np.asarray(sheet) > 0


def pictures(folder: Path | None) -> Iterator[tuple[str, Picture]]:
    """Yield each test picture with its kind. Grain is added to low-texture pictures, where it shows most."""
    calm = data.rocket()[:_SIDE, 60 : 60 + _SIDE], data.immunohistochemistry()[-_SIDE:, -_SIDE:]
    random = np.random.default_rng(0)
    for (kind, (blur, channels)), photo in product(_GRAINS.items(), calm):
        noise = ndimage.gaussian_filter(random.normal(size=(_SIDE, _SIDE, channels)), blur, axes=(0, 1))
        yield kind, (photo + _STRENGTH * noise / noise.std()).round().clip(0, 255).astype(np.uint8)
    yield "skin and fur", data.astronaut()[:_SIDE, 100 : 100 + _SIDE]
    yield "skin and fur", data.chelsea()[20 : 20 + _SIDE, 120 : 120 + _SIDE]
    for grey in (data.grass(), data.gravel()):
        yield "grass and gravel", np.dstack([grey[:_SIDE, :_SIDE]] * 3)
    for path in sorted(folder.glob("*.png")) if folder else []:
        yield "the folder", read_picture(path)[:_SIDE, :_SIDE]


def main() -> None:
    """Run the benchmark and print its table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="further clean pictures")
    parser.add_argument("--save", type=Path, metavar="DIR", help="write the fills here, to judge them by eye")
    parser.add_argument("--finish", nargs="+", default=["natural", "exact"])
    arguments = parser.parse_args()

    ratios: dict[str, dict[str, list[float]]] = {}
    cases = product(enumerate(pictures(arguments.folder)), masks(), arguments.finish)
    for (number, (kind, picture)), (name, mask), finish in cases:
        filled = inpaint.fill(picture, mask, finish=finish).image
        for row in (kind, "all"):
            ratios.setdefault(row, {}).setdefault(finish, []).append(grain_ratio(filled, picture, mask))
        if arguments.save:
            arguments.save.mkdir(parents=True, exist_ok=True)
            Image.fromarray(filled).save(arguments.save / f"{number}-{name}-{finish}.png")

    def cell(found: list[float]) -> str:
        right = sum(_RIGHT[0] <= ratio <= _RIGHT[1] for ratio in found)
        return f"{np.median(found):.2f}; {right} of {len(found)}"

    kinds = sorted(ratios, key=lambda kind: kind == "all")
    print_table(["", *arguments.finish], [[kind, *map(cell, ratios[kind].values())] for kind in kinds])


if __name__ == "__main__":
    main()
