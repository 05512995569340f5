"""Index 8-bit pictures by a palette of RGBA entries."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from inpaint.files.colour import plain_rgb
from inpaint.files.picture import Picture

Palette = NDArray[np.uint8]
Codes = NDArray[np.uint32]
"""RGBA colours, each as one number."""

ROUNDED = "The palette holds {size} colours, so {subject} are rounded to them."
_OPAQUE = 255
_SAMPLE = 500_000  # pixels from which new entries are chosen


def with_palette(picture: Picture, size: int) -> Picture | None:
    """Add the new colours to the picture's palette, moving no entry in use; None if `size` is too few."""
    entries, present = _entries(picture)[:size], np.unique(packed_colours(picture))
    if len(present) > size:
        return None
    new = np.setdiff1d(present, entries)
    in_use = np.isin(entries, present)
    repeats = np.setdiff1d(np.flatnonzero(in_use), np.unique(entries, return_index=True)[1])
    # The second entry of a colour may be in use too, so it goes last.
    free = np.concatenate([np.arange(len(entries), size), np.flatnonzero(~in_use), repeats[::-1]])
    entries = np.pad(entries, (0, min(len(new), size - len(entries))))
    entries[free[: len(new)]] = new
    return replace(picture, encoding=replace(picture.encoding, palette=unpacked_colours(entries)))


def indexed(picture: Picture) -> tuple[NDArray[np.uint8], Palette]:
    """Return H×W indices and the palette, which must hold every colour of the picture."""
    entries = _entries(picture)
    order = np.argsort(entries, kind="stable").astype(np.uint8)
    return order[np.searchsorted(entries[order], packed_colours(picture))], unpacked_colours(entries)


def with_one_clear_colour(picture: Picture) -> Picture:
    """Make alpha binary and give all transparent pixels one colour, as GIF requires."""
    entries, pixels = unpacked_colours(_entries(picture)), unpacked_colours(packed_colours(picture))
    clear = pixels[..., 3] <= _OPAQUE // 2
    pixels[..., 3] = _OPAQUE
    pixels[clear] = next((entry for entry in entries if entry[3] == 0), 0)
    return replace(picture, pixels=pixels, model="RGB")


def quantised(picture: Picture, size: int) -> Picture:
    """Reduce to `size` colours. Those of the picture's own palette, and so its known pixels, stay exact."""
    from scipy.spatial import KDTree  # slow to import, and seldom needed

    present, places, counts = np.unique(packed_colours(picture), return_inverse=True, return_counts=True)
    colours = unpacked_colours(present)
    kept = np.isin(present, _entries(picture)[:size])
    if not kept.any() and colours[:, 3].min() == 0:
        kept[colours[:, 3].argmin()] = True  # so that clear stays clear
    choices = colours[kept]
    if free := size - int(np.count_nonzero(kept)):
        others = np.repeat(colours[~kept], counts[~kept], axis=0)
        others = others[None, :: len(others) // _SAMPLE + 1].copy()
        # Pillow's better quantiser takes no alpha.
        image = Image.fromarray(others[..., :3] if (others[..., 3] == _OPAQUE).all() else others)
        added = np.array(image.quantize(free).getpalette("RGBA"), np.uint8).reshape(-1, 4)
        choices = np.concatenate([choices, added[:free]])
    colours[~kept] = choices[KDTree(_premultiplied(choices)).query(_premultiplied(colours[~kept]))[1]]
    return replace(picture, pixels=colours[places][..., : 3 + picture.has_alpha], model="RGB")


def _premultiplied(colours: Palette) -> NDArray[np.float64]:
    """Premultiply colours, so that distances ignore what transparency hides."""
    return np.column_stack([colours[:, :3] * (colours[:, 3:] / _OPAQUE), colours[:, 3]])


def packed_colours(picture: Picture) -> Codes:
    """Return each pixel's RGBA colour packed into one uint32."""
    alpha = picture.alpha if picture.has_alpha else np.full(picture.shape, _OPAQUE, np.uint8)
    return np.ascontiguousarray(np.dstack([plain_rgb(picture), alpha])).view(np.uint32)[..., 0]


def _entries(picture: Picture) -> Codes:
    palette = picture.encoding.palette
    return np.zeros(0, np.uint32) if palette is None else np.ascontiguousarray(palette).view(np.uint32)[:, 0]


def unpacked_colours(codes: Codes) -> Palette:
    """Unpack uint32 colours into RGBA channels."""
    return codes[..., None].copy().view(np.uint8)
