"""Model-labelled outlines of the damage in real prints, and of what must stay. They are for scoring only.

Each JSON file is named after its picture. An outline is a polygon, or a polyline if it has a `width`. The
outlines are rough, so a `light` or `dark` one marks only the pixels in it that stand out in that direction.
"""

import json
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from benchmarks.pictures import Mask, Picture

_CONTRAST = 14  # grey levels from the local median, beyond which a pixel stands out
_MEDIAN_SIDE = 1 / 25  # of the picture's shorter side
_CLEARANCE = 3  # pixels around damage that are not protected


class Labels(NamedTuple):
    """A mask for each outline of one picture."""

    damage: list[Mask]
    protected: list[Mask]

    def found(self, mask: Mask) -> float:
        """Return the share of the damage in `mask`.

        Each outline counts by its extent, not its area, so that one torn corner does not outweigh all cracks.
        """
        extents = [np.hypot(*np.ptp(np.nonzero(each), axis=1)) + 1 for each in self.damage]
        return float(np.average([mask[each].mean() for each in self.damage], weights=extents))

    def taken(self, mask: Mask) -> float:
        """Return the share of protected pixels in `mask`, as a mean over the outlines."""
        return float(np.mean([mask[each].mean() for each in self.protected]))


def read_labels(path: Path, picture: Picture) -> Labels:
    """Rasterise the outlines for the picture that was read from `path`."""
    outlines = json.loads(Path(__file__).with_name(f"{path.parent.name}-{path.stem}.json").read_text())
    grey = np.asarray(Image.fromarray(picture).convert("L"))
    contrast = grey - cv2.medianBlur(grey, round(min(grey.shape) * _MEDIAN_SIDE) | 1).astype(int)
    pixels = {"light": contrast > _CONTRAST, "dark": contrast < -_CONTRAST, "all": np.ones(grey.shape, bool)}
    damage = [_rasterise(each, grey.shape) & pixels[each["pixels"]] for each in outlines["damage"]]
    damaged = np.logical_or.reduce([np.zeros(grey.shape, bool), *damage])
    clear = ~ndimage.binary_dilation(damaged, iterations=_CLEARANCE)
    protected = [_rasterise(each, grey.shape) & clear for each in outlines["protected"]]
    return Labels(*([each for each in masks if each.any()] for masks in (damage, protected)))


def _rasterise(outline: dict[str, Any], shape: tuple[int, ...]) -> Mask:
    sheet = Image.new("1", (shape[1], shape[0]))
    if "width" in outline:
        ImageDraw.Draw(sheet).line(outline["points"], 1, outline["width"], "curve")
    else:
        ImageDraw.Draw(sheet).polygon(outline["points"], 1)
    return np.asarray(sheet)
