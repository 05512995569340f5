"""Detect frontal faces with the LBP cascade that scikit-image ships, and estimate where their bodies are."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from inpaint.core.types import Hole, Pixels
from inpaint.runtime.threads import parallel_map

_SMALLEST = 1 / 24  # of the picture's longer side
_SEARCHES = ((0, 24), (-20, 38), (20, 38))
"""The tilt in degrees, and the smallest face in pixels. Most of the time goes on small faces."""
_SCALE_STEP = 1.2
_SAME_PLACE, _SAME_SIZE = 0.3, 1.6  # widths apart, and the ratio of widths, for two hits to be of one face
_LEAST_VOTES, _SURE_VOTES = 2, 4  # hits
_DETAIL = (0.2, 0.41)  # fine detail over contrast, in a face at 24 pixels
_COLD = 4  # levels by which blue may exceed red in skin, in a grey picture or in the shade
# In widths of a face, from its centre:
_HEAD = (1.05, 0.85)  # radii, down and across
_SHOULDERS, _FEET, _HALF_WIDTH = 0.6, 9.0, 1.7


@dataclass(frozen=True)
class Face:
    """A detected face: its centre and width, in pixels."""

    x: float
    y: float
    width: float
    sure: bool
    """Whether enough hits agree for a body to be assumed below it."""

    def head(self, shape: tuple[int, ...]) -> Hole:
        """Return a mask of the head, hair included."""
        down, across = self._offsets(shape)
        return np.hypot(down / _HEAD[0], across / _HEAD[1]) < 1

    def body(self, shape: tuple[int, ...]) -> Hole:
        """Return a generous mask of where an upright person with this face would be."""
        down, across = self._offsets(shape)
        half_width = np.interp(down, (_SHOULDERS, 2 * _SHOULDERS), (_HEAD[1], _HALF_WIDTH))
        return self.head(shape) | ((down > 0) & (down < _FEET) & (np.abs(across) < half_width))

    def _offsets(self, shape: tuple[int, ...]) -> tuple[Any, Any]:
        rows, columns = np.ogrid[: shape[0], : shape[1]]
        return (rows - self.y) / self.width, (columns - self.x) / self.width


def detect_faces(rgb: Pixels) -> list[Face]:
    """Find the upright and slightly tilted frontal faces in an RGB picture of 0–255 floats, surest first."""
    grey = Image.fromarray(rgb.mean(axis=2).clip(0, 255).astype(np.uint8))
    hits = np.concatenate(parallel_map(lambda search: _hits(grey, *search), _SEARCHES))
    x, y, widths = hits.T
    distances = np.hypot(x - x[:, None], y - y[:, None]) / widths
    agree = (distances < _SAME_PLACE) & (np.abs(np.log(widths / widths[:, None])) < np.log(_SAME_SIZE))
    faces, free = [], np.ones(len(hits), bool)
    for index in np.argsort(-agree.sum(axis=1), kind="stable"):
        group = agree[index] & free
        if free[index] and (votes := np.count_nonzero(group)) >= _LEAST_VOTES:
            across, down, width = hits[group].mean(axis=0).tolist()
            faces.append(Face(across, down, width, sure=bool(votes >= _SURE_VOTES)))
            free &= ~group & (distances[:, index] > 2 * _SAME_PLACE)
    return [face for face in faces if _may_be_skin(rgb, face) and (face.sure or _has_features(grey, face))]


def _hits(grey: Image.Image, tilt: int, smallest: int) -> NDArray[np.float64]:
    """Run the cascade on the tilted picture, and return the x, y and width of each window that it accepts."""
    smallest = max(smallest, round(_SMALLEST * max(grey.size)))
    if min(grey.size) <= smallest:
        return np.empty((0, 3))
    turned = np.asarray(grey.rotate(tilt, Image.Resampling.BILINEAR))
    # No overlap reaches 2, so nothing is merged, and the hits of all tilts can be counted together.
    boxes = _cascade().detect_multi_scale(
        turned,
        _SCALE_STEP,
        1,
        (smallest,) * 2,
        turned.shape,
        min_neighbor_number=0,
        intersection_score_threshold=2,
    )
    left, top, widths = (np.array([box[key] for box in boxes], float) for key in ("c", "r", "width"))
    centre = complex(*grey.size) / 2
    places = centre + (left + widths / 2 + 1j * (top + widths / 2) - centre) * np.exp(1j * np.radians(tilt))
    inside = (
        (places.real >= 0) & (places.real < grey.width) & (places.imag >= 0) & (places.imag < grey.height)
    )
    return np.column_stack([places.real, places.imag, widths])[inside]


def _may_be_skin(rgb: Pixels, face: Face) -> bool:
    """Tell whether the middle of a detection is neither blue nor green."""
    rows, columns = (
        slice(max(int(middle - face.width / 4), 0), max(int(middle + face.width / 4), 0))
        for middle in (face.y, face.x)
    )
    if not (middle := rgb[rows, columns]).size:
        return False
    red, green, blue = middle.mean(axis=(0, 1))
    return bool(max(green, blue) < red + _COLD)


def _has_features(grey: Image.Image, face: Face) -> bool:
    """Tell whether a detection has as much fine detail as eyes and a mouth give, and less than a texture."""
    half = face.width / 2
    crop = grey.crop((face.x - half, face.y - half, face.x + half, face.y + half))
    middle = np.asarray(crop.resize((24, 24), Image.Resampling.BOX), np.float32)[3:21, 4:20]
    detail = np.abs(middle - ndimage.gaussian_filter(middle, 1)).mean() / (middle.std() + 1)
    return bool(_DETAIL[0] < detail < _DETAIL[1])


@cache
def _cascade() -> Any:
    from skimage import data, feature

    return feature.Cascade(data.lbp_frontal_face_cascade_filename())
