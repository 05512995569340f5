"""`select`: segment the object at a point or in a box."""

import math
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import bounds, widened
from inpaint.core.types import Hole
from inpaint.detection.segmentation.candidates import NOTHING_FOUND, CandidateMask, predict_candidates
from inpaint.detection.segmentation.prompts import Point, Prompt, Rectangle, check_prompt
from inpaint.detection.segmentation.regions import object_region, region_with_margin, shadow_region
from inpaint.detection.segmentation.views import Frame, Scene, View, frame_for
from inpaint.errors import InputError
from inpaint.pipeline.detector_input import DetectorInput
from inpaint.pipeline.inputs import ImageLike

_CACHED_CROPS = 3


def select(
    image: ImageLike,
    *,
    points: Iterable[Point] = (),
    avoid: Iterable[Point] = (),
    box: Rectangle | None = None,
    margin: float | None = None,
    shadow: bool = True,
) -> Hole:
    """Return the mask of one object, ready for `fill`. It needs the weights: `inpaint models download sam`.

    Parameters
    ----------
    image
        Any picture that `fill` takes.
    points, avoid
        (x, y) of pixels on the object, and of pixels that are no part of it.
    box
        (left, top, right, bottom), around the object. It is more reliable than a point.
    margin
        Pixels to grow the outline by. By default it suits the object's size and the softness of its edge.
    shadow
        Whether to add the shadow that the object casts, where one is found.

    Returns
    -------
    (H, W) bool array
        True on the object, its margin and its shadow.

    References
    ----------
    Ravi et al., "SAM 2: Segment Anything in Images and Videos".
    """
    return Selector(image).select(points=points, avoid=avoid, box=box, margin=margin, shadow=shadow)


class Selector:
    """Segments objects in one picture. Embeddings take seconds to compute, so they are cached."""

    def __init__(self, image: ImageLike, *, alpha: bool | None = None, nodata: float | None = None) -> None:
        source = DetectorInput.of(image, alpha, nodata)
        height, width = source.unread.shape
        self._shape, self._whole = (height, width), Frame(0, 0, width, height)
        self._scene = Scene(source.tones, source.unread)
        self._views: dict[Frame, View] = {}

    def select(
        self,
        *,
        points: Iterable[Point] = (),
        avoid: Iterable[Point] = (),
        box: Rectangle | None = None,
        margin: float | None = None,
        shadow: bool = True,
    ) -> Hole:
        """Return the mask of one object. The arguments are those of `inpaint.select`."""
        prompt = check_prompt(points, avoid, box, self._shape)
        _check_margin(margin)
        candidate = self.candidates(prompt)[0]
        mask = np.zeros(self._shape, bool)
        object_region(candidate).paint(mask)
        if margin is None:
            region_with_margin(candidate).paint(mask)
        elif margin and mask.any():
            near = widened(bounds(mask), math.ceil(min(margin, sum(self._shape))))
            mask[near] = ndimage.distance_transform_edt(~mask[near]) <= margin
        if shadow and (
            shadow_area := shadow_region(candidate, prompt.avoid, self._cut_out(candidate, prompt))
        ):
            shadow_area.paint(mask)
        return mask

    def candidates(self, prompt: Prompt) -> list[CandidateMask]:
        """Return a prompt's candidate masks, the likeliest first. If that one is small, it is refined on a
        crop.
        """
        found = predict_candidates(self._view(prompt.span()), prompt)
        if (
            found
            and not prompt.box
            and (closer := self._view(prompt.span(found[0].extent))) is not found[0].view
        ):
            found[:1] = predict_candidates(closer, prompt, like=found[0].extent)[:1] or found[:1]
        if not found:
            raise InputError(NOTHING_FOUND)
        return found

    def _cut_out(self, candidate: CandidateMask, prompt: Prompt) -> Hole | None:
        """Return the object's mask without its negative points, so that excluded parts are not taken as
        shadow.
        """
        if not prompt.avoid:
            return None
        mask = np.zeros(self._shape, bool)
        for whole in predict_candidates(candidate.view, replace(prompt, avoid=()))[:1]:
            object_region(whole).paint(mask)
        return mask

    def _view(self, target: Rectangle | None) -> View:
        frame = frame_for(target, self._whole) if target else self._whole
        if frame not in self._views:
            for crop in [each for each in self._views if each != self._whole][: 1 - _CACHED_CROPS]:
                del self._views[crop]
            self._views[frame] = self._scene.look(frame)
        return self._views[frame]


def _check_margin(margin: float | None) -> None:
    number = isinstance(margin, Real) and not isinstance(margin, bool)
    if margin is not None and not (number and margin >= 0):
        raise InputError(f"margin must be None or a number of pixels from 0 up, not {margin!r}.")
