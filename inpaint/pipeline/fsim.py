"""The feature similarity index (FSIM) of two grey pictures.

It follows Zhang, Zhang, Mou and Zhang, "FSIM: A Feature Similarity Index for Image Quality Assessment", with
the phase congruency of Kovesi, "Image Features from Phase Congruency". The constants are the papers'.
"""

from functools import lru_cache

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy import ndimage

Plane = NDArray[np.float64]

_SCALES = _ORIENTATIONS = 4
_SHORTEST_WAVE = 6  # pixels; each scale doubles it
_RADIAL_WIDTH = np.log(0.55)  # of a log-Gabor filter, on a logarithmic axis
_ANGULAR_WIDTH = np.pi / _ORIENTATIONS / 1.2  # radians
_CUT_OFF, _ORDER = 0.45, 15  # of the Butterworth low-pass filter
_NOISE_DEVIATIONS, _NOISE_RESCALING = 2.0, 1.7
_CONGRUENCY_CONSTANT, _GRADIENT_CONSTANT = 0.85, 160  # T₁ and T₂
_VIEWED_SIDE = 256  # pixels; a larger picture is averaged down to about this
_SCHARR = np.array([[3, 0, -3], [10, 0, -10], [3, 0, -3]]) / 16
_TINY = 1e-12


def fsim(reference: Plane, image: Plane) -> float:
    """Return the FSIM of two planes of one shape, on the scale of 0 to 255. It is 1 for equal planes."""
    planes = [_averaged_down(plane) for plane in (reference, image)]
    congruency = [_phase_congruency(plane) for plane in planes]
    gradient = [
        np.hypot(*(ndimage.correlate(plane, kernel, mode="constant") for kernel in (_SCHARR, _SCHARR.T)))
        for plane in planes
    ]
    similarity = _similarity(congruency, _CONGRUENCY_CONSTANT) * _similarity(gradient, _GRADIENT_CONSTANT)
    return float(np.average(similarity, weights=np.maximum(*congruency) + _TINY))


def _similarity(pair: list[Plane], constant: float) -> Plane:
    return (2 * pair[0] * pair[1] + constant) / (pair[0] ** 2 + pair[1] ** 2 + constant)


def _averaged_down(plane: Plane) -> Plane:
    factor = max(1, round(min(plane.shape) / _VIEWED_SIDE))
    rows, columns = (side // factor for side in plane.shape)
    return plane[: rows * factor, : columns * factor].reshape(rows, factor, columns, factor).mean(axis=(1, 3))


def _phase_congruency(plane: Plane) -> Plane:
    """The local energy above the noise, over the sum of the filters' amplitudes."""
    spectrum, energy, amplitude = scipy.fft.fft2(plane), np.zeros(plane.shape), np.zeros(plane.shape)
    for filters, noise_gain in _filter_bank(plane.shape):
        responses = scipy.fft.ifft2(spectrum * filters)
        total = responses.sum(axis=0)
        aligned = responses * (total / (np.abs(total) + _TINY)).conj()  # Its angle is from the mean phase.
        # The energy of noise has a Rayleigh distribution, whose scale the finest filter's median gives.
        rayleigh = np.sqrt(np.median(np.abs(responses[0]) ** 2) / np.log(2) * noise_gain)
        noise = (
            rayleigh * (np.sqrt(np.pi / 2) + _NOISE_DEVIATIONS * np.sqrt(2 - np.pi / 2)) / _NOISE_RESCALING
        )
        energy += np.maximum((aligned.real - np.abs(aligned.imag)).sum(axis=0) - noise, 0)
        amplitude += np.abs(responses).sum(axis=0)
    return energy / (amplitude + _TINY)


@lru_cache(maxsize=1)
def _filter_bank(shape: tuple[int, ...]) -> list[tuple[Plane, float]]:
    """For each orientation, its log-Gabor filters, and their sum's noise power over the finest one's."""
    down, across = np.meshgrid(
        *(np.fft.fftfreq(side) * side / max(side - side % 2, 1) for side in shape), indexing="ij"
    )
    radius, angle = np.hypot(down, across), np.arctan2(-across, down)
    waves = _SHORTEST_WAVE * 2.0 ** np.arange(_SCALES)[:, None, None]
    radial = np.exp(-(np.log(np.maximum(radius, _TINY) * waves) ** 2) / (2 * _RADIAL_WIDTH**2))
    radial /= 1 + (radius / _CUT_OFF) ** (2 * _ORDER)
    bank = []
    for direction in np.arange(_ORIENTATIONS) * np.pi / _ORIENTATIONS:
        turn = np.angle(np.exp(1j * (angle - direction)))
        filters = radial * np.exp(-(turn**2) / (2 * _ANGULAR_WIDTH**2))
        kernel = scipy.fft.ifft2(filters.sum(axis=0)).real
        bank.append((filters, float(np.sum(kernel**2) * radius.size / (np.sum(filters[0] ** 2) + _TINY))))
    return bank
