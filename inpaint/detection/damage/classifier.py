"""Give each connected component the probability that it is damage, with small multilayer perceptrons.

`python -m training.classifier` fits them. Their logits are averaged, as each alone varies with its seed.
"""

from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from inpaint.core.types import Floats
from inpaint.detection.damage.features import Components, Features, find_components, region_features
from inpaint.detection.damage.pyramid import Level, Pyramid
from inpaint.detection.sensitivity import NEVER, SensitivityMap, to_sensitivity_map
from inpaint.runtime.opencv import cv2

WEIGHTS = Path(__file__).with_name("classifier.npz")

_LOGIT_RANGE = 8
"""From sensitivity 0 to 1, the threshold falls by this logit: from a probability of 98% through 50% to 2%."""


class Classifier(NamedTuple):
    """The perceptrons' weights."""

    names: list[str]
    limits: Floats
    """The least and the greatest value of each feature in training. It is not trusted beyond them."""
    layers: list[Floats]
    """For each layer, a matrix for each perceptron. Its last row is the bias."""

    @classmethod
    @cache
    def load(cls, path: Path = WEIGHTS) -> Self:
        """Read the weights."""
        with np.load(path) as stored:
            layers = [stored[name] for name in sorted(stored.files) if name.startswith("layer")]
            return cls(stored["names"].tolist(), stored["limits"], layers)

    def logits(self, features: Features) -> Floats:
        """Return each component's logit of being damage."""
        values = np.column_stack([features[name] for name in self.names]).clip(*self.limits)
        for layer in self.layers:
            sums = values.astype(np.float32, copy=False) @ layer[:, :-1] + layer[:, -1:]
            values = np.maximum(sums, 0)
        return sums[..., 0].mean(axis=0)


def all_components(pyramid: Pyramid) -> Iterator[tuple[Level, Components]]:
    """Yield the components of each network at each level."""
    regions = region_features(pyramid)
    for level, network in product(pyramid.levels, range(2)):
        if components := find_components(pyramid, level, network, regions):
            yield level, components


def classify(pyramid: Pyramid) -> SensitivityMap:
    """Return the sensitivity at which each pixel is detected, by either network at any level."""
    (height, width), coarsest = pyramid.levels[0].shape, pyramid.levels[-1].factor
    required = np.full((height + -height % coarsest, width + -width % coarsest), NEVER, np.uint8)
    for level, ((rows, columns), labels, features) in all_components(pyramid):
        own = to_sensitivity_map(0.5 - Classifier.load().logits(features) / _LOGIT_RANGE)[labels]
        cells = required.reshape(-1, level.factor, required.shape[1] // level.factor, level.factor)
        cells[rows, :, columns] = np.minimum(cells[rows, :, columns], own[:, None, None])
    # This closes the gaps between the components of two levels. A fill would spread what is left in them.
    element = np.ones((2 * coarsest - 1,) * 2, np.uint8)
    return cv2.morphologyEx(required, cv2.MORPH_OPEN, element)[:height, :width]
