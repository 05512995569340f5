"""Draw the README's picture: a thing and a caption removed, an old print repaired, and methods compared.

It needs the weights of `sam`.
"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

import inpaint
from benchmarks.pictures import Picture
from inpaint.pipeline.filling import for_scoring
from inpaint.pipeline.masks import generate_mask
from inpaint.pipeline.scores import score

_SIDE = 360  # pixels
_GAP = 6  # pixels
_BRUSH = np.array([255, 40, 120])
_SEPIA = np.array([1.0, 0.88, 0.7])
_PAPER = np.array([245, 238, 222])

Panels = dict[str, Picture]


def removal() -> Panels:
    rocket = data.rocket()
    x, y = 322, 260
    unwanted, crop = inpaint.select(rocket, points=[(x, y)]), np.s_[-_SIDE:, 140 : 140 + _SIDE]
    shown = Image.fromarray(
        np.where(unwanted[..., None], 0.6 * rocket + 0.4 * _BRUSH, rocket).astype(np.uint8)
    )
    arrow = [(0, 0), (0, 26), (7, 20), (12, 31), (17, 29), (12, 18), (20, 18)]
    ImageDraw.Draw(shown).polygon([(x + across, y + down) for across, down in arrow], "white", "black")
    return {
        "One click": np.asarray(shown)[crop],
        "select, then fill": inpaint.fill(rocket, unwanted).image[crop],
    }


def caption() -> Panels:
    picture = Image.fromarray(data.chelsea()[:, 60:360]).resize((_SIDE, _SIDE), Image.Resampling.LANCZOS)
    pen = ImageDraw.Draw(picture)
    pen.text((22, 268), "Is it dinner time yet?", "white", font_size=30, stroke_width=2, stroke_fill="black")
    pen.text((250, 328), "'98  6  14", (255, 150, 30), font_size=22)
    return {
        "A caption and a stamp": np.asarray(picture),
        "find_text, then fill": inpaint.fill(picture, inpaint.find_text(picture)).image,
    }


def old_print() -> Panels:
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
    return {
        "Simulated cracks and dust": damaged,
        "repair, with no mask": inpaint.repair(damaged, scratches=True).image,
    }


def comparison() -> Panels:
    photo = data.coffee()[20 : 20 + _SIDE, 110 : 110 + _SIDE]
    mask = generate_mask("random", photo.shape, 0.75)
    panels = {"75% missing": photo * ~mask[..., None]}
    for method in ("tucker", "qtnn", "auto"):
        filled = inpaint.fill(photo, mask, method, **for_scoring(method, {})).image
        panels[f"{method}, {score(photo, filled, mask).psnr:.1f} dB"] = filled
    return panels


def main() -> None:
    panels, step = removal() | caption() | old_print() | comparison(), _SIDE + _GAP
    sheet = Image.new("RGB", (len(panels) // 2 * step - _GAP, 2 * step - _GAP), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(20)
    for number, (title, pixels) in enumerate(panels.items()):
        left, top = number // 2 * step, number % 2 * step
        sheet.paste(Image.fromarray(pixels), (left, top))
        pen.text((left + 8, top + 6), title, "white", font, stroke_width=2, stroke_fill="black")
    sheet.save(Path(__file__).parents[1] / "assets" / "before-after.jpg", quality=88)


if __name__ == "__main__":
    main()
