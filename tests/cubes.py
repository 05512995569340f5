"""Small tensors with the structure of real ones."""

import numpy as np
from skimage import data


def spectral_cube(shape=(32, 40, 20)):
    """Three materials with smooth spectra, mixed as the channels of a photograph are. From 0 to 1."""
    amounts = data.astronaut()[60 : 60 + 2 * shape[0] : 2, 170 : 170 + 2 * shape[1] : 2] / 255
    spectra = np.exp(-np.square(np.linspace(0, 2, shape[2]) - np.arange(3)[:, None]))
    return amounts @ spectra / (amounts @ spectra).max()


def hidden(shape, share=0.7):
    return np.random.default_rng(0).random(shape) < share


def rms(first, second):
    return np.sqrt(np.mean(np.square(first - np.asarray(second, float))))
