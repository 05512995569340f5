"""Run the detector's networks on drawn pictures, and tabulate each component's features and its truth."""

from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import cycle, repeat
from pathlib import Path

import numpy as np
from scipy import ndimage

from inpaint.core.morphology import grown
from inpaint.detection.damage.classifier import all_components
from inpaint.detection.damage.features import Features
from inpaint.detection.damage.pyramid import BUDGET, infer_pyramid
from inpaint.detection.inference import downsample_mean, ignore_progress
from inpaint.runtime.threads import set_threads
from training.augmentations import LUMA, greatest
from training.classifier.pictures import Example, draw_example
from training.font_library import FontLibrary
from training.noise import Floats, Random, happens, size

TRUTH = "truth "
"""The prefix of the columns that the classifier must not read."""

_LARGE = 500_000  # pixels; a picture with more stands in for one that is over the detector's budget


def tabulate(files: list[Path], fonts: Path, count: int, seed: int) -> Features:
    """Draw `count` pictures on all cores, and return one row for each of their components."""
    seeds = ([seed, number] for number in range(count))
    with ProcessPoolExecutor(initializer=set_threads, initargs=(1,)) as pool:
        return stacked(pool.map(_draw_and_measure, seeds, cycle(files), repeat(fonts)))


def stacked(pictures: Iterable[list[Features]]) -> Features:
    """Join the groups of rows that `measure` gives into one table."""
    groups = [group for picture in pictures for group in picture]
    for number, group in enumerate(groups):
        group[TRUTH + "group"] = np.full(len(group["area"]), number)
    return {name: np.concatenate([group[name] for group in groups]) for name in groups[0]}


def pixel_truth(example: Example) -> dict[str, Floats]:
    """Return, for each pixel, the damage that a fill would mend and the detail that it would erase."""
    grey, harm = example.clean @ LUMA, greatest(example.damaged - example.clean)
    detail, contrast = (np.abs(grey - ndimage.uniform_filter(grey, side)) for side in (7, 41))
    visible = harm > np.minimum(0.012 + 0.3 * ndimage.uniform_filter(detail, 9), 0.04)
    near = grown(visible, 2)
    return {
        "near damage": near.astype(np.float32),
        "harm": harm.clip(max=0.6) * visible,
        "erased": ~near * (0.5 + 8 * detail + 6 * contrast),
    }


def measure(random: Random, example: Example) -> list[Features]:
    """Return a picture's components: a group of rows for each network and level, and again under a stroke."""
    rgb, truth, groups = (255 * example.damaged).astype(np.float16), pixel_truth(example), []
    area = rgb.size // 3
    budget = round(area / size(random, 1.1, 7)) if area > _LARGE and happens(random, 0.7) else BUDGET
    for stroke in [None] if example.stroke is None else [None, example.stroke]:
        pyramid = infer_pyramid(rgb, stroke, ignore_progress, budget)
        for level, (pixels, labels, features) in all_components(pyramid):
            rows = len(features["area"])
            for name, plane in truth.items():
                features[TRUTH + name] = np.bincount(
                    labels, downsample_mean(plane, level.factor)[pixels], rows
                )
            features[TRUTH + "kind"] = np.full(rows, example.kind)
            features[TRUTH + "is damaged"] = np.full(rows, truth["harm"].any())
            groups.append(features)
    return groups


def _draw_and_measure(seed: list[int], file: Path, fonts: Path) -> list[Features]:
    random = np.random.default_rng(seed)
    return measure(random, draw_example(random, file, _font_library(fonts)))


@cache
def _font_library(folder: Path) -> FontLibrary:
    return FontLibrary(folder)
