"""The pictures and masks that the benchmarks run on."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from skimage import data

from inpaint.pipeline.masks import generate_mask

Picture = NDArray[np.uint8]
Mask = NDArray[np.bool_]

_SIDE = 300  # pixels


def add_set_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that choose a benchmark's pictures and masks."""
    parser.add_argument(
        "folder", nargs="?", help="holds images/ and masks/; by default scikit-image's photos"
    )
    parser.add_argument("--drawings", action="store_true", help="line art, print and a screenshot instead")
    parser.add_argument("--pictures", nargs="+", metavar="NAME", help="use only these pictures")
    parser.add_argument("--masks", nargs="+", metavar="NAME", help="use only these of the folder's masks")


def chosen_set(arguments: argparse.Namespace) -> tuple[dict[str, Picture], dict[str, Mask]]:
    """Load the pictures and masks that the parsed arguments choose."""

    def only(present: dict[str, Any], wanted: list[str] | None) -> dict[str, Any]:
        if set(wanted or ()) - set(present):
            raise SystemExit(f"Choose from {', '.join(present)}.")
        return {name: present[name] for name in wanted or present}

    images, masks = load_set(arguments.folder)
    return only(drawings() if arguments.drawings else images, arguments.pictures), only(
        masks, arguments.masks
    )


def load_set(folder: Path | str | None) -> tuple[dict[str, Picture], dict[str, Mask]]:
    """Read `images/*.png` and `masks/*.png` (white is the hole), or make a set from scikit-image's photos."""
    if folder is None:
        return bundled_photos(), generated_masks()
    images = {path.stem: read_picture(path) for path in sorted(Path(folder, "images").glob("*.png"))}
    masks = {path.stem: read_mask(path) for path in sorted(Path(folder, "masks").glob("*.png"))}
    if not images or not masks:
        raise SystemExit(f"{folder} must hold images/*.png and masks/*.png.")
    return images, masks


def load_removals(folder: Path | str | None) -> dict[str, tuple[Picture, Mask]]:
    """Read each NAME.png with its NAME-mask.png, or cut wide holes in scikit-image's photos."""
    if folder is None:
        photos = {"coffee": data.coffee()} | {
            name: _coloured(getattr(data, name)()) for name in ("brick", "grass")
        }
        return {name: (photo, ellipse(photo.shape, (300, 430), (70, 80))) for name, photo in photos.items()}
    masks = {path.name.removesuffix("-mask.png"): path for path in sorted(Path(folder).glob("*-mask.png"))}
    if not masks:
        raise SystemExit(f"{folder} must hold NAME.png and NAME-mask.png.")
    return {
        name: (read_picture(Path(folder, f"{name}.png")), read_mask(path)) for name, path in masks.items()
    }


def load_things(folder: Path, side: int) -> list[tuple[Picture, Mask]]:
    """Load each NAME.jpg and its NAME-mask.png, cropped to the object and at most `side` pixels long."""
    things = []
    for path in sorted(folder.glob("*-mask.png")):
        outline = Image.open(path).convert("L").point(lambda level: 255 * (level == 255))
        box = outline.getbbox()
        outline = outline.crop(box)
        outline.thumbnail((side, side))
        thing = Image.open(path.with_name(path.name.replace("-mask.png", ".jpg"))).convert("RGB")
        things.append((np.asarray(thing.crop(box).resize(outline.size)), np.asarray(outline) > 127))
    if not things:
        raise SystemExit(f"{folder} must hold NAME.jpg and NAME-mask.png.")
    return things


def ellipse(shape: tuple[int, ...], centre: tuple[int, int], radii: tuple[int, int]) -> Mask:
    """Return an elliptical mask. `centre` and `radii` are in rows and columns."""
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return np.hypot((rows - centre[0]) / radii[0], (columns - centre[1]) / radii[1]) < 1


def drawings() -> dict[str, Picture]:
    """Pictures that are not photographs."""
    random = np.random.default_rng(0)
    sheet = Image.new("RGB", (3 * _SIDE, 3 * _SIDE), "white")
    pen = ImageDraw.Draw(sheet)
    for x, y, radius, *end in random.uniform(0, 3 * _SIDE, (14, 5)):
        pen.circle((x, y), radius / 4, outline="black", width=5)
        pen.line([x, y, *end], "navy", 4)
    screenshot = read_picture(Path(__file__).parents[1] / "assets" / "screenshot.png")
    return {
        "line art": np.array(sheet.reduce(3)),
        "print": _middle(_coloured(np.tile(data.page(), (2, 1)))),
        "screenshot": screenshot[:_SIDE, 50 : 50 + _SIDE].copy(),
    }


def read_picture(path: Path) -> Picture:
    """Read a file as 8-bit RGB, through Pillow."""
    return np.array(Image.open(path).convert("RGB"))


def read_mask(path: Path) -> Mask:
    """Read a mask file in which white is the hole."""
    return np.asarray(Image.open(path).convert("L")) > 127


def bundled_photos() -> dict[str, Picture]:
    """Return 300×300 centre crops of six of scikit-image's photographs."""
    photos = {name: getattr(data, name)() for name in ("astronaut", "chelsea", "coffee", "rocket")}
    photos |= {"motorcycle": data.stereo_motorcycle()[0], "tissue": data.immunohistochemistry()}
    return {name: _middle(photo) for name, photo in photos.items()}


def generated_masks() -> dict[str, Mask]:
    """Return 300×300 masks of random pixels, text, scratches and blocks."""
    shape = (_SIDE, _SIDE)
    masks = {f"random{percent}": generate_mask("random", shape, percent / 100) for percent in (50, 75)}
    return masks | {kind: generate_mask(kind, shape) for kind in ("text", "scratches", "blocks")}


def _coloured(grey: Picture) -> Picture:
    return np.dstack([grey] * 3)


def _middle(photo: Picture) -> Picture:
    top, left = ((size - _SIDE) // 2 for size in photo.shape[:2])
    return np.ascontiguousarray(photo[top : top + _SIDE, left : left + _SIDE])
