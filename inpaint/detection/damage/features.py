"""Group a network's logits into connected components, and describe each by a few plain features."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inpaint.core.morphology import any_in_cells, grown, within
from inpaint.core.types import Box, Floats, Hole
from inpaint.detection.damage.networks import CONFIDENT
from inpaint.detection.damage.pyramid import Level, Pyramid
from inpaint.detection.inference import LOGIT_STEP, MIN_LOGIT, for_each_tile, grey_of, ignore_progress
from inpaint.runtime.opencv import cv2

Indices = NDArray[np.intp]
Features = dict[str, NDArray[Any]]

_SUSPECT = -2.5  # logit, above which nearby pixels form a cluster
_EDGES = ((-0.7, -0.4), (-2.1, -0.6))
"""The logit at which a component ends: for each network, at the full resolution and at a coarser level."""
_DETAIL = ((20, 80), (0, 2))
"""The contrast of the scene beside a pixel, and by how much it raises the print network's edge logit."""
_FLAT = 0.35  # about three grey levels, on the scale of the contrast and the variation
_AROUND = 25  # pixels; the side of the window in which the background is measured


class Components(NamedTuple):
    """The connected components of one network's logits, at one level."""

    pixels: tuple[Indices, Indices]
    """The rows and columns of the pixels to fill."""
    labels: Indices
    """The component of each of those pixels."""
    features: Features
    """One value of each feature for each component."""


def find_components(pyramid: Pyramid, level: Level, network: int, regions: Features) -> Components | None:
    """Return the components of the general (0) or the print network (1). `regions` are `region_features`."""
    suspect, tiles = _suspects(pyramid, level, network), dict[tuple[int, int], Features]()

    def measure(tile: Box, window: Box) -> None:
        tiles[tile[0].start, tile[1].start] = _measure_pixels(level, network, suspect, tile, window)

    for_each_tile(suspect.shape, measure, ignore_progress, suspect)
    if not tiles:
        return None
    parts = [tiles[corner] for corner in sorted(tiles)]
    measures = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    rows, columns, detail = (measures.pop(name) for name in ("row", "column", "detail"))
    logits = level.logits[network, rows, columns] * LOGIT_STEP
    inside = logits > _EDGES[network][level.factor > 1] + network * np.interp(detail, *_DETAIL)
    if not inside.any():
        return None
    clusters = _label(grown(suspect, 2), rows, columns)
    cluster_logits, cluster_lengths = _means(clusters, logits.clip(0)), _lengths(clusters, rows, columns)

    suspect[rows[~inside], columns[~inside]] = False
    rows, columns, logits, clusters = rows[inside], columns[inside], logits[inside], clusters[inside]
    labels, measures = _label(suspect, rows, columns), {name: each[inside] for name, each in measures.items()}
    high_pass, first = measures.pop("high pass"), np.unique(labels, return_index=True)[1]
    measures |= _read_logits(pyramid, level, network, rows, columns)
    region, is_edge = level.regions[rows[first], columns[first]], grown(~suspect, 1)[rows, columns]
    has_print = level.logits[1, rows[first], columns[first]] > MIN_LOGIT
    features = {
        **{name: _means(labels, values) for name, values in measures.items()},
        "area": np.log(np.bincount(labels)),
        "length": _lengths(labels, rows, columns),
        "width": -np.log(_means(labels, is_edge) + 0.05),
        "peak logit": _maxima(labels, logits),
        "peak contrast": (contrast := _maxima(labels, np.abs(measures["contrast"]))),
        "sharpness": _maxima(labels, high_pass) - contrast,
        "cluster logit": cluster_logits[clusters[first]],
        "cluster length": cluster_lengths[clusters[first]],
        **{f"region {name}": values[region, network] for name, values in regions.items()},
        "region lead": regions["lead"][region, network] * has_print,
        "has print network": has_print,
        "is print network": np.full(first.shape, network),
        "is coarse": np.full(first.shape, level.factor > 1),
        "is large": np.full(first.shape, level.factor < pyramid.base.factor),
        "is augmented": np.full(first.shape, level.is_augmented),
        "is under a stroke": np.full(first.shape, level.stroke is not None),
    }
    # The networks draw a margin around damage. Where that equals a flat background, it needs no fill.
    is_flat = np.maximum(np.abs(measures["contrast"]), measures["variation"]) < _FLAT
    needed = ~(is_edge & is_flat & (logits < CONFIDENT))
    return Components((rows[needed], columns[needed]), labels[needed], features)


def region_features(pyramid: Pyramid) -> Features:
    """Return, for each region and network, how much damage it finds, and what the region is like."""
    base, sample, described = pyramid.base, np.s_[::3, ::3], []
    logits, grey = base.logits[:, *sample] * LOGIT_STEP, grey_of(base.read(sample))
    contrast = np.abs(grey - _mean_filter(grey, 5))
    for number in range(len(pyramid.colourfulness)):
        searched = inside = base.regions[sample] == number
        if base.stroke is not None and (inside & base.stroke[sample]).any():
            searched = inside & base.stroke[sample]
        share, sure = (np.log((logits[:, searched] > least).mean(axis=1) + 2e-4) for least in (0, 3))
        lead = np.clip((share[0] + sure[0] - share[1] - sure[1]) / 2, -2, 1)
        marks, median = contrast[searched & (logits[0] > CONFIDENT)], np.median(grey[inside])
        described.append({
            "share": share[:2],
            "sure share": sure[:2],
            "unkeyed share": (sure[2], -5),
            "lead": (lead, -lead),
            "contrast": [np.log((marks.sum() + 100) / (len(marks) + 5))] * 2,
            "brightness": [np.log(median.clip(0) + 10)] * 2,
            "flatness": [np.mean(np.abs(grey[inside] - median) < 2)] * 2,
        })  # fmt: skip
    return {name: np.array([each[name] for each in described]) for name in described[0]}


def _suspects(pyramid: Pyramid, level: Level, network: int) -> Hole:
    """A coarse level adds only what the finer one is unsure of. Else lips would join a crack across them."""
    suspect = level.logits[network] > _SUSPECT / LOGIT_STEP
    if level.factor > 1:
        finer = pyramid.levels[pyramid.levels.index(level) - 1]
        confident = finer.logits[:2].max(axis=0) > CONFIDENT / LOGIT_STEP
        suspect &= ~grown(any_in_cells(confident, level.factor // finer.factor), 1)
    return suspect if level.stroke is None else suspect & level.stroke


def _measure_pixels(level: Level, network: int, suspect: Hole, tile: Box, window: Box) -> Features:
    """For each suspect pixel of a tile: how it stands out, and what its background is like."""
    rows, columns = np.divmod(np.flatnonzero(suspect[tile]), suspect[tile].shape[1])
    inner, grey, logits = within(tile, window), grey_of(level.read(window)), level.logits[network][window]
    at, damaged = (rows + inner[0].start, columns + inner[1].start), logits > -1 / LOGIT_STEP
    weights = ~grown(damaged, 1) + np.float32(1e-3)
    total = _mean_filter(weights, _AROUND)[at]

    def background(values: Floats) -> Floats:
        return _mean_filter(values * weights, _AROUND)[at] / total

    brightness, high_pass = background(grey), np.abs(grey - _mean_filter(grey, 3))
    lightest, darkest = (_maximum_filter(np.where(damaged, -1e3, sign * grey), 7)[at] for sign in (1, -1))
    return {
        "row": rows + tile[0].start,
        "column": columns + tile[1].start,
        "detail": lightest + darkest,
        "high pass": np.arcsinh(high_pass[at] / 2),
        "contrast": np.arcsinh((grey[at] - brightness) / 8),
        "texture": np.arcsinh(background(high_pass) / 2),
        "variation": np.arcsinh(np.sqrt((background(grey * grey) - brightness**2).clip(0)) / 8),
        "text": (_maximum_filter(level.text[window].astype(np.int16), 5)[at] * LOGIT_STEP).clip(-8),
    }


def _read_logits(pyramid: Pyramid, level: Level, network: int, rows: Indices, columns: Indices) -> Features:
    """For each pixel: the networks' logits, and the highest at the finer and at the coarser levels."""
    finer, coarser = np.full((2, len(rows)), MIN_LOGIT, np.int8)
    for other in pyramid.levels:
        if other is not level:
            centres = (2 * np.array([rows, columns]) + 1) * level.factor // (2 * other.factor)
            centres = np.minimum(centres, np.array(other.shape)[:, None] - 1)
            highest = finer if other.factor < level.factor else coarser
            np.maximum(highest, other.logits[:2, *centres].max(axis=0), out=highest)
    logits = (level.logits[:, rows, columns] * LOGIT_STEP).clip(-3)
    return {
        "logit": logits[network].clip(0),
        # The general network sees most drawn damage, but misses much on real prints. So it has no veto there.
        "print logit": logits[1] * (1 - network),
        "unkeyed logit": logits[2] * (1 - network),
        "finer logit": (finer * LOGIT_STEP).clip(-3),
        "coarser logit": (coarser * LOGIT_STEP).clip(-3),
        "pattern": (level.pattern[rows // 2, columns // 2] * LOGIT_STEP).clip(-8),
    }


def _label(mask: Hole, rows: Indices, columns: Indices) -> Indices:
    return cv2.connectedComponents(mask.view(np.uint8))[1][rows, columns].astype(np.intp) - 1


def _lengths(labels: Indices, rows: Indices, columns: Indices) -> NDArray[np.float64]:
    """The logarithm of each component's second moment."""
    variances = (_means(labels, each**2) - _means(labels, each) ** 2 for each in (rows, columns))
    return np.log(sum(variances) + 1)


def _means(labels: Indices, values: NDArray[Any]) -> NDArray[np.float64]:
    return np.bincount(labels, values) / np.bincount(labels)


def _maxima(labels: Indices, values: NDArray[Any]) -> NDArray[np.float64]:
    maxima = np.full(labels.max() + 1, -np.inf)
    np.maximum.at(maxima, labels, values.astype(np.float64))
    return maxima


def _mean_filter(plane: Floats, side: int) -> Floats:
    return cv2.blur(plane.astype(np.float32, copy=False), (side, side))


def _maximum_filter(plane: NDArray[Any], side: int) -> NDArray[Any]:
    return cv2.dilate(plane, np.ones((side, side), np.uint8))
