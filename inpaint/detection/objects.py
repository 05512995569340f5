"""Outline the people and other prominent objects of a picture with SAM, from automatic prompts."""

from functools import lru_cache

import numpy as np
from PIL import Image
from scipy import ndimage

from inpaint.core.types import Floats, Hole, Pixels
from inpaint.detection.faces import Face
from inpaint.detection.segmentation import network

_STABLE = 0.8  # the least stability score: the IoU of a mask cut at logits of 1 and of -1
_AREA = (0.004, 0.45)  # shares of the picture, between which a mask is an object
_PERSON_BORDER, _OBJECT_BORDER = 0.25, 0.06
"""The most of the picture's top and sides that a mask may cover. A wall or a sky runs out of the picture."""
_FLATTEST = 3  # width over height; a flatter mask is a verge, a road or a horizon
_PEOPLE, _PROMPTS = 12, 6  # at most; each takes a run of the decoder
_SPACING = 0.06  # of the picture's longer side, between prompts
_CHEST = 1.6  # widths of a face, below its centre


class Segmenter:
    """One encoded picture, which answers with masks of its own size."""

    def __init__(self, rgb: Pixels) -> None:
        self._shape = rgb.shape[:2]
        picture = Image.fromarray(rgb.clip(0, 255).astype(np.uint8))
        self._features = _encode(picture.resize((network.SIDE, network.SIDE)).tobytes())

    def people(self, faces: list[Face]) -> list[Hole]:
        """Outline the people with the largest of these faces, where a mask is stable."""
        masks = []
        for face in sorted(faces, key=lambda face: -face.width)[:_PEOPLE]:
            chest = min(face.y + _CHEST * face.width, self._shape[0] - 1)
            masks.append(self._largest_object([(face.x, face.y), (face.x, chest)], _PERSON_BORDER))
        return [mask for mask in masks if mask is not None]

    def objects(self, saliency: Floats) -> list[Hole]:
        """Outline the objects at the highest points of a map, which is zero where none is sought."""
        rows, columns = np.ogrid[: self._shape[0], : self._shape[1]]
        remaining, found = saliency.copy(), []
        for _ in range(_PROMPTS):
            if not remaining.any():
                break
            y, x = np.unravel_index(remaining.argmax(), self._shape)
            remaining[np.hypot(rows - y, columns - x) < _SPACING * max(self._shape)] = 0
            if (mask := self._largest_object([(float(x), float(y))], _OBJECT_BORDER)) is not None:
                remaining[ndimage.binary_dilation(mask, iterations=4)] = 0
                found.append(mask)
        return found

    def _largest_object(self, points: list[tuple[float, float]], border: float) -> Hole | None:
        height, width = self._shape
        places = [((x + 0.5) / width, (y + 0.5) / height) for x, y in points]
        logits, _ = network.decode(self._features, places, [network.ON] * len(places))
        if not (candidates := [each for each in logits if _is_object(each, border)]):
            return None
        largest = max(candidates, key=lambda each: np.count_nonzero(each > 0))
        return np.asarray(Image.fromarray(largest).resize((width, height), Image.Resampling.BILINEAR)) > 0


@lru_cache(maxsize=1)
def _encode(square: bytes) -> network.Features:
    """Encode RGB pixels. The last answer is kept, since users try one hole with several seeds."""
    return network.encode(np.frombuffer(square, np.uint8).reshape(network.SIDE, network.SIDE, 3))


def _is_object(logits: Floats, border: float) -> bool:
    mask = logits > 0
    return bool(
        _AREA[0] < mask.mean() < _AREA[1]
        and mask.any(axis=0).sum() < _FLATTEST * mask.any(axis=1).sum()
        and np.count_nonzero(logits > 1) > _STABLE * np.count_nonzero(logits > -1)
        and np.r_[mask[1], mask[:, 1], mask[:, -2]].mean() < border
    )
