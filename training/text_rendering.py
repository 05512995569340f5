"""Render synthetic text in the styles of captions, adverts, date stamps and printed pages."""

import bisect
import math
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from training.augmentations import (
    LUMA,
    any_colour,
    blurred,
    from_image,
    greatest,
    mean_colour,
    painted,
    rounded,
)
from training.font_library import SIZES, FontLibrary, Script
from training.noise import SIDE, Floats, Random, count, field, happens, size

_SHEET = SIDE + 96  # pixels; the text is set on this, and then turned and stretched
_SPINE = 0.19  # ems each way from the middle of a line
_SEEN = 0.035  # of the range: a shadow or a glow that changes less is not lettering
_WHITE, _BLACK = np.ones(3, np.float32), np.zeros(3, np.float32)


class TextLayers(NamedTuple):
    """The coverage of a block of text, from 0 to 1: its glyphs, outline, centre lines and panel."""

    glyphs: Floats
    outlined: Floats
    spines: Floats
    """A narrow band along the middle of each line, which keeps neighbouring lines apart."""
    panel: Floats
    em: float
    script: str


class RenderedText(NamedTuple):
    """A picture with text on it, and the text's mask and centre lines."""

    picture: Floats
    cover: Floats
    """The letters, with their outline, shadow and glow."""
    spines: Floats


def typeset(
    random: Random, fonts: FontLibrary, em: float, lines: int, outline: float = 0.0, manga: bool = False
) -> TextLayers:
    """Lay out random lines of text at `em` pixels. `outline` is in ems; `manga` text is vertical Japanese."""
    name = "japanese" if manga and "japanese" in fonts.scripts else fonts.script(random)
    script, whole_em = fonts.scripts[name], SIZES[min(bisect.bisect_left(SIZES, em), len(SIZES) - 1)]
    font = fonts.font(random, name, whole_em)
    layers = [Image.new("L", (_SHEET, _SHEET)) for _ in range(4)]
    glyphs, outlined, spines, panel = map(ImageDraw.Draw, layers)
    if whole_em < 30 and happens(random, 0.06):
        glyphs.fontmode = outlined.fontmode = "1"
    is_down = happens(random, 0.3 + manga if script.is_square else 0.01 * (name == "latin"))
    is_spaced = is_down or (happens(random, 0.1) and (script.is_square or name in ("latin", "cyrillic")))
    advance = whole_em * (size(random, 1, 1.15) if is_down else size(random, 1, 1.5))
    pitch, is_upper = whole_em * size(random, 1.1, 1.9), happens(random, 0.35) and name != "stamp"
    stroke = max(round(outline * whole_em), 1) if outline else 0
    weight = round(whole_em * size(random, 0.015, 0.045)) * happens(random, 0.03 + 0.15 * (name == "latin"))
    length, shortest = max(size(random, 60, 420), 2.5 * whole_em), 0.2 if manga else 0.6
    if happens(random, 0.12):  # A word, a time or a temperature.
        length = whole_em * random.uniform(1.5, 4)
    along, across = _SHEET / 2 + random.uniform(-0.42, 0.42, 2) * SIDE
    if happens(random, 0.12):  # Against the picture's edge.
        inset = (lines - 1) / 2 * pitch + whole_em * random.uniform(0.3, 0.8)
        across = _SHEET / 2 + random.choice([-1, 1]) * max(SIDE / 2 - inset, 0)
    padding, is_centred = whole_em * size(random, 0.55, 1.4), happens(random, 0.6)
    for line in range(lines):
        middle = across + (line - (lines - 1) / 2) * pitch
        if not -whole_em < middle < _SHEET + whole_em:
            continue
        text = _words(random, script, length * random.uniform(shortest, 1) / whole_em, is_upper)
        pieces = list(text) if is_spaced else [text]
        widths = [
            advance if is_down else font.getlength(piece) + is_spaced * (advance - whole_em)
            for piece in pieces
        ]
        start = along - (sum(widths) if is_centred else length) / 2
        for piece, place in zip(pieces, start + np.cumsum(widths) - np.array(widths) / 2, strict=True):
            at = (middle, place) if is_down else (place, middle)
            _write(glyphs, outlined, at, piece, font, weight, stroke)
        for draw, half, beyond in (
            (spines, _SPINE * whole_em, -0.1 * whole_em),
            (panel, padding, padding / 2),
        ):
            box = np.array(
                [
                    [start - beyond, middle - half],
                    [start + max(sum(widths), whole_em) + beyond, middle + half],
                ]
            )
            rounded(draw, (box[:, ::-1] if is_down else box).ravel().tolist(), half * (line % 2) / 2, 255)
    placed = from_image(_placed(random, Image.merge("CMYK", layers), em / whole_em))
    if happens(random, 0.08 + 0.25 * manga):
        placed = _by_hand(random, placed, em)
    return TextLayers(placed[..., 0], placed[..., bool(stroke) * 1], placed[..., 2], placed[..., 3], em, name)


def captioned(random: Random, picture: Floats, fonts: FontLibrary) -> RenderedText:
    """Draw a caption, as on a film, a meme or an advert."""
    em = size(random, 7, 76) if happens(random, 0.45) else size(random, 16, 100)
    outline = size(random, 0.025, 0.16) if happens(random, 0.42) else 0
    block = typeset(random, fonts, em, count(random, 1, 3), outline)
    if block.script == "stamp" and happens(random, 0.8):
        return _stamped(random, picture, block)
    if happens(random, 0.18):
        picture = painted(picture, block.panel * min(random.uniform(0.3, 1.6), 1), any_colour(random))
    background = np.average(picture[::2, ::2], (0, 1), block.glyphs[::2, ::2] + 1e-6)
    face = (
        _WHITE
        if outline and happens(random, 0.5)
        else _contrasting(random, background, 0.1 if outline else 0.28)
    )
    if outline and happens(random, 0.1):  # Only the outline tells it from the background.
        face = (background + random.normal(0, 0.05, 3)).clip(0, 1).astype(np.float32)
    edge = _BLACK if face @ LUMA > 0.5 and happens(random, 0.7) else _contrasting(random, face, 0.4)
    lettered, solid = picture, block.outlined
    if happens(random, 0.22):
        aside = np.rint(random.uniform(-0.3, 1, 2) * (1 + 0.09 * em)).astype(int)
        shadow = blurred(_shifted(solid, *aside), size(random, 0.3, 1 + 0.08 * em))
        lettered = painted(
            lettered, shadow * min(random.uniform(0.4, 1.2), 1), edge if happens(random, 0.3) else _BLACK
        )
    elif happens(random, 0.11):
        glow = blurred(solid, size(random, 1, 1.2 + 0.1 * em)) * size(random, 0.8, 2.5)
        lettered = painted(
            lettered, np.minimum(glow, 1), edge if happens(random, 0.6) else any_colour(random)
        )
    if outline and em > 22 and happens(random, 0.12):
        solid = np.clip((blurred(solid, em * size(random, 0.025, 0.06)) - 0.08) * 12, 0, 1)
        lettered = painted(lettered, solid, _contrasting(random, edge, 0.4))
    if outline:
        lettered = painted(lettered, block.outlined, edge)
    lettered = painted(lettered, block.glyphs, _graded(random, face, background, em))
    if happens(random, 0.13):
        lettered = picture + (lettered - picture) * random.uniform(0.35, 0.85)
    return RenderedText(lettered, _cover(picture, lettered, solid), block.spines)


def watermarked(random: Random, picture: Floats, fonts: FontLibrary) -> RenderedText:
    """Draw a small, pale, semi-transparent watermark."""
    block = typeset(random, fonts, size(random, 8, 30), 1, 0.07 * happens(random, 0.5))
    marked = painted(picture, block.outlined * random.uniform(0, 0.6), _BLACK)
    ink = _WHITE if picture.mean() < 0.8 else _WHITE * 0.3
    marked = painted(marked, block.glyphs * random.uniform(0.3, 0.8), ink)
    return RenderedText(marked, _cover(picture, marked, block.glyphs), block.spines)


def printed(random: Random, picture: Floats, fonts: FontLibrary) -> RenderedText:
    """Draw running text in dark ink, or sometimes light on dark."""
    em = size(random, 8, 44)
    block = typeset(random, fonts, em, count(random, 1, 14), manga=happens(random, 0.15))
    ink = _contrasting(random, mean_colour(picture), 0.35)
    if picture.mean() > 0.5 and happens(random, 0.8):
        ink = _BLACK + np.float32(random.uniform(0, 0.25))
    glyphs = block.glyphs
    if em > 14 and happens(random, 0.25):  # A worn or thresholded copy.
        glyphs = np.clip(
            (blurred(glyphs, 0.7) * (1 + 0.12 * field(random, 1)) - 0.35) * size(random, 3, 30), 0, 1
        )
    return RenderedText(
        painted(picture, glyphs, ink), np.minimum(3 * np.maximum(glyphs, block.glyphs), 1), block.spines
    )


def in_bubble(random: Random, picture: Floats, fonts: FontLibrary) -> RenderedText:
    """Draw black text in a comic's speech bubble."""
    block = typeset(random, fonts, size(random, 8, 36), count(random, 1, 6), manga=happens(random, 0.5))
    roundness = size(random, 2, 9)
    shape = blurred(block.panel, roundness) + 0.02 * field(random, 8)
    width = random.uniform(0.03, 0.25) / roundness
    for level, colour in ((0.2 - width, _BLACK), (0.2, _WHITE)):
        picture = painted(picture, np.clip((shape - level) * 4 * roundness + 0.5, 0, 1), colour)
    ink = block.glyphs if happens(random, 0.5) else np.clip((block.glyphs - 0.2) * size(random, 1.3, 4), 0, 1)
    return RenderedText(painted(picture, ink, _BLACK), np.minimum(3 * block.glyphs, 1), block.spines)


def _stamped(random: Random, picture: Floats, block: TextLayers) -> RenderedText:
    """A camera's date: orange light, exposed onto the film."""
    light = blurred(block.glyphs, size(random, 0.3, 0.4 + 0.04 * block.em)) * size(random, 1, 2.2)
    orange = np.array([1, random.uniform(0.25, 0.75), random.uniform(0, 0.25)], np.float32)
    if happens(random, 0.6) and picture.mean() < 0.6:
        stamped = 1 - (1 - picture) * (1 - np.minimum(light[..., None] * orange, 1))
    else:
        stamped = painted(picture, np.minimum(light, 1), orange)
    return RenderedText(stamped, _cover(picture, stamped, block.glyphs), block.spines)


def _cover(before: Floats, after: Floats, solid: Floats) -> Floats:
    return np.clip(np.maximum(3 * solid, greatest(after - before) / _SEEN - 0.5), 0, 1)


def _contrasting(random: Random, other: Floats, least: float) -> Floats:
    """A colour that can be read against the other."""
    while True:
        yellow = np.array([1, random.uniform(0.75, 1), random.uniform(0, 0.3)], np.float32)
        red = np.array([random.uniform(0.7, 1), *random.uniform(0, 0.15, 2)], np.float32)
        colour = (_WHITE, _WHITE, _WHITE, _BLACK, yellow, red, *[any_colour(random)] * 4)[random.integers(10)]
        if max(abs((colour - other) @ LUMA), 0.55 * np.abs(colour - other).max()) > least:
            return colour


def _graded(random: Random, face: Floats, background: Floats, em: float) -> Floats:
    """One colour, or two: fading into each other, word by word, or mottled."""
    if not happens(random, 0.2):
        return face
    rows, columns = np.mgrid[:SIDE, :SIDE].astype(np.float32)
    mixes = (
        0.5 + 0.5 * np.sin(rows * random.uniform(2, 5) / em + random.uniform(0, 7)),
        columns / SIDE,
        (columns > random.uniform(0, SIDE)).astype(np.float32),
        np.clip(0.3 + 0.25 * field(random, size(random, 1, 8)), 0, 1),
    )
    return face + mixes[random.integers(4)][..., None] * (_contrasting(random, background, 0.2) - face)


def _words(random: Random, script: Script, ems: float, is_upper: bool) -> str:
    letters, text = max(math.ceil(ems / (1 if script.is_square else 0.55)), 2), ""
    while len(text) < letters:
        text += script.word(random)
    return (text.upper() if is_upper else text)[:letters].strip()


def _write(
    glyphs: ImageDraw.ImageDraw,
    outlined: ImageDraw.ImageDraw,
    middle: tuple[float, float],
    text: str,
    font: ImageFont.FreeTypeFont,
    weight: int,
    stroke: int,
) -> None:
    """Fonts disagree on where their middle is, so it is taken to lie a third of an em over the baseline."""
    baseline = round(middle[0]), round(middle[1] + 0.34 * font.size)
    glyphs.text(baseline, text, 255, font, "ms", stroke_width=weight, stroke_fill=255)
    if stroke:
        outlined.text(baseline, text, 255, font, "ms", stroke_width=weight + stroke, stroke_fill=255)


def _placed(random: Random, sheet: Image.Image, scale: float) -> Image.Image:
    """The middle of the sheet: as it was set, or scaled, stretched, sheared and turned."""
    border = (_SHEET - SIDE) // 2
    if happens(random, 0.35):
        return sheet.crop((border, border, border + SIDE, border + SIDE))
    angle = 0.0
    if happens(random, 0.25):
        steep = random.choice([-1, 1]) * min(random.uniform(0.5, 2.2), np.pi / 2)
        angle = random.normal(0, 0.3) if happens(random, 0.55) else steep
    stretch = size(random, 0.66, 1.5) if happens(random, 0.45) else 1
    shear = random.uniform(0.1, 0.3) * happens(random, 0.1)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    matrix = np.array([[1 / stretch, shear], [0, 1]]) @ turn / scale
    terms = np.column_stack([matrix, _SHEET / 2 - matrix @ [SIDE / 2, SIDE / 2]]).ravel().tolist()
    return sheet.transform((SIDE, SIDE), Image.Transform.AFFINE, terms, Image.Resampling.BILINEAR)


def _by_hand(random: Random, layers: Floats, em: float) -> Floats:
    """No stroke stays quite straight, and no two letters are alike."""
    sway = np.array([field(random, em / 5), field(random, em / 5)]) * em * size(random, 0.02, 0.06)
    places = np.mgrid[:SIDE, :SIDE] + sway
    return np.dstack([ndimage.map_coordinates(layer, places, order=1) for layer in layers.transpose(2, 0, 1)])


def _shifted(sheet: Floats, down: int, across: int) -> Floats:
    reach = max(abs(down), abs(across))
    return np.pad(sheet, reach)[reach - down :, reach - across :][:SIDE, :SIDE]
