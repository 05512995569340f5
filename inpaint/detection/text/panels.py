"""Detect the rectangle behind a horizontal line of text, if it should be removed with the text.

A translucent band always is. An opaque panel is if the letters' mask reaches its edge, since the fill
would then break it. Any other panel stays whole.

On a background without detail a translucent band cannot be told from a panel, and is treated as one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from inpaint.core.morphology import any_in_rectangles, grown, widened
from inpaint.core.types import Box, Floats, Hole, Pixels
from inpaint.detection.inference import ReadWindow, grey_of
from inpaint.detection.normalisation import WHITE
from inpaint.detection.sensitivity import SensitivityMap

_SEARCH_HEIGHT = 4.0  # ems above and below a line, within which its rectangle ends
_MARGIN = 2  # pixels

_STEP = (0.25, 3.0)  # all but this fraction of a band's edge must step by this many grey levels
_TRANSMISSION = (0.1, 0.85)  # of the scene's contrast, that shows through a band
_MIN_DETAIL = 0.6  # grey levels of texture along the edges; a flat background cannot reveal translucency
_MIN_EVIDENCE = 0.25  # the mean evidence that each long edge needs
_GAMUT = 60  # levels past black or white, at which a fitted colour is no colour
_NOISE = 10  # levels, summed over the channels
_CORRELATION = 0.6  # of the scene just inside and just outside a band

_TOLERANCE = (12, 40)  # levels by which a panel's grey and its channels may stray, as in a JPEG
_MAX_PADDING = 1.0  # ems of rows without letters; a panel this large, or a flat part of the scene, is kept
_PURE, _ENDED = 0.93, 0.55  # shares of a row or column that have a panel's colour, inside it and past it


def find_panel(
    line: Box, masked: Box, em: float, required: SensitivityMap, sensitivity: int, read: ReadWindow
) -> Box | None:
    """Return the translucent band or opaque panel to remove with the letters in the box `line`, or None.

    `masked` bounds everything removed with them so far. Text lies wherever `required` is at most
    `sensitivity`.
    """
    rows, columns = line
    if columns.stop - columns.start < 1.5 * max(rows.stop - rows.start, em):
        return None
    top = max(rows.start - round(_SEARCH_HEIGHT * em), 0)
    window_rows = slice(top, min(rows.stop + round(_SEARCH_HEIGHT * em), len(required)))
    strip = _Strip(
        read,
        window_rows,
        slice(rows.start - top, rows.stop - top),
        columns,
        em,
        required[window_rows] <= sensitivity,
    )
    rgb, masked = (
        read((window_rows, columns)),
        (slice(masked[0].start - top, masked[0].stop - top), masked[1]),
    )
    found = _find_band(strip, rgb, (top == 0, window_rows.stop == len(required))) or _tight_panel(
        strip, rgb, masked
    )
    return found and widened((slice(top + found[0].start, top + found[0].stop), found[1]), _MARGIN)


@dataclass(frozen=True)
class _Strip:
    """The rows of the picture around a line, which lies in `rows` and `columns` of them."""

    read: ReadWindow
    window_rows: slice
    rows: slice
    columns: slice
    em: float
    text_mask: Hole

    @property
    def middle(self) -> int:
        return (self.rows.start + self.rows.stop) // 2

    def whole(self) -> Pixels:
        return self.read((self.window_rows, slice(0, self.text_mask.shape[1])))


class _Blend(NamedTuple):
    """A band's alpha blend with the scene: `inside = transmission * outside + tint`."""

    transmission: float
    tint: Floats

    def evidence(self, inside: Pixels, outside: Pixels) -> Floats:
        """Score pixel pairs from -1 (on the same side of the band's edge) to 1 (across it)."""
        expected = self.transmission * outside + self.tint
        same, across = (np.abs(inside - each).sum(axis=2) for each in (outside, expected))
        return (same - across) / (same + across + _NOISE)


def _find_band(strip: _Strip, rgb: Pixels, at_border: tuple[bool, bool]) -> Box | None:
    """Find a translucent band: straight edges, across which the scene continues with less contrast.

    The blend is fitted at one clear edge, and is then used to find the other edges.
    """
    gap, height, grey = 1 + int(strip.em / 40), len(rgb), grey_of(rgb)
    text_mask = strip.text_mask[:, strip.columns]
    # Up and down.
    directions = ((np.arange(height)[::-1], height - strip.middle), (np.arange(height), strip.middle))

    def beside(edges: list[int | None]) -> NDArray[np.intp]:
        """The rows just inside the edges, and those just outside."""
        return np.transpose(
            [
                direction[[at - 1 - gap, at + gap]]
                for (direction, _), at in zip(directions, edges, strict=True)
                if at
            ]
        )

    def free_along(edges: list[int | None]) -> Hole:
        return np.array(
            [
                _clear_of_text(text_mask[direction], strip.em)[at]
                for (direction, _), at in zip(directions, edges, strict=True)
                if at
            ]
        )

    for sign in (1, -1):  # A dark band, or a light one.
        up, down = (
            _find_edge(sign * grey[direction], text_mask[direction], start, gap, strip.em)
            for direction, start in directions
        )
        for clear in filter(any, dict.fromkeys([(up, down), (up, None), (None, down)])):
            inner, outer = beside(list(clear))
            if not (blend := _fit_blend(rgb[inner], rgb[outer], ~text_mask[inner] & free_along(list(clear)))):
                continue
            edges = [
                at or _matching_edge(rgb[direction], text_mask[direction], start, gap, blend)
                for (direction, start), at in zip(directions, clear, strict=True)
            ]
            inner, outer = beside(edges)
            free = free_along(edges)
            fit = (
                (blend.evidence(rgb[inner], rgb[outer]) * free).sum(axis=1) / free.sum(axis=1).clip(strip.em)
            ).min()
            if fit > _MIN_EVIDENCE and all(at or border for at, border in zip(edges, at_border, strict=True)):
                rows = slice(height - (edges[0] or height), edges[1] or height)
                if max(rows.start - strip.rows.start, strip.rows.stop - rows.stop) <= _MARGIN + gap:
                    return rows, _band_columns(strip, beside(edges), gap, blend)
    return None


def _matching_edge(rgb: Pixels, text_mask: Hole, start: int, gap: int, blend: _Blend) -> int | None:
    """The row below `start` that best fits a band's blend, if any does."""
    rows = np.arange(max(start, gap + 1), len(rgb) - gap)
    fits = (blend.evidence(rgb[rows - 1 - gap], rgb[rows + gap]) * ~text_mask[rows + gap]).mean(axis=1)
    return int(rows[fits > 0.8 * fits.max()][: gap + 1].max()) if fits.max(initial=0) > 0 else None


def _clear_of_text(text_mask: Hole, em: float) -> Hole:
    """Return where no letters lie just below a pixel. Letters create steps that resemble a band's edge."""
    reach = max(round(em / 2), 1)
    ahead = any_in_rectangles(np.pad(text_mask, ((0, 2 * reach), (0, 0))), 2 * reach, 1)[1:]
    return ~grown(ahead, 0, reach)


def _find_edge(grey: Floats, text_mask: Hole, start: int, gap: int, em: float) -> int | None:
    """The first row, going down from `start`, at which nearly every column steps up at once."""
    rows = np.arange(max(start, gap + 1), len(grey) - gap)
    if not rows.size:
        return None
    usable = _clear_of_text(text_mask, em)[rows]
    steps = np.where(usable, grey[rows + gap] - grey[rows - 1 - gap], np.nan)
    counts = usable.sum(axis=1)
    is_edge = (counts > grey.shape[1] / 5) & ((steps > _STEP[1]).sum(axis=1) > (1 - _STEP[0]) * counts)
    sharp = np.where(usable, grey[rows] - grey[rows - 1], 0).sum(axis=1)
    wide = np.where(usable, grey[np.minimum(rows + 4 * gap, len(grey) - 1)] - grey[rows - 1 - gap], 0)
    before = np.where(usable, grey[rows - 1 - gap] - grey[np.maximum(rows - 1 - 3 * gap, 0)], 0)
    step = np.nansum(steps, axis=1)
    is_edge &= (sharp == ndimage.maximum_filter1d(sharp, 2 * gap + 3)) & (step > 2 * _STEP[1] * counts)
    # It is no slope, and no thin line.
    is_edge &= (np.abs(wide.sum(axis=1) - step) < step / 2) & (before.sum(axis=1) < step / 3)
    return int(rows[is_edge.argmax()]) if is_edge.any() else None


def _fit_blend(inner: Pixels, outer: Pixels, clear: Hole) -> _Blend | None:
    """Fit a blend to the rows on both sides of some edges, if the scene shows through."""
    if clear.sum() < clear.shape[1] / 2:
        return None
    inside, outside = (ndimage.uniform_filter1d(each, 5, axis=1)[clear] for each in (inner, outer))
    deviations = [each - each.mean(axis=0) for each in (inside, outside)]
    details = [np.quantile(np.abs(each), 0.75) for each in deviations]
    if details[0] < _MIN_DETAIL or details[1] < _MIN_DETAIL:
        return None
    transmission = float(details[0] / details[1])
    correlation = np.corrcoef(deviations[0].ravel(), deviations[1].ravel())[0, 1]
    if correlation < _CORRELATION or not _TRANSMISSION[0] < transmission < _TRANSMISSION[1]:
        return None
    tint = np.median(inside - transmission * outside, axis=0)
    is_colour = np.abs(tint / (1 - transmission) - WHITE / 2).max() < WHITE / 2 + _GAMUT
    return _Blend(transmission, tint) if is_colour else None


def _band_columns(strip: _Strip, beside: NDArray[np.intp], gap: int, blend: _Blend) -> slice:
    """Return a band's columns.

    It ends where its long edges do, at a vertical edge or the picture's border.
    """
    rgb, span, (inner, outer) = strip.whole(), 2 * gap + 1, beside
    along = (blend.evidence(rgb[inner], rgb[outer]) * ~strip.text_mask[outer]).sum(axis=0)
    line_rows, reaches = rgb[strip.rows], []
    for step, start in ((-1, rgb.shape[1] - strip.columns.start), (1, strip.columns.stop)):
        start = max(start - span, 0)
        pixels, gains = line_rows[:, ::step][:, start:], along[::step][start:]
        upright = np.zeros(len(gains))
        upright[:-span] = blend.evidence(pixels[:, :-span], pixels[:, span:]).sum(axis=0)
        upright[-1] = len(line_rows) / 2
        reaches.append(start + int((np.cumsum(gains) + upright).argmax()) + span)
    return slice(max(rgb.shape[1] - reaches[0], 0), reaches[1])


def _tight_panel(strip: _Strip, rgb: Pixels, masked: Box) -> Box | None:
    """Find an opaque panel whose edge the mask reaches: one flat colour, above and below the letters."""
    own = rgb[strip.rows].reshape(-1, 3)
    bins = (own.clip(0, 255) // 32 @ (64, 8, 1)).astype(np.intp)
    others = strip.text_mask.copy()
    others[strip.rows] = False
    for common in np.argsort(-np.bincount(bins))[:2]:  # The other is the ink.
        if not (bins == common).any():
            continue
        colour = np.median(own[bins == common], axis=0)
        fractions = (_has_colour(rgb, colour) | others[:, strip.columns]).mean(axis=1)
        up, down = (
            _panel_extent(each, strip)
            for each in (fractions[: strip.middle][::-1], fractions[strip.middle :])
        )
        if up is None or down is None:
            continue
        rows = slice(strip.middle - up, strip.middle + down)
        if fractions[rows].min() > _PURE:  # It holds no letters, so it is a stroke itself.
            continue
        if np.count_nonzero(~strip.text_mask[rows, strip.columns].any(axis=1)) > _MAX_PADDING * strip.em:
            return None
        flat = (_has_colour(strip.whole()[rows], colour) | strip.text_mask[rows]).mean(axis=0) > _ENDED
        left, right = (
            int(np.append(each, False).argmin())
            for each in (flat[: strip.columns.start][::-1], flat[strip.columns.stop :])
        )
        columns = slice(strip.columns.start - left, strip.columns.stop + right)
        if all(
            panel.start < mask.start and mask.stop < panel.stop
            for panel, mask in zip((rows, columns), masked, strict=True)
        ):
            return None
        rounding = round((up + down) / 10)
        return rows, slice(max(columns.start - rounding, 0), columns.stop + rounding)
    return None


def _has_colour(rgb: Pixels, colour: Floats) -> Hole:
    errors = rgb - colour
    return (np.abs(errors @ (0.3, 0.59, 0.11)) < _TOLERANCE[0]) & (np.abs(errors).max(axis=2) < _TOLERANCE[1])


def _panel_extent(fractions: Floats, strip: _Strip) -> int | None:
    """How many rows a panel reaches from the middle of its line, if it has pure rows and ends sharply."""
    pure = np.flatnonzero(fractions[: strip.rows.stop - strip.middle + _MARGIN] > _PURE)
    if not pure.size:
        return None
    past = max(round(strip.em / 3), 2)
    ended = np.flatnonzero(fractions[pure[-1] : -past] < _ENDED)
    if not ended.size:
        return None
    end = int(pure[-1] + ended[0])
    is_sharp = fractions[max(end - 3, 0) : end].max() > _PURE
    return end if is_sharp and fractions[end : end + past].mean() < _ENDED else None
