"""Validate a fill's `source` mask and `guide` picture, and crop them to each tile."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from inpaint.core.types import Box, Hole, Pixels
from inpaint.errors import InputError
from inpaint.methods.contract import Declaration, Method
from inpaint.methods.smooth import smoothly_filled
from inpaint.methods.synthesis.pyramid import enough_to_copy
from inpaint.pipeline.canvas import Canvas
from inpaint.pipeline.exclusion import narrow_source
from inpaint.pipeline.inputs import ImageLike, as_mask, check_image
from inpaint.pipeline.scale import WHITE, Scale, nominal_white

_PROPORTION_SLACK = 0.01  # of a side, on top of one pixel for rounding
_AMPLE = 2  # pixels of source for each pixel of a hole, past which no more is looked for
_MIN_SAM_HOLE = 0.02  # of the picture; for less, SAM's seconds are not spent
_CHOSEN = 0.5  # of the known pixels; a smaller source picks what to copy, and a larger one what not to
_OVER_WHITE = 2  # a float guide with greater values is not on the scale of 0 to 1


class Guidance:
    """A user's `source` and `guide`, checked, and cut to the window of each tile."""

    def __init__(
        self,
        source: ImageLike | None,
        guide: ImageLike | None,
        method: Declaration[Any],
        canvas: Canvas,
        unknown: Hole,
        fast: bool,
    ) -> None:
        for name, given in (("source", source), ("guide", guide)):
            if given is not None and name not in method.takes:
                raise InputError(f"The method {method.name} cannot use a {name}; auto and texture can.")
        self._canvas, self._fast = canvas, fast
        self._source = None if source is None else _checked_source(source, unknown)
        self._chosen = self._source is not None and bool(self._source[~unknown].mean() < _CHOSEN)
        self._guide = None if guide is None else _checked_guide(guide, canvas)

    def surroundings(self, box: Box, part: Hole, method: Method[Any]) -> Box:
        """Return the window to solve `box` in: the box itself, or a wider one with enough source."""
        if self._source is None or not method.needs_source:
            return box
        missing, margin, shape = int(np.count_nonzero(part[box])), 0, self._source.shape
        wanted = min(_AMPLE * missing, int(np.count_nonzero(self._source)))
        while True:
            rows, columns = (
                slice(max(axis.start - margin, 0), min(axis.stop + margin, size))
                for axis, size in zip(box, shape, strict=True)
            )
            source = self._source[np.ix_(*self._unrolled((rows, columns)))]
            if np.count_nonzero(source) >= wanted and enough_to_copy(source, missing):
                return rows, columns
            if source.shape == shape:
                raise InputError(
                    f"The source leaves too little to copy for a hole of {missing:,} pixels; "
                    "mark a larger, solid area outside the mask."
                )
            margin = 2 * margin + 64

    def keywords(
        self, box: Box, picture: Pixels, hole: Hole, scale: Scale, method: Method[Any]
    ) -> dict[str, Any]:
        """Return what `method.solve` is given for this window, beside the picture.

        A method that copies texture gets what `narrow_source` leaves of the source, unless a guide says what
        belongs in the hole, or the picture is a few flat values.
        """
        given: dict[str, Any] = {}
        if self._source is not None and "source" in method.takes:
            given["source"] = self._source[np.ix_(*self._unrolled(box))]
        if method.needs_source and self._guide is None and self._canvas.palette is None:
            large = np.count_nonzero(hole) >= _MIN_SAM_HOLE * math.prod(self._canvas.pixels.shape[:2])
            segment = bool(large) and not self._fast
            given["source"] = narrow_source(picture, hole, given.get("source"), self._chosen, segment)
        if self._guide is not None and "guide" in method.takes:
            window = self._guide
            for axis, places in enumerate(self._unrolled(box)):
                window = _sampled(window, axis, (places + 0.5) / self._canvas.pixels.shape[axis])
            given["guide"] = _as_levels(window, picture, hole, scale, self._canvas.packed)
        return given

    def _unrolled(self, box: Box) -> list[NDArray[np.intp]]:
        canvas = self._canvas
        return [
            (np.arange(size)[axis] - shift) % size
            for axis, shift, size in zip(box, canvas.shift, canvas.pixels.shape, strict=False)
        ]


def _checked_source(given: ImageLike, unknown: Hole) -> Hole:
    mask = as_mask(given, "source")
    _check_proportions("source", mask.shape, unknown.shape)
    if mask.shape != unknown.shape:
        mask = np.asarray(
            Image.fromarray(mask.view(np.uint8)).resize(unknown.shape[::-1], Image.Resampling.NEAREST)
        )
    source = (mask != 0) & ~unknown
    if not enough_to_copy(source, 0):
        raise InputError(
            "The source leaves too little to copy; make it white, or true, on a solid area outside the mask."
        )
    return source


def _checked_guide(given: ImageLike, canvas: Canvas) -> NDArray[np.floating]:
    """Return the guide's premultiplied colours in the picture's units, with its opacity last."""
    wanted = canvas.pixels.shape[2] - canvas.alpha - canvas.packed
    as_picture = isinstance(given, np.ndarray) and given.shape[2:] == (wanted,)
    pixels, alpha = check_image(given, False if as_picture else None, "guide")
    _check_proportions("guide", pixels.shape, canvas.pixels.shape)
    if not np.isfinite(pixels).all():
        raise InputError("The guide holds NaN or infinity.")
    values = np.atleast_3d(pixels).astype(np.result_type(np.float32, canvas.pixels.dtype))
    colours, opacity = values, np.ones_like(values[..., :1])
    if alpha:
        colours, opacity = values[..., :-1], (values[..., -1:] / nominal_white(pixels.dtype)).clip(0, 1)
    if (colours.shape[2], wanted) == (3, 1):
        colours = colours.mean(axis=2, keepdims=True)
    if colours.shape[2] not in (1, wanted):
        raise InputError(f"The guide has {colours.shape[2]} colour channels, but the picture has {wanted}.")
    if pixels.dtype.kind in "bu" or (pixels.dtype.kind == "f" and colours.max() <= _OVER_WHITE):
        colours *= nominal_white(canvas.pixels.dtype) / nominal_white(pixels.dtype)
    return np.dstack([np.broadcast_to(colours * opacity, (*colours.shape[:2], wanted)), opacity])


def _check_proportions(name: str, shape: tuple[int, ...], picture: tuple[int, ...]) -> None:
    down, across = shape[0] / picture[0], shape[1] / picture[1]
    if abs(down - across) > _PROPORTION_SLACK * down + max(down, 1) / min(picture[:2]):
        raise InputError(
            f"The {name} is {shape[1]}×{shape[0]} pixels, "
            f"which are not the proportions of the picture, {picture[1]}×{picture[0]}."
        )


def _sampled(values: NDArray[np.floating], axis: int, shares: NDArray[np.float64]) -> NDArray[np.floating]:
    """Interpolate at these shares of the axis's length, by Catmull and Rom's cubic."""
    places = shares * values.shape[axis] - 0.5
    below = np.floor(places).astype(np.intp)
    result = np.zeros((), values.dtype)
    for step in (-1, 0, 1, 2):
        gap = np.abs(below + step - places)
        weights = np.where(gap < 1, (1.5 * gap - 2.5) * gap**2 + 1, ((2.5 - 0.5 * gap) * gap - 4) * gap + 2)
        weights = np.expand_dims(weights, (1 - axis, 2)).astype(values.dtype)
        result = result + weights * values.take(below + step, axis, mode="clip")
    return result


def _as_levels(
    window: NDArray[np.floating], picture: Pixels, hole: Hole, scale: Scale, packed: bool
) -> Pixels:
    """Convert the guide to the method's scale and channels, and fill its transparent parts smoothly."""
    opacity = window[..., -1:]
    guide = scale.levels(window[..., :-1] / opacity.clip(1e-3))
    blank = opacity[..., 0] < 0.5
    if guide.shape[2] < picture.shape[2]:  # The picture's alpha varies here.
        alpha = smoothly_filled(picture[..., -1:], hole)
        guide = np.dstack([guide if packed else guide * alpha / WHITE, alpha])
    if blank.any():
        guide = smoothly_filled(np.where(blank[..., None], picture, guide), blank & hole)
    return guide
