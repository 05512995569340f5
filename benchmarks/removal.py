"""Benchmark wide holes against PyPatchMatch and Telea: feature distance, error, sharpness and time."""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from benchmarks.measure import hole_psnr, print_table, timed
from benchmarks.peers import Filler, ours, patch_match, run, telea
from benchmarks.pictures import Mask, Picture, load_removals, load_things
from inpaint.core.morphology import bounds, shrunk, widened
from inpaint.pipeline.warming import warm_up

_PEER = "PyPatchMatch"
_GUIDE_SHRINK = 8
_SHEET_MARGIN = 48  # pixels around each hole
_CAPTION = 16  # pixels
_THING, _SOFT_EDGE, _GENEROUS, _INSET = 160, 1.0, 5, 4  # pixels
_SAME = 3  # levels


def turned(picture: Picture, mask: Mask) -> Picture:
    return np.rot90(ours(np.rot90(picture), np.rot90(mask)), -1)


_FILLERS: dict[str, Callable[[Picture], Filler]] = {
    "Telea": lambda truth: telea,
    _PEER: lambda truth: patch_match,
    "auto": lambda truth: ours,
    "auto, with another seed": lambda truth: partial(ours, seed=1),
    "auto, turned by 90°": lambda truth: turned,
    "auto, with the truth at 1/8 as guide": lambda truth: partial(
        ours, guide=Image.fromarray(truth).reduce(_GUIDE_SHRINK)
    ),
}


def mean_gradient(picture: Picture, mask: Mask) -> float:
    """Return the mean gradient magnitude under the mask, as a measure of sharpness."""
    return float(np.hypot(*np.gradient(picture.mean(axis=2)))[mask].mean())


def pasted(background: Picture, foreground: Picture, outline: Mask) -> tuple[Picture, Mask]:
    """Paste an object, with a soft edge, at the centre of a background. Also return its exact mask."""
    margins = [
        ((whole - size) // 2, (whole - size + 1) // 2)
        for whole, size in zip(background.shape, outline.shape, strict=False)
    ]
    mask = np.pad(outline, margins)
    _, inside = ndimage.distance_transform_edt(~ndimage.binary_erosion(mask), return_indices=True)
    cover = ndimage.gaussian_filter(mask * 1.0, _SOFT_EDGE)[..., None]
    colours = np.pad(foreground, [*margins, (0, 0)])[*inside]
    return np.rint(background * (1 - cover) + colours * cover).astype(np.uint8), mask


def tight_masks(backgrounds: list[Picture], foregrounds: list[tuple[Picture, Mask]]) -> None:
    """Print how far a tight mask shifts the fill's mean colour, in all and towards the removed object."""
    rows: dict[str, list[tuple[float, float]]] = {
        "The exact outline": [],
        "The same, with no thing there": [],
        "The generous mask, with another seed": [],
    }
    for background, foreground in zip(backgrounds, foregrounds, strict=False):
        picture, mask = pasted(background, *foreground)
        inner = ndimage.distance_transform_edt(mask) >= _INSET
        wider = ndimage.distance_transform_edt(~mask) <= _GENEROUS
        generous = run(ours, picture, wider)[inner].mean(axis=0)
        towards = picture[mask].mean(axis=0) - generous
        fills = (
            run(ours, picture, mask),
            run(ours, background, mask),
            run(partial(ours, seed=1), picture, wider),
        )
        for row, filled in zip(rows.values(), fills, strict=True):
            shift = filled[inner].mean(axis=0) - generous
            row.append((np.abs(shift).max(), shift @ towards / np.abs(towards).sum()))
    print_table(
        ["", "Median distance, levels", "Mean", f"Within {_SAME} levels", "Mean tint, levels"],
        [
            [
                name,
                f"{np.median(gaps):.1f}",
                f"{gaps.mean():.1f}",
                f"{(gaps <= _SAME).sum()} of {len(gaps)}",
                f"{tints.mean():.1f}",
            ]
            for name, (gaps, tints) in zip(rows, map(np.transpose, rows.values()), strict=True)
        ],
    )


def feature_distances(scorer: list[str], folder: str, fills: list[Path]) -> list[str]:
    """Return each folder's feature distance, which the external scorer prints after the word "look"."""
    printed = subprocess.run([*scorer, folder, *fills], check=True, stdout=subprocess.PIPE, text=True).stdout
    return [line.rpartition(": look ")[2].split(",")[0] for line in printed.splitlines()]


def contact_sheet(cases: dict[str, tuple[Picture, Mask]], fills: dict[str, Path]) -> Image.Image:
    """Return a sheet at 100% with a row for each hole: the outlined original, then each fill."""
    boxes = {case: widened(bounds(mask), _SHEET_MARGIN) for case, (_, mask) in cases.items()}
    sizes = [cases[case][1][box].shape for case, box in boxes.items()]
    width = max(width for _, width in sizes) + 4
    sheet = Image.new(
        "RGB", (width * (len(fills) + 1), sum(height + _CAPTION for height, _ in sizes)), "white"
    )
    pen, top = ImageDraw.Draw(sheet), 0
    for case, (picture, mask) in cases.items():
        row = {
            case: np.where((mask & ~shrunk(mask, 1))[..., None], np.array([255, 0, 255], np.uint8), picture)
        }
        row |= {name: np.asarray(Image.open(folder / f"{case}.png")) for name, folder in fills.items()}
        for column, (name, pixels) in enumerate(row.items()):
            pen.text((column * width, top + 2), name, "black")
            sheet.paste(Image.fromarray(pixels[boxes[case]]), (column * width, top + _CAPTION))
        top += len(mask[boxes[case]]) + _CAPTION
    return sheet


def main() -> None:
    """Run the benchmark and print its tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", help="holds NAME.png and NAME-mask.png; by default scikit-image's photos"
    )
    parser.add_argument("--save", type=Path, metavar="DIR", help="write the fills and a contact sheet here")
    parser.add_argument("--scorer", nargs="+", metavar="WORD", help="the command that scores the look")
    parser.add_argument("--things", type=Path, metavar="DIR", help="instead, remove these under tight masks")
    arguments = parser.parse_args()
    if arguments.scorer and not arguments.folder:
        parser.error("--scorer needs a folder.")
    cases = load_removals(arguments.folder)
    if arguments.things:
        tight_masks([picture for picture, _ in cases.values()], load_things(arguments.things, _THING))
        return
    warm_up()

    with tempfile.TemporaryDirectory() as scratch:
        output = arguments.save or Path(scratch)
        fills = {name: output / str(number) for number, name in enumerate(_FILLERS)}
        figures = np.zeros((len(fills), len(cases), 3))
        for number, (case, (picture, mask)) in enumerate(cases.items()):
            for row, (name, folder) in zip(figures, fills.items(), strict=True):
                filled, seconds = timed(partial(run, _FILLERS[name](picture), picture, mask))
                sharpness = mean_gradient(filled, mask) / mean_gradient(picture, mask)
                row[number] = hole_psnr(picture, filled, mask), sharpness, seconds
                folder.mkdir(parents=True, exist_ok=True)
                Image.fromarray(filled).save(folder / f"{case}.png", compress_level=1)
        contact_sheet(cases, fills).save(output / "sheet.png", compress_level=1)
        scores = (
            feature_distances(arguments.scorer, arguments.folder, list(fills.values()))
            if arguments.scorer
            else [""] * len(fills)
        )

    means = dict(zip(fills, figures.mean(axis=1), strict=True))
    print_table(
        ["", "DINOv2 distance", "Hole PSNR, dB", "Gradient ratio", "Seconds", "Time ratio"],
        [
            [
                name,
                look,
                f"{psnr:.2f}",
                f"{gradient:.2f}",
                f"{seconds:.2f}",
                f"{seconds / means[_PEER][2]:.2f}",
            ]
            for look, (name, (psnr, gradient, seconds)) in zip(scores, means.items(), strict=True)
        ],
    )


if __name__ == "__main__":
    main()
