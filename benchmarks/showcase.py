"""Draw the manual's pictures from scikit-image's photographs that may be published.

Run `python -m benchmarks.showcase [NAME...]`. The picture named `object` needs the weights of `sam`.
The examples are chosen because they come out well, so look at each at 100% after drawing it again.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

import inpaint
from benchmarks.pictures import Mask, Picture
from inpaint.pipeline.filling import for_scoring
from inpaint.pipeline.masks import generate_mask, grow_mask
from inpaint.pipeline.scores import score

_SIDE = 360  # pixels
_GAP = 6  # pixels
_LABEL_HEIGHT = 24  # pixels
_MASK_COLOUR = np.array([255, 40, 120])
_SEPIA = np.array([1.0, 0.88, 0.7])
_PAPER = np.array([245, 238, 222])
_PAPER_METHODS = ("qtnn", "tucker", "tarm", "toeplitz", "robust")

Panels = dict[str, Picture]


def tinted(picture: Picture, mask: Mask) -> Picture:
    """Show a mask in pink over its picture."""
    return np.where(mask[..., None], 0.6 * picture + 0.4 * _MASK_COLOUR, picture).astype(np.uint8)


def papers() -> Panels:
    """Restore half of a picture's pixels with one method from each paper, and with the default."""
    photo = data.astronaut()[20:260, 105:345]
    mask = generate_mask("random", photo.shape, 0.5)
    panels = {"Original": photo, "50% of the pixels missing": photo * ~mask[..., None]}
    for method in (*_PAPER_METHODS, "auto"):
        filled = inpaint.fill(photo, mask, method, **for_scoring(method, {})).image
        scores = score(photo, filled, mask)
        panels[f"{method}: {scores['psnr']:.1f} dB, SSIM {scores['ssim']:.3f}"] = filled
    return panels


def remove_object() -> Panels:
    """Select an object with a box, and fill it."""
    photo, crop = data.astronaut(), np.s_[220:512, 40:340]
    mask = inpaint.select(photo, box=(128, 343, 212, 428))
    filled = inpaint.fill(photo, mask).image
    return {"Original": photo[crop], "Selected": tinted(photo, mask)[crop], "Filled": filled[crop]}


def other_shot() -> Panels:
    """Fill a hole in one photograph of a stereo pair, without and with the other."""
    photo, other, _ = data.stereo_motorcycle()
    rows, columns = np.ogrid[: photo.shape[0], : photo.shape[1]]
    mask, crop = ((rows - 300) / 75) ** 2 + ((columns - 400) / 55) ** 2 < 1, np.s_[130:430, 250:560]
    return {
        "The hole": np.where(mask[..., None], _MASK_COLOUR, photo).astype(np.uint8)[crop],
        "Filled from the picture alone": inpaint.fill(photo, mask).image[crop],
        "Filled from a second shot": inpaint.fill(photo, mask, shots=[other]).image[crop],
    }


def caption() -> Panels:
    """Draw a caption and a date stamp, detect them, and fill them."""
    picture = Image.fromarray(data.chelsea()[:, 60:420])
    pen = ImageDraw.Draw(picture)
    pen.text((22, 10), "Is it dinner time yet?", "white", font_size=30, stroke_width=2, stroke_fill="black")
    pen.text((240, 262), "'98  6  14", (255, 150, 30), font_size=22)
    filled = inpaint.fill(picture, inpaint.find_text(picture)).image
    return {"A drawn caption and date stamp": np.asarray(picture), "Detected and filled": filled}


def power_lines() -> Panels:
    """Draw three sagging cables over a photograph, and fill a brush stroke along each."""
    photo = data.rocket()[-_SIDE:, 140 : 140 + _SIDE]
    rows, columns = np.mgrid[:_SIDE, :_SIDE]
    sag = 0.35 * columns - 0.0006 * columns**2
    distance = np.min([np.abs(rows - top - sag) for top in (50, 85, 120)], axis=0)
    wired = (photo * (1 - 0.85 * np.clip(1.6 - distance, 0, 1))[..., None]).astype(np.uint8)
    mask = distance < 3.5
    return {
        "Drawn power lines": wired,
        "Brushed": tinted(wired, mask),
        "Filled": inpaint.fill(wired, mask).image,
    }


def corners() -> Panels:
    """Rotate a photograph by four degrees, and fill the corners that this leaves empty."""
    photo = Image.fromarray(data.chelsea()).convert("RGBA")
    turned = np.asarray(photo.rotate(4, Image.Resampling.BICUBIC))
    mask = grow_mask(turned[..., 3] < 255, 3)
    return {
        "Rotated by 4 degrees": np.where(turned[..., 3:] < 255, np.uint8(255), turned[..., :3]),
        "Corners filled": inpaint.fill(turned[..., :3], mask).image,
    }


def old_print() -> Panels:
    """Age a photograph, draw cracks and dust on it, and repair it without a mask."""
    random = np.random.default_rng(1)
    sheet = Image.new("L", (3 * _SIDE, 3 * _SIDE))
    pen = ImageDraw.Draw(sheet)
    for _ in range(7):
        headings = random.uniform(0, 7) + random.normal(0, 0.5, 60) + random.normal(0, 0.08, 60).cumsum()
        crack = random.uniform(0.2, 0.8, 2) @ (1, 1j) * 3 * _SIDE + 12 * np.exp(1j * headings).cumsum()
        pen.line([(point.real, point.imag) for point in crack], 230, int(random.integers(3, 8)))
    for x, y, radius in random.uniform((0, 0, 2), (3 * _SIDE, 3 * _SIDE, 8), (50, 3)):
        pen.circle((x, y), radius, 240)
    marks = np.asarray(sheet.reduce(3))[..., None] / 255
    grey = ndimage.gaussian_filter(data.astronaut()[:_SIDE, 40 : 40 + _SIDE].mean(axis=2), 0.7)
    aged = (30 + 0.72 * grey + random.normal(0, 3, grey.shape))[..., None] * _SEPIA
    damaged = (aged + marks * (_PAPER - aged)).astype(np.uint8)
    return {"Drawn cracks and dust": damaged, "Repaired without a mask": inpaint.repair(damaged).image}


def contact_sheet(panels: Panels) -> Image.Image:
    """Lay out panels of one size at 100%, up to four in a row, each under its label."""
    height, width = next(iter(panels.values())).shape[:2]
    columns, across, down = min(len(panels), 4), width + _GAP, height + _LABEL_HEIGHT
    sheet = Image.new("RGB", (columns * across - _GAP, len(panels) // columns * down), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(16)
    for number, (label, pixels) in enumerate(panels.items()):
        left, top = number % columns * across, number // columns * down
        pen.text((left + 2, top + 3), label, "black", font)
        sheet.paste(Image.fromarray(pixels), (left, top + _LABEL_HEIGHT))
    return sheet


_PICTURES: dict[str, Callable[[], Panels]] = {
    "methods": papers,
    "object": remove_object,
    "shots": other_shot,
    "caption": caption,
    "power-lines": power_lines,
    "corners": corners,
    "print": old_print,
}


def main() -> None:
    """Write the named pictures, or all of them, to `assets/`."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(_PICTURES))
    for name in parser.parse_args().names or _PICTURES:
        path = Path(__file__).parents[1] / "assets" / f"{name}.jpg"
        contact_sheet(_PICTURES[name]()).save(path, quality=88)


if __name__ == "__main__":
    main()
