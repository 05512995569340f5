"""Synthesise training samples for the text detector: a scene with text, then compressed."""

import numpy as np

from training.augmentations import Sample, aged, blurred, grainy, greatest, stored
from training.crops import CropSampler
from training.damage_samples import as_film, as_print
from training.font_library import FontLibrary
from training.noise import SIDE, Random, count, happens, size
from training.patterns import graphic, line_art, paper, patterned
from training.text_rendering import captioned, in_bubble, printed, watermarked


def draw_sample(random: Random, crops: CropSampler, fonts: FontLibrary) -> Sample:
    """Return a random picture and its targets: the text's mask and its centre lines."""
    picture, write, chance_of_text = crops.crop(random), captioned, 0.66
    kind = random.random()
    if kind < 0.15:
        picture, chance_of_text = patterned(random, picture), 0.4
    elif kind < 0.28:
        picture, write = line_art(random, picture), in_bubble if happens(random, 0.75) else captioned
    elif kind < 0.34:
        picture, chance_of_text = graphic(random, picture), 0.85
    elif kind < 0.41:
        picture, write, chance_of_text = paper(random, picture), printed, 0.97
    elif kind < 0.46:
        picture = aged(random, picture)
    elif kind < 0.52:  # A frame of a film, enlarged before it was subtitled.
        picture = blurred(picture, size(random, 0.6, 2.5))
    elif kind < 0.6:
        write, chance_of_text = watermarked, 0.9
    if happens(random, 0.07):  # Repair asks which of its finds are letters.
        picture = (as_print if happens(random, 0.4) else as_film)(random, picture)
    truth = np.zeros((SIDE, SIDE, 2), np.float32)
    for _ in range(count(random, 1, 3) * happens(random, chance_of_text)):
        lettered = write(random, picture, fonts)
        is_changed = greatest(lettered.picture - picture) > 0.01
        if not truth[is_changed | (lettered.spines > 0)].any():
            picture, truth = lettered.picture, np.maximum(truth, np.dstack([lettered.cover, lettered.spines]))
    if happens(random, 0.3):
        softness = size(random, 0.35, 1.1)
        picture = blurred(picture, softness)
        truth[..., 0] = np.minimum(blurred(truth[..., 0], softness) * 1.8, 1)
    if happens(random, 0.08):
        picture = picture + size(random, 0.4, 2) * (picture - blurred(picture, size(random, 0.6, 1.5)))
    return Sample(stored(random, grainy(random, picture, 0.15), 0.55, worst=25), truth)
